"""The exact distribution of a small circuit's results, from density matrices. It shares no code with qpeel.

A branch is what is known classically: which atoms are gone, and the results so far. Each has a density matrix
whose trace is its chance.
"""

import collections
import functools
from typing import NamedTuple

import numpy as np
import stim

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

    def untagged(self, name, qubits, branch, rho):
        a, b, states = qubits[0], qubits[-1], {branch.atoms[qubit].state for qubit in qubits}
        basis = name[-1] if name[-1] in "XY" else "Z"
        if name.startswith("M"):
            for bit in (0, 1):
                for after, part in self.reports(branch, self.projected(rho, basis, a, bit), a, bit):
                    yield (after.with_new(a), self.reset(part, basis, a)) if "R" in name else (after, part)
        elif name.startswith("R"):
            yield branch.with_new(a), self.reset(rho, basis, a)
        elif name == "SWAP":
            moved = branch.having(a, **branch.atoms[b]._asdict()).having(b, **branch.atoms[a]._asdict())
            yield moved, self.applied(rho, name, a, b)
        elif a == b or states == {"there"}:
            yield branch, self.applied(rho, name, *qubits)
        else:
            yield branch, self.mixed(self.mixed(rho, a), b) if "leakage" in states else rho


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
            step = functools.partial(simulation.untagged, operation.name, qubits)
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
