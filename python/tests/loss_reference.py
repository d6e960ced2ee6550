"""Right answers for circuits with lost atoms, from stim's own simulators. It shares no code with qpeel."""

import collections

import numpy as np
import stim
from scipy import sparse

MEASUREMENTS = ("M", "MX", "MY", "MR", "MRX", "MRY")


def groups_of(operation):
    """The atoms that a loss instruction takes together."""
    if operation.tag.startswith("correlated_loss"):
        return [[target.value for target in operation.targets_copy()]]
    return [[target.value for target in group] for group in operation.target_groups()]


def tableau_shots(circuit, shots, seed=0):
    """Runs each shot's own circuit, without the gates on its missing atoms. 2 is a report of a loss."""
    rng, simulator, rows = np.random.default_rng(seed), stim.TableauSimulator(seed=seed), []
    steps = []
    for operation in circuit.flattened():
        name, arguments = operation.name, operation.gate_args_copy()
        if operation.tag:
            steps += [
                (operation.tag.split(":")[0], arguments, qubits, None) for qubits in groups_of(operation)
            ]
        elif name not in ("DETECTOR", "OBSERVABLE_INCLUDE", "TICK", "QUBIT_COORDS"):
            gate = stim.gate_data(name)
            kind = "gate" if gate.is_unitary and gate.is_two_qubit_gate and name != "SWAP" else name
            for group in operation.target_groups():
                whole = stim.Circuit(str(operation)) if name == "MPP" else None
                steps.append(
                    (
                        kind,
                        arguments,
                        [t.qubit_value for t in group],
                        whole or stim.CircuitInstruction(name, group, arguments),
                    )
                )
                if whole:
                    break
    for _ in range(shots):
        simulator.set_num_qubits(0)
        rows.append(_one_shot(steps, simulator, rng))
    return np.array(rows, np.uint8)


def _one_shot(steps, simulator, rng):
    gone, misreads, results = {}, {}, []

    def report(qubit, bit):
        false, missed = misreads.pop(qubit, (False, False))
        results.append((0 if missed else 2) if qubit in gone else 2 if false else bit)

    for kind, arguments, qubits, instruction in steps:
        if kind in ("loss", "correlated_loss", "leakage"):
            for qubit in qubits if rng.random() < arguments[0] else ():
                gone[qubit] = gone.get(qubit, kind) if kind == "leakage" else "loss"
        elif kind == "loss_misread":
            misreads[qubits[0]] = rng.random(2) < arguments
        elif kind == "loss_check":
            report(qubits[0], 0)
        elif kind == "reload":
            if gone.pop(qubits[0], None):
                simulator.reset(qubits[0])
                simulator.depolarize1(qubits[0], p=0.75)
        elif kind == "gate" and None in qubits:  # feedback, from the result as it was read
            place = qubits.index(None)
            if results[instruction.targets_copy()[place].value] == 1:
                simulator.do(
                    stim.CircuitInstruction(
                        {"CX": "X", "CY": "Y", "CZ": "Z"}[instruction.name], [qubits[1 - place]]
                    )
                )
        elif kind == "gate" and (qubits[0] in gone or qubits[1] in gone):
            if "leakage" in (gone.get(qubit) for qubit in qubits):
                simulator.depolarize1(*qubits, p=0.75)
        else:
            before = len(simulator.current_measurement_record())
            simulator.do(instruction)
            new = simulator.current_measurement_record()[before:]
            if kind in MEASUREMENTS:
                report(qubits[0], int(new[0]))
            else:
                results += new
            if kind == "SWAP":
                gone = {
                    dict(zip(qubits, qubits[::-1], strict=True)).get(qubit, qubit): how
                    for qubit, how in gone.items()
                }
            elif kind.startswith(("R", "MR")):
                gone.pop(qubits[0], None)
    return results


def events_of(circuit, measurements, fill=0):
    """As a user with real data gets them."""
    bits = np.where(measurements == 2, fill, measurements).astype(bool)
    return circuit.compile_m2d_converter().convert(measurements=bits, separate_observables=True)


