"""The ways in which people write erasures in stim, spelled out line by line. It shares no code with qpeel."""

import collections
import itertools

import numpy as np
import stim

FLAG, OTHER_FLAG = 300, 301
READ = [f"MR {FLAG}", "DETECTOR rec[-1]"]


def paulis(*qubits, letters="XYZ"):
    choices = (["", *(f"{letter}{qubit}" for letter in letters)] for qubit in qubits)
    return [" ".join(choice) for choice in itertools.product(*choices)]


def chain(outcomes):
    """Errors that exclude each other, from pairs of targets and a probability."""
    lines, left = [], 1
    for targets, chance in outcomes:
        lines.append(f"{'ELSE_CORRELATED_ERROR' if lines else 'E'}({chance / left!r}) {targets}")
        left -= chance
    return lines


def flagged(p, patterns, flags=f"X{FLAG}"):
    return [(f"{pattern} {flags}", p / len(patterns)) for pattern in patterns]


def built_in(p, a, b):
    return [f"HERALDED_ERASE({p}) {a} {b}", "DETECTOR rec[-2]", "DETECTOR rec[-1]"]


def pauli_channel_1(p, a, b):
    return [f"HERALDED_PAULI_CHANNEL_1({p / 4}, {p / 4}, {p / 4}, {p / 4}) {a} {b}", *built_in(p, a, b)[1:]]


def chain_for_each_qubit(p, a, b):
    return [line for qubit in (a, b) for line in (*chain(flagged(p, paulis(qubit))), *READ)]


def joint_chain(p, a, b):
    return [*chain(flagged(p, paulis(a, b))), *READ]


def biased_chain(p, a, b):
    return [*chain(flagged(p, paulis(a, b, letters="Z"))), *READ]


def flag_in_the_x_basis(p, a, b):
    return [
        f"RX {OTHER_FLAG + 1}",
        *chain(flagged(p, paulis(a, b), f"Z{OTHER_FLAG + 1}")),
        f"MX {OTHER_FLAG + 1}",
        READ[1],
    ]


def pauli_channel_2(p, a, b):
    chances = ", ".join(
        str(p / 4 * (pair[1] == "X")) for pair in list(itertools.product("IXYZ", repeat=2))[1:]
    )
    return [line for qubit in (a, b) for line in (f"PAULI_CHANNEL_2({chances}) {qubit} {FLAG}", *READ)]


READ_BOTH = [f"MR {FLAG} {OTHER_FLAG}", "DETECTOR rec[-2]", "DETECTOR rec[-1]"]


def two_flags_at_once(p, a, b):
    return [*chain(flagged(p, paulis(a, b), f"X{FLAG} X{OTHER_FLAG}")), *READ_BOTH]


def either_flag_or_both(p, a, b):
    outcomes = [*flagged(p / 2, paulis(a)), *flagged(p / 2, paulis(b), f"X{OTHER_FLAG}")]
    return [*chain([*outcomes, *flagged(p / 4, paulis(a, b), f"X{FLAG} X{OTHER_FLAG}")]), *READ_BOTH]


def tagged(p, a, b):
    return [*joint_chain(p, a, b)[:-1], "DETECTOR[herald] rec[-1]"]


def mixed(p, a, b):
    return STYLES[(a + 3 * b) % (len(STYLES) - 1)](p, a, b)


STYLES = [
    built_in,
    pauli_channel_1,
    chain_for_each_qubit,
    joint_chain,
    biased_chain,
    flag_in_the_x_basis,
    pauli_channel_2,
    two_flags_at_once,
    either_flag_or_both,
    tagged,
    mixed,
]


def after_each_gate(plain, style, p):
    """The circuit with style(p, a, b) after each CX, and the detectors that this adds."""
    lines, places, heralds, measured, detectors = [], [], [], 0, 0
    for operation in plain.flattened():
        if operation.name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            targets = [
                stim.target_rec(places[target.value] - measured) for target in operation.targets_copy()
            ]
            operation = stim.CircuitInstruction(operation.name, targets, operation.gate_args_copy())
            detectors += operation.name == "DETECTOR"
        places += range(measured, measured + operation.num_measurements)
        measured += operation.num_measurements
        lines.append(str(operation))
        for a, b in operation.target_groups() if operation.name == "CX" else ():
            lines += (noise := style(p, a.value, b.value))
            count = sum(line.startswith("DETECTOR") for line in noise)
            heralds += range(detectors, detectors + count)
            measured, detectors = measured + count, detectors + count
    return stim.Circuit("\n".join(lines)), heralds


def has_one_answer(circuit, heralds, events):
    """For each shot, by plain elimination, whether its heralds' errors can't flip an observable unseen."""
    k, outcomes, is_herald = circuit.num_observables, collections.defaultdict(list), set(heralds)
    for line in circuit.detector_error_model(approximate_disjoint_errors=True).flattened():
        if line.type == "error":
            targets = line.targets_copy()
            detectors = {target.val for target in targets if target.is_relative_detector_id()}
            bits = sum(1 << target.val for target in targets if target.is_logical_observable_id())
            own = detectors & is_herald
            outcomes[min(own)].append((own, bits + sum(1 << k + d for d in detectors - own)))
    answers = []
    for shot in events:
        fired, basis = set(np.flatnonzero(shot).tolist()), {}
        for bits in (bits for herald in fired for own, bits in outcomes.get(herald, ()) if own <= fired):
            while bits.bit_length() in basis:
                bits ^= basis[bits.bit_length()]
            if bits:
                basis[bits.bit_length()] = bits
        answers.append(min(basis, default=k + 1) > k)
    return np.array(answers)
