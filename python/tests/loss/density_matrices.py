"""The exact distribution of a small circuit's results, from density matrices. It shares no code with qpeel.

A branch is what is known classically: which atoms are gone, and the results so far. Each has a density matrix
whose trace is its chance.
"""

import collections
import functools
from typing import NamedTuple

import numpy as np
import stim
from scipy import stats

PAULIS = {name: stim.Tableau.from_named_gate(name).to_unitary_matrix(endian="big") for name in "IXZ"}
PAULIS["Y"] = 1j * PAULIS["X"] @ PAULIS["Z"]


class Atom(NamedTuple):
    state: str = "there"
    is_reported: bool = False


class Branch(NamedTuple):
    atoms: tuple
    results: tuple = ()

    def having(self, qubit, **changes):
        atom = self.atoms[qubit]._replace(**changes)
        return self._replace(atoms=(*self.atoms[:qubit], atom, *self.atoms[qubit + 1 :]))

    def without(self, qubit, how):
        return self if self.atoms[qubit].state == "loss" else self.having(qubit, state=how)

    def with_new(self, qubit):
        return self.having(qubit, state="there", is_reported=False)


class Simulation:
    def __init__(self, qubits):
        self.qubits, self.misreads = qubits, {}
        self.on = functools.cache(self._on)

    def _on(self, name, *qubits):
        """The matrix of a gate or a Pauli on some qubits."""
        gate = PAULIS.get(name)
        if gate is None:
            gate = stim.Tableau.from_named_gate(name).to_unitary_matrix(endian="big").astype(complex)
        order = np.argsort([*qubits, *(q for q in range(self.qubits) if q not in qubits)])
        whole = np.kron(gate, np.eye(2 ** (self.qubits - len(qubits)))).reshape([2] * 2 * self.qubits)
        return whole.transpose([*order, *order + self.qubits]).reshape(2**self.qubits, -1)

    def applied(self, rho, name, *qubits):
        return self.on(name, *qubits) @ rho @ self.on(name, *qubits).conj().T

    def mixed(self, rho, qubit):
        return sum(self.applied(rho, pauli, qubit) for pauli in "IXYZ") / 4

    def projected(self, rho, basis, qubit, bit):
        projector = (self.on("I", qubit) + (-1) ** bit * self.on(basis, qubit)) / 2
        return projector @ rho @ projector

    def reset(self, rho, basis, qubit):
        return 2 * self.projected(self.mixed(rho, qubit), basis, qubit, 0)

    def reports(self, branch, rho, qubit, bit):
        false, missed = self.misreads.get(qubit, (0, 0))
        is_there = branch.atoms[qubit].state == "there"
        seen = false if is_there else 1 - missed
        for result, chance in ((2, seen), (bit if is_there else 0, 1 - seen)):
            after = branch.having(qubit, is_reported=result == 2)
            yield after._replace(results=(*branch.results, result)), rho * chance

    def tagged(self, tag, chances, qubits, branch, rho):
        a, b, states = qubits[0], qubits[-1], [branch.atoms[qubit].state for qubit in qubits]
        if tag == "loss_check":
            yield from self.reports(branch, rho, a, 0)
            return
        if tag == "reload_if_reported":
            is_replaced = branch.atoms[a].is_reported
            yield (branch.with_new(a), self.mixed(rho, a)) if is_replaced else (branch, rho)
            return
        if tag == "reload" and not chances:
            yield branch.with_new(a), rho if states == ["there"] else self.mixed(rho, a)
            return
        yield branch, rho * (1 - sum(chances))
        if tag == "loss_kick":
            for pauli, chance in zip("IXYZ", chances, strict=True):
                yield branch.without(a, "loss"), self.applied(rho, pauli, b) * chance
        elif tag == "reload":
            after = rho if states == ["there"] else self.mixed(rho, a)
            yield branch.having(a, state="there"), after * chances[0]
        elif tag == "leakage_spread":
            after = branch.without(a, "leakage").without(b, "leakage") if "leakage" in states else branch
            yield after, rho * chances[0]
        else:
            yield branch.without(a, tag).without(b, tag), rho * chances[0]

    def product(self, name, group):
        """The matrix of the Paulis that an instruction such as MPP or MZZ takes together."""
        factors = (self.on(t.pauli_type.replace("I", name[-1]), t.value) for t in group)
        return functools.reduce(np.matmul, factors) * (-1) ** sum(t.is_inverted_result_target for t in group)

    def untagged(self, name, chances, group, branch, rho):
        qubits = [target.value for target in group]
        if name == "MPAD":
            yield branch._replace(results=(*branch.results, *qubits)), rho
        elif name.endswith("_ERROR"):
            yield branch, rho * (1 - chances[0]) + self.applied(rho, name[0], *qubits) * chances[0]
        elif group[0].is_measurement_record_target:
            yield branch, self.applied(rho, name[1] if branch.results[qubits[0]] == 1 else "I", qubits[1])
        elif name.startswith("M") and len(group) > 1:
            for bit in (0, 1):
                projector = (self.on("I", 0) + (-1) ** bit * self.product(name, group)) / 2
                yield branch._replace(results=(*branch.results, bit)), projector @ rho @ projector
        else:
            yield from self.on_atoms(name, group, branch, rho)

    def on_atoms(self, name, group, branch, rho):
        qubits = [target.value for target in group]
        a, b, states = qubits[0], qubits[-1], {branch.atoms[qubit].state for qubit in qubits}
        basis = name[-1] if name[-1] in "XY" else "Z"
        if name.startswith("M"):
            for bit in (0, 1):
                result = bit ^ group[0].is_inverted_result_target
                for after, part in self.reports(branch, self.projected(rho, basis, a, bit), a, result):
                    yield (after.with_new(a), self.reset(part, basis, a)) if "R" in name else (after, part)
        elif name.startswith("R"):
            yield branch.with_new(a), self.reset(rho, basis, a)
        elif name == "SWAP":
            moved = branch.having(a, **branch.atoms[b]._asdict()).having(b, **branch.atoms[a]._asdict())
            yield moved, self.applied(rho, name, a, b)
        elif name.startswith("SPP") and states == {"there"}:
            turn = self.on("I", 0) + (1j if name == "SPP_DAG" else -1j) * self.product(name, group)
            yield branch, turn @ rho @ turn.conj().T / 2
        elif a == b or name == "II" or states == {"there"}:
            yield branch, self.applied(rho, name, *qubits)
        else:
            yield branch, functools.reduce(self.mixed, qubits, rho) if "leakage" in states else rho


