"""The likeliest history of a shot with lost atoms, by an integer program. It shares no code with qpeel.

Each reported atom is lost at just one of its places, which costs -ln(chance), and ln 2 for each independent
coin toss of its envelope (Liu et al., arXiv:2603.04156). The envelope's errors are then free. Pauli errors
cost their log odds. Both bases count.
"""

import collections
import functools
import math
import operator
from typing import NamedTuple

import numpy as np
import stim
from scipy import optimize, sparse


class Place(NamedTuple):
    """Where an atom can go. A set of detectors and observables is the bits of an int, the detectors first."""

    number: int
    report: int
    chance: float
    envelope: list


def bits_of(number):
    return [i for i, bit in enumerate(reversed(bin(number))) if bit == "1"]


def independent(vectors):
    kept, reduced = [], []
    for vector in vectors:
        if rest := functools.reduce(lambda v, pivot: min(v, v ^ pivot), reduced, vector):
            kept.append(vector)
            reduced.append(rest)
    return kept


def with_probes(circuit):
    """Returns a circuit with a tagged error wherever an envelope may have one, and places with those tags.

    The circuit has CX, H and SWAP, and each atom is replaced just after it is measured or checked.
    """
    lines, places, measured = [], [], 0
    lives, axes, leaked = collections.defaultdict(list), {}, set()

    def probe(qubit, paulis="XZ"):
        lines.extend(f"{pauli}_ERROR[{len(lines)}](0.1) {qubit}" for pauli in paulis)
        return list(range(len(lines) - len(paulis), len(lines)))

    def strike(atom, tags, only_leaked=False):
        for place in lives[atom]:
            if not only_leaked or place in leaked:
                places[place].envelope.extend(tags)

    for operation in circuit.flattened():
        name, qubits = operation.name, [target.value for target in operation.targets_copy()]
        if operation.tag in ("loss", "leakage"):
            assert name == "I_ERROR"
            for qubit in qubits:
                lives[qubit].append(len(places))
                leaked.update([len(places)] * (operation.tag == "leakage"))
                places.append(Place(len(places), -1, operation.gate_args_copy()[0], probe(qubit)))
        elif name == "CX":
            for i, qubit in enumerate(qubits):
                if axes.get(qubit) != "ZX"[i % 2]:
                    strike(qubit, probe(qubit))
                axes[qubit] = "ZX"[i % 2]
        elif name == "H":
            axes.update({qubit: {"X": "Z", "Z": "X"}.get(axes.get(qubit)) for qubit in qubits})
        elif name == "SWAP":
            for a, b in zip(qubits[::2], qubits[1::2], strict=True):
                lives[a], lives[b], axes[a], axes[b] = lives[b], lives[a], axes.get(b), axes.get(a)
        elif stim.gate_data(name).produces_measurements:
            for qubit in qubits:
                strike(qubit, probe(qubit))
                for place in lives.pop(qubit, []):
                    places[place] = places[place]._replace(report=measured)
                measured += 1
        lines.append(f"MPAD {'0 ' * len(qubits)}" if operation.tag == "loss_check" else str(operation))
        if name == "CX" and leaked:
            for i, qubit in enumerate(qubits):
                strike(qubit, probe(qubit) + probe(qubits[i ^ 1]), only_leaked=True)
    return stim.Circuit("\n".join(lines)), places


class LossTimes:
    def __init__(self, circuit):
        probed, places = with_probes(circuit)
        self.detectors, self.observables = circuit.num_detectors, circuit.num_observables
        self.measurements = circuit.num_measurements
        of_tag, self.paulis = collections.defaultdict(int), collections.Counter()
        for error in probed.detector_error_model().flattened():
            if error.type == "error":
                targets = error.targets_copy()
                flipped = sum(1 << t.val + self.detectors * t.is_logical_observable_id() for t in targets)
                if error.tag:
                    of_tag[int(error.tag)] = flipped
                else:
                    self.paulis[flipped] += error.args_copy()[0]
        self.places = [p._replace(envelope=independent(of_tag[tag] for tag in p.envelope)) for p in places]
        self.places_of = collections.defaultdict(list)
        for place in self.places:
            self.places_of[place.report].append(place)

    def shot(self, places, rng, paulis=()):
        """The events, reports and flips of a shot with just those faults, whose coins are tossed."""
        tossed = [error for place in places for error in place.envelope if rng.random() < 0.5]
        return self.shot_of(places, [*tossed, *paulis])

    def shot_of(self, places, errors):
        bits, lost = np.zeros(self.detectors + self.observables, bool), np.zeros(self.measurements, bool)
        bits[bits_of(functools.reduce(operator.xor, errors, 0))] = True
        lost[[place.report for place in places]] = True
        return bits[: self.detectors], lost, bits[self.detectors :]

    def least_cost(self, events, lost, flips):
        """That of the likeliest history with those flips. It is infinite if there is none."""
        costs, errors, rows = [], [], []  # a row has its terms, and the least and the most of their sum

        def variable(cost, error=0):
            costs.append(cost)
            errors.append(error)
            return len(costs) - 1

        for report in np.flatnonzero(lost):
            chances, holders = collections.Counter(), collections.defaultdict(list)
            for place in self.places_of[report]:
                chances[tuple(place.envelope)] += place.chance / sum(p.chance for p in self.places_of[report])
            choices = [variable(len(envelope) * math.log(2) - math.log(p)) for envelope, p in chances.items()]
            rows += [([(choice, 1) for choice in choices], 1, 1)] * bool(choices)
            for choice, envelope in zip(choices, chances, strict=True):
                for error in envelope:
                    holders[error].append((choice, -1))
            rows += [([(variable(0, error), 1), *held], -1, 0) for error, held in holders.items()]
        for error, chance in self.paulis.items():
            variable(math.log((1 - chance) / chance), error)
        binaries, wanted = len(costs), np.concatenate([events, flips]).astype(int)
        parities = [[] for _ in wanted]
        for column, error in enumerate(errors):
            for bit in bits_of(error):
                parities[bit].append((column, 1))
        for terms, bit in zip(parities, wanted, strict=True):
            if terms or bit:
                rows.append(([*terms, (variable(0), -2)], bit, bit))
        if not rows:
            return 0.0
        row, column, value = zip(*((i, *term) for i, own in enumerate(rows) for term in own[0]), strict=True)
        _, least, most = zip(*rows, strict=True)
        result = optimize.milp(
            costs,
            integrality=1,
            bounds=optimize.Bounds(0, np.where(np.arange(len(costs)) < binaries, 1, 8)),
            constraints=optimize.LinearConstraint(sparse.csr_array((value, (row, column))), least, most),
        )
        assert result.status in (0, 2), result.message
        return result.fun if result.success else math.inf

    def margin(self, events, lost, flips):
        """How much more the other value of the one observable costs than the true one."""
        return self.least_cost(events, lost, ~flips) - self.least_cost(events, lost, flips)
