"""Random circuits of every instruction in stim's table, and a comparison of two sets of samples."""

import numpy as np
import stim

GATES = {name: gate for name, gate in stim.gate_data().items() if name != "REPEAT"}
CHANCES = [0, 1e-9, 0.9, 1, 0.03, 0.1, 0.1, 0.25, 0.5]


def line(rng, name, qubits, measured):
    """One instruction, with inverted, repeated and classical targets wherever stim allows them."""
    gate, count = GATES[name], int(rng.integers(1, 3))

    def back():
        return f"rec[{-rng.integers(1, min(measured, 6) + 1)}]"

    def pauli(qubit):
        sign = "!" * rng.integers(2) * (name not in ("E", "ELSE_CORRELATED_ERROR"))
        return f"{sign}{rng.choice(list('XYZ'))}{qubit}"

    def some(most=3):
        return rng.choice(qubits, rng.integers(1, most + 1), replace=False).tolist()

    def product():
        factors = [*map(pauli, some())]
        return "*".join(factors + [pauli(rng.integers(qubits))] * 2 * (rng.random() < 0.2))

    invert = "!" if gate.produces_measurements and "HERALDED" not in name else ""
    chance, wanted = float(rng.choice(CHANCES)), gate.num_parens_arguments_range
    arguments = [chance] * (gate.is_noisy_gate or gate.produces_measurements)
    if wanted.start > 1:
        arguments = (0.9999 * chance * rng.dirichlet(np.full(wanted.start, 0.3))).tolist()
    elif gate.produces_measurements and "HERALDED" not in name and rng.random() < 0.7:
        arguments = []
    if name == "DETECTOR":
        targets = [back() for _ in range(rng.integers(4) * (measured > 0))]
    elif name == "OBSERVABLE_INCLUDE":
        arguments = [rng.integers(3)]
        targets = [back()] * (measured > 0) + [*map(pauli, some(2))] * int(rng.integers(2))
    elif name == "MPAD":
        targets = rng.integers(2, size=count).tolist()
    elif name in ("E", "ELSE_CORRELATED_ERROR"):
        targets = [pauli(rng.integers(qubits)) for _ in range(rng.integers(4))]
    elif gate.takes_pauli_targets:
        targets = [product() for _ in range(count)]
    elif gate.is_two_qubit_gate:
        targets = []
        for _ in range(count):
            pair = [f"{invert * rng.integers(2)}{qubit}" for qubit in rng.choice(qubits, 2, replace=False)]
            if gate.takes_measurement_record_targets and measured and rng.random() < 0.4:
                side = rng.integers(2) if name == "CZ" else int(name[0] != "C")
                pair[side] = back() if rng.random() < 0.8 else "sweep[0]"
            targets += pair
    elif gate.is_single_qubit_gate:
        targets = [f"{invert * rng.integers(2)}{qubit}" for qubit in rng.integers(qubits, size=count)]
    else:
        arguments, targets = [1] * ("COORDS" in name), [0] * (name == "QUBIT_COORDS")
    brackets = f"({str(list(map(float, arguments)))[1:-1]})" * bool(arguments)
    return f"{name}{brackets} {' '.join(map(str, targets))}"


def block(rng, names, qubits, measured=0, depth=2):
    circuit = stim.Circuit()
    for name in names:
        if name == "E":
            more = [line(rng, "ELSE_CORRELATED_ERROR", qubits, 0) for _ in range(rng.integers(4))]
            circuit += stim.Circuit("\n".join([line(rng, "E", qubits, 0), *more]))
        else:
            circuit += stim.Circuit(line(rng, name, qubits, measured + circuit.num_measurements))
        if depth and rng.random() < 0.06:
            body = block(
                rng, rng.choice(list(GATES), 3), qubits, measured + circuit.num_measurements, depth - 1
            )
            circuit += body * int(rng.integers(1, 4))
    return circuit


def around(rng, name, qubits=3):
    """A few instructions with that one among them, after which every part of the frame can be seen.

    Each qubit starts in a Bell pair, and ends with a Bell measurement.
    """
    pairs = " ".join(f"{q} {q + qubits}" for q in range(qubits))
    own = " ".join(map(str, range(qubits)))
    names = ["M", *rng.choice(list(GATES), 2), name, *rng.choice(list(GATES), 2), name]
    circuit = stim.Circuit(
        f"H {own}\nCX {pairs}\nPAULI_CHANNEL_1(0.05, 0.01, 0.2) 0\nX_ERROR(0.1) 1\nMPAD(0.3) 0"
    )
    circuit += block(rng, names[int(rng.random() < 0.8) :], qubits, measured=1)
    # Undoing the gates leaves the Bell pairs, unless something measured them.
    for operation in reversed([*circuit[5:].flattened()]):
        if GATES[operation.name].is_unitary and not any(
            t.is_measurement_record_target or t.is_sweep_bit_target for t in operation.targets_copy()
        ):
            circuit += stim.Circuit(str(operation)).inverse()
    circuit += stim.Circuit(f"CX {pairs}\nH {own}\nM {pairs}")
    return circuit + stim.Circuit("\n".join(f"DETECTOR rec[{-k}]" for k in range(1, 2 * qubits + 1)))


def furthest_apart(ours, theirs, rng):
    """In standard errors, over the means of all bits, all pairs' parities, and random larger parities."""
    bits = ours.shape[1]
    subsets = np.hstack([rng.random((bits, 60)) < 0.5, rng.random((bits, 60)) < 3 / max(bits, 3)]).astype(
        np.float32
    )

    def means(samples):
        signs = np.hstack([np.ones((len(samples), 1)), 1 - 2.0 * samples]).astype(np.float32)
        parities = (samples.astype(np.float32) @ subsets).astype(np.int32) & 1
        return np.append((1 - (signs.T @ signs).ravel() / len(samples)) / 2, parities.mean(axis=0))

    a, b = means(ours), means(theirs)
    pooled = (a * len(ours) + b * len(theirs)) / (len(ours) + len(theirs))
    fewest = min(len(ours), len(theirs))
    return (
        abs(a - b) / np.sqrt((pooled * (1 - pooled) + 1 / fewest) * (1 / len(ours) + 1 / len(theirs)))
    ).max()