def distribution(circuit):
    """The chance of each row of results, in which 2 is a report of a loss."""
    simulation, start = Simulation(circuit.num_qubits), np.zeros([2**circuit.num_qubits] * 2, complex)
    start[0, 0] = 1
    branches = {Branch((Atom(),) * circuit.num_qubits): start}
    for operation in circuit.flattened():
        chances = operation.gate_args_copy()
        for group in operation.target_groups():
            qubits = [target.value for target in group]
            if operation.tag == "loss_misread":
                simulation.misreads[qubits[0]] = chances
                continue
            step = functools.partial(simulation.untagged, operation.name, chances, group)
            if operation.tag:
                step = functools.partial(simulation.tagged, operation.tag, chances, qubits)
            before, branches = branches, collections.defaultdict(float)
            for after, rho in (outcome for item in before.items() for outcome in step(*item)):
                if rho.trace().real > 1e-11:
                    branches[after] += rho
            if operation.num_measurements:
                simulation.misreads.pop(qubits[0], None)
    totals = collections.Counter()
    for branch, rho in branches.items():
        totals[branch.results] += rho.trace().real
    return totals


def p_value(rows, exact):
    """By Pearson's test, given the exact distribution. It is 0 if a row is impossible."""
    counts, shots = collections.Counter(map(tuple, rows.tolist())), len(rows)
    if set(counts) - set(exact):
        return 0
    common = [row for row in exact if exact[row] * shots > 10]
    seen, expected = [counts[row] for row in common], [exact[row] * shots for row in common]
    if shots - sum(expected) > 1:
        seen, expected = [*seen, shots - sum(seen)], [*expected, shots - sum(expected)]
    return stats.chi2.sf(np.sum(np.subtract(seen, expected) ** 2 / expected), max(1, len(seen) - 1))