class AveragedEnvelopes:
    """For circuits of CX, H and SWAP in which each atom is measured just once, at the end of its life.

    A lost atom has an X and a Z where it is lost, and wherever it goes from control to target or back, and a
    random result. Only the detectors that `kept` lists are used.
    """

    def __init__(self, circuit, kept):
        lines, lives, sites, measured = (
            [],
            collections.defaultdict(lambda: {"axis": None, "sites": []}),
            [],
            0,
        )

        def probe(name, qubit):
            lines.append(f"{name}[{len(lines)}](0.1) {qubit}")
            return len(lines) - 1

        for operation in circuit.flattened():
            name, qubits = operation.name, [target.value for target in operation.targets_copy()]
            for place, qubit in enumerate(qubits if name in ("I_ERROR", "CX", "H", *MEASUREMENTS) else ()):
                life = lives[qubit]
                if name == "I_ERROR":
                    life["sites"].append(
                        (operation.gate_args_copy()[0], [probe("X_ERROR", qubit), probe("Z_ERROR", qubit)])
                    )
                elif name == "H":
                    life["axis"] = {"X": "Z", "Z": "X"}.get(life["axis"])
                elif name == "CX" and life["axis"] != "ZX"[place % 2]:
                    life["axis"], turn = "ZX"[place % 2], [probe("X_ERROR", qubit), probe("Z_ERROR", qubit)]
                    for _, envelope in life["sites"]:
                        envelope += turn
                elif name in MEASUREMENTS:
                    result, total = (
                        probe("Z_ERROR" if "X" in name else "X_ERROR", qubit),
                        sum(p for p, _ in life["sites"]),
                    )
                    sites += [
                        (measured, p / total, [*envelope, result])
                        for p, envelope in lives.pop(qubit)["sites"]
                    ]
                    measured += 1
            for a, b in zip(qubits[::2], qubits[1::2], strict=True) if name == "SWAP" else ():
                lives[a], lives[b] = lives[b], lives[a]
            if name != "I_ERROR":
                lines.append(str(operation).replace("(", "[pauli](", stim.gate_data(name).is_noisy_gate))
        self._read_columns(stim.Circuit("\n".join(lines)).detector_error_model(), kept, sites, measured)

    def _read_columns(self, model, kept, sites, measurements):
        self.kept, row_of, columns, of_probe, rates = (
            kept,
            {d: row for row, d in enumerate(kept)},
            {},
            {},
            collections.Counter(),
        )
        for error in (line for line in model.flattened() if line.type == "error"):
            targets = error.targets_copy()
            rows = tuple(row_of[t.val] for t in targets if t.is_relative_detector_id() and t.val in row_of)
            if rows:
                column = columns.setdefault(
                    (rows, tuple(t.val for t in targets if t.is_logical_observable_id())), len(columns)
                )
                if error.tag == "pauli":
                    rates[column] += error.args_copy()[0]
                else:
                    of_probe[int(error.tag)] = column

        def matrix(part, height):
            ones = [(row, column) for key, column in columns.items() for row in key[part]]
            return sparse.csc_matrix(
                (np.ones(len(ones), np.uint8), np.transpose(ones)), (height, len(columns))
            )

        self.checks, self.flips = matrix(0, len(kept)), matrix(1, model.num_observables)
        self.pauli_rates = np.array([rates[column] for column in range(len(columns))])
        shares = [
            (c, m, share / 2)
            for m, share, probes in sites
            for c in {of_probe[p] for p in probes if p in of_probe}
        ]
        column, measurement, share = zip(*shares, strict=True)
        self.when_lost = sparse.csr_matrix((share, (column, measurement)), (len(columns), measurements))

    def rates(self, lost):
        return (self.pauli_rates + self.when_lost @ lost).clip(1e-9, 0.5)

    def rebuilt(self, events, lost):
        """PyMatching's predictions, with a graph that is made anew for each shot."""
        import pymatching

        weights = (np.log((1 - rates) / rates) for rates in map(self.rates, lost))
        graphs = (
            pymatching.Matching.from_check_matrix(self.checks, w, faults_matrix=self.flips) for w in weights
        )
        return np.array(
            [graph.decode(shot) for graph, shot in zip(graphs, events[:, self.kept], strict=True)]
        )

    def bposd(self, events, lost):
        import ldpc

        options = {"bp_method": "minimum_sum", "ms_scaling_factor": 0.625, "max_iter": 30}
        decoder = ldpc.BpOsdDecoder(self.checks, error_rate=0.1, osd_method="OSD_CS", osd_order=10, **options)
        predictions = []
        for shot, reports in zip(events[:, self.kept].astype(np.uint8), lost, strict=True):
            decoder.update_channel_probs(self.rates(reports).tolist())
            predictions.append(self.flips @ decoder.decode(shot) & 1)
        return np.array(predictions)


def first_basis(circuit):
    """The detectors that stand where the first round's do."""
    places = circuit.get_detector_coordinates()
    first_round = {tuple(at[:-1]) for at in places.values() if at[-1] == 0}
    return [detector for detector, at in places.items() if tuple(at[:-1]) in first_round]
