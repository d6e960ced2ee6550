"""The exact distribution of a small lossy circuit's results, from density matrices and stim's unitaries."""

import collections
import functools
import itertools

import numpy as np
import stim

from loss_reference import groups_of


def exact_distribution(circuit):
    """The chance of each row of results, in which 2 is a report of a loss. It knows no stabilizers."""
    run = _Run(circuit.num_qubits)
    start = np.zeros((2**circuit.num_qubits,) * 2, complex)
    start[0, 0] = 1
    branches = {((), ("here",) * circuit.num_qubits): start}
    for operation in circuit.flattened():
        for group in groups_of(operation) if operation.tag else operation.target_groups():
            after = collections.defaultdict(float)
            for (results, atoms), state in branches.items():
                for more, now, part in run.step(operation, group, results, atoms, state):
                    if part.trace().real > 1e-12:
                        after[results + more, now] += part
            branches = after
    chances = collections.Counter()
    for (results, _), state in branches.items():
        chances[results] += state.trace().real
    return chances


def excess(rows, chances):
    """How far Pearson's statistic lies above its mean, in standard errors. An impossible row is infinite."""
    counts = collections.Counter(map(tuple, rows.tolist()))
    if not counts.keys() <= chances.keys():
        return np.inf
    seen, expected = np.array([(counts[row], chance * len(rows)) for row, chance in chances.items()]).T
    is_rare = expected < 10
    seen, expected = (np.append(x[~is_rare], x[is_rare].sum() + 10) for x in (seen, expected))
    return (((seen - expected) ** 2 / expected).sum() - len(seen)) / np.sqrt(2 * len(seen))


def _with(atoms, changes):
    return tuple(changes.get(qubit, atom) for qubit, atom in enumerate(atoms))


class _Run:
    """Each step yields, for each of its outcomes, the new results, the atoms, and that part of the state."""

    def __init__(self, qubits):
        self.qubits = qubits
        self.gate, self.pauli = functools.cache(self._gate), functools.cache(self._pauli)

    def _gate(self, name, qubits):
        # The division makes up for the single precision of the matrices of stim.
        small = stim.gate_data(name).unitary_matrix.astype(complex)
        small /= np.linalg.norm(small[0])
        states = np.arange(2**self.qubits)
        own = sum((states >> qubit & 1) << i for i, qubit in enumerate(qubits))
        rest = states & ~sum(1 << qubit for qubit in qubits)
        return small[np.ix_(own, own)] * (rest[:, None] == rest)

    def _pauli(self, factors):
        return functools.reduce(np.matmul, (self.gate(name, (qubit,)) for name, qubit in factors))

    def product(self, operation, group):
        def name(target):
            return target.pauli_type if target.pauli_type != "I" else operation.name[-1]

        factors = tuple((name(t) if name(t) in "XY" else "Z", t.value) for t in group)
        return self.pauli(factors) * (-1) ** sum(t.is_inverted_result_target for t in group)

    def scrambled(self, state, qubits):
        for qubit in qubits:
            state = sum(_apply(self.gate(name, (qubit,)), state) for name in "IXYZ") / 4
        return state

    def step(self, operation, group, results, atoms, state):
        name, chance = operation.name, (*operation.gate_args_copy(), 0)[0]
        if operation.tag:
            yield from self.atom_step(operation.tag, chance, group, atoms, state)
        elif name == "MPAD":
            yield (group[0].value,), atoms, state
        elif name in ("X_ERROR", "Y_ERROR", "Z_ERROR"):
            struck = _apply(self.gate(name[0], (group[0].value,)), state)
            yield (), atoms, (1 - chance) * state + chance * struck
        elif group[0].is_measurement_record_target:
            pauli = name[1] if results[group[0].value] == 1 else "I"
            yield (), atoms, _apply(self.gate(pauli, (group[1].value,)), state)
        elif stim.gate_data(name).is_unitary:
            yield (), *self.unitary(operation, group, atoms, state)
        else:
            yield from self.measure(operation, group, atoms, state)

    def atom_step(self, tag, chance, qubits, atoms, state):
        gone = [qubit for qubit in qubits if atoms[qubit] != "here"]
        if tag == "loss_check":
            yield (2 * len(gone),), atoms, state
        elif tag == "reload":
            yield (), _with(atoms, dict.fromkeys(gone, "here")), self.scrambled(state, gone)
        else:
            taken = {qubit: tag for qubit in qubits if atoms[qubit] != "loss"}
            yield (), _with(atoms, taken), chance * state
            yield (), atoms, (1 - chance) * state

    def unitary(self, operation, group, atoms, state):
        name, qubits = operation.name, tuple(target.value for target in group)
        if name == "SWAP":
            atoms = _with(atoms, {a: atoms[b] for a, b in itertools.permutations(qubits)})
        elif name == "II":
            return atoms, state
        elif any(atoms[qubit] == "leakage" for qubit in qubits):
            return atoms, self.scrambled(state, qubits)
        elif any(atoms[qubit] == "loss" for qubit in qubits):
            return atoms, state
        if name.startswith("SPP"):
            turn = (1j if name == "SPP_DAG" else -1j) * self.product(operation, group)
            return atoms, _apply((np.eye(len(state)) + turn) / np.sqrt(2), state)
        return atoms, _apply(self.gate(name, qubits), state)

    def measure(self, operation, group, atoms, state):
        gate, qubit = stim.gate_data(operation.name), group[0].value
        is_gone, product = atoms[qubit] != "here", self.product(operation, group)
        for bit in (0, 1):
            part, now = _apply((np.eye(len(state)) + (-1) ** bit * product) / 2, state), atoms
            if gate.is_reset:
                now = _with(atoms, {qubit: "here"})
                if bit != group[0].is_inverted_result_target:
                    part = _apply(self.gate("Z" if gate.name[-1] in "XY" else "X", (qubit,)), part)
            yield (2 if is_gone else bit,) * gate.produces_measurements, now, part


def _apply(matrix, state):
    return matrix @ state @ matrix.conj().T
