"""Follows each atom through a circuit, from when it is put in place until it is replaced."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from .. import gates
from ..error_model import require_size
from ..loss_tags import LossInstruction, loss_instruction

if TYPE_CHECKING:
    import stim

_MOST_ENTRIES = 50_000_000
_ANY_AXIS = 0
_PROBE = {0: "DEPOLARIZE1", gates.X: "X_ERROR", gates.Y: "Y_ERROR", gates.Z: "Z_ERROR"}


class Step(NamedTuple):
    """Something that an atom takes part in."""

    probe: int
    """A random Pauli on it just before."""
    is_turn: bool
    """Whether it stops commuting with the Pauli that the atom's gates so far did."""
    partners: tuple[tuple[Life, int], ...] = ()
    """The other atoms of a gate, each with its next step."""
    always_kicks: bool = False
    """Whether leaving the gate out is no Pauli on this atom alone, so that its partners get one too."""
    measurement: int | None = None


class Report(NamedTuple):
    measurement: int
    steps: int
    """How many the atom has behind it."""
    false_positive: float
    false_negative: float


class Place(NamedTuple):
    """A moment of a life, by the steps and reports that come before it."""

    life: Life
    step: int
    report: int
    survival: float
    """The chance that the atom is still there."""


class Site(NamedTuple):
    """Where some atoms may go together."""

    chance: float
    is_leak: bool
    places: list[Place]


@dataclass(eq=False)
class Life:
    steps: list[Step] = field(default_factory=list)
    reports: list[Report] = field(default_factory=list)
    axis: int = _ANY_AXIS
    survival: float = 1.0


class Lives:
    """Also writes the circuit without its noise, and with a tagged error for each probe."""

    def __init__(self, circuit: stim.Circuit) -> None:
        self.lives: list[Life] = []
        self.sites: list[Site] = []
        self.lines: list[str] = []
        self.probes = 0
        self.uses: list[tuple[int, int]] = []
        """Each measurement with a detector that reads it, or with an observable, counted on from those."""
        self.feedback: dict[int, list[int]] = {}
        """By measurement, the probes of the Paulis that it controls."""
        self._atoms: dict[int, Life] = {}
        self._misreads: dict[int, tuple[float, float]] = {}
        self._measured, self._declared, self._detectors = 0, 0, circuit.num_detectors
        self._entries = 0
        require_size(_length(circuit), "instructions")
        for instruction in _unrolled(circuit):
            self._follow(*instruction)

    def _follow(self, name: str, tag: str, arguments: list[float], targets: list[str]) -> None:
        if loss := loss_instruction(name, tag, arguments, len(targets)):
            self._loss(loss, arguments, [int(target.lstrip("!")) for target in targets])
        elif name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            self._annotation(name, arguments, targets)
        elif gate := gates.unitary(name):
            self._gate(name, gate, targets)
        elif name in gates.BASES:
            for target in targets:
                self._measure_or_reset(
                    f"{name} {target}",
                    int(target.lstrip("!")),
                    gates.BASES[name],
                    name[0] == "M",
                    "R" in name,
                )
        elif name in ("MPP", "SPP", "SPP_DAG", *gates.PAIR_BASES):
            self._products(name, targets)
        elif name == "MPAD" or name.startswith("HERALDED"):
            self._pad(len(targets))
        elif name not in ("I_ERROR", "II_ERROR"):
            raise ValueError(
                f"qpeel doesn't know what {name} does to a lost atom. Write it with other gates."
            )

    def _atom(self, qubit: int) -> Life:
        if qubit not in self._atoms:
            self._atoms[qubit] = Life()
            self.lives.append(self._atoms[qubit])
        return self._atoms[qubit]

    def _probe(self, qubit: int, pauli: int = 0) -> int:
        self.lines.append(f"{_PROBE[pauli]}[{self.probes}](0.1) {qubit}")
        self.probes += 1
        return self.probes - 1

    def _add_step(self, atom: Life, step: Step) -> None:
        """A life has an envelope for each step, which may hold errors of all the later ones."""
        self._entries += 2 * len(atom.steps) + 1
        atom.steps.append(step)
        if self._entries > _MOST_ENTRIES:
            longest = max(len(life.steps) for life in self.lives)
            raise ValueError(
                f"an atom of this circuit takes part in {longest:,} gates or more without being replaced. "
                f"The squares of such counts may add up to {_MOST_ENTRIES:,} at most. Use fewer rounds, or "
                'replace lost atoms more often, with I_ERROR[reload] or the schedule "mid-swap".'
            )

    def _pad(self, count: int) -> None:
        self.lines.append("MPAD" + " 0" * count)
        self._measured += count

    def _report(self, qubit: int, measurement: int) -> None:
        atom = self._atom(qubit)
        atom.reports.append(Report(measurement, len(atom.steps), *self._misreads.pop(qubit, (0, 0))))

    def _loss(self, loss: LossInstruction, arguments: list[float], qubits: list[int]) -> None:
        if loss.kind == "check":
            for place, qubit in enumerate(qubits):
                self._report(qubit, self._measured + place)
            self._pad(len(qubits))
        elif loss.kind == "misread":
            for qubit in qubits:
                false, missed = (
                    1 - (1 - a) * (1 - b)
                    for a, b in zip(self._misreads.get(qubit, (0, 0)), arguments, strict=True)
                )
                self._misreads[qubit] = false, missed
        elif loss.kind == "reload":
            for qubit in qubits:
                self._couple({qubit: _ANY_AXIS})
                del self._atoms[qubit]
        elif chance := arguments[0]:
            for first in range(0, len(qubits), loss.group):
                atoms = list(dict.fromkeys(map(self._atom, qubits[first : first + loss.group])))
                places = [Place(atom, len(atom.steps), len(atom.reports), atom.survival) for atom in atoms]
                self.sites.append(Site(chance, loss.kind == "leakage", places))
                for atom in atoms:
                    atom.survival *= 1 - chance

    def _annotation(self, name: str, arguments: list[float], targets: list[str]) -> None:
        is_detector = name == "DETECTOR"
        column = self._declared if is_detector else self._detectors + int(arguments[0])
        self._declared += is_detector
        for target in targets:
            if target[0] == "r":
                self.uses.append((self._measured - gates.step_of(target), column))
            else:
                self._couple({int(target.lstrip("!")[1:]): _ANY_AXIS})
        self.lines.append(f"{name}{'' if is_detector else f'({int(arguments[0])})'} {' '.join(targets)}")

    def _couple(self, axes: dict[int, int], always_kicks: bool = False) -> None:
        """A step for each atom of a gate, given the Pauli on it that the gate commutes with."""
        atoms = [self._atom(qubit) for qubit in axes]
        after = [(atom, len(atom.steps) + 1) for atom in atoms]
        for atom, (qubit, axis) in zip(atoms, axes.items(), strict=True):
            partners = tuple(other for other in after if other[0] is not atom)
            is_turn = axis == _ANY_AXIS or axis != atom.axis
            self._add_step(atom, Step(self._probe(qubit), is_turn, partners, always_kicks))
            atom.axis = axis

    def _gate(self, name: str, gate: gates.Unitary, targets: list[str]) -> None:
        if gate.kind == "identity":
            return
        if gate.kind == "local":
            for atom in map(self._atom, map(int, targets)):
                atom.axis = gates.fixed_axis(name, atom.axis)
            self.lines.append(f"{name} {' '.join(targets)}")
            return
        paulis = (gate.action & 3, gate.action >> 2) if gate.kind == "controlled" else (_ANY_AXIS,) * 2
        for pair in zip(targets[::2], targets[1::2], strict=True):
            axes = {
                int(target): pauli for target, pauli in zip(pair, paulis, strict=True) if target.isdigit()
            }
            if gate.kind == "swap":
                a, b = axes
                self._atoms[a], self._atoms[b] = self._atom(b), self._atom(a)
            elif len(axes) == 2:
                self._couple(axes, always_kicks=gate.kind == "pair")
            elif axes and (bit := max(pair)).startswith("rec"):
                ((qubit, pauli),) = axes.items()
                self.feedback.setdefault(self._measured - gates.step_of(bit), []).append(
                    self._probe(qubit, pauli)
                )
                self._atom(qubit).axis = _ANY_AXIS
            self.lines.append(f"{name} {pair[0]} {pair[1]}")

    def _products(self, name: str, targets: list[str]) -> None:
        is_measured = name[0] == "M"
        for paulis, _ in gates.measured_products(name, targets):
            line = "*".join(f"{'IXZY'[pauli]}{qubit}" for qubit, pauli in paulis.items())
            if is_measured and len(paulis) == 1:
                self._measure_or_reset(f"MPP {line}", *next(iter(paulis.items())), True, False)
            elif paulis:
                self._couple(dict.fromkeys(paulis, _ANY_AXIS), always_kicks=True)
                self.lines.append(f"{'MPP' if is_measured else name} {line}")
                self._measured += is_measured
            elif is_measured:
                self._pad(1)

    def _measure_or_reset(self, line: str, qubit: int, basis: int, measures: bool, resets: bool) -> None:
        if measures:
            atom = self._atom(qubit)
            self._add_step(atom, Step(self._probe(qubit), False, measurement=self._measured))
            atom.axis = basis if atom.axis == basis else _ANY_AXIS
            self._report(qubit, self._measured)
            self._measured += 1
        if resets:
            self._atoms.pop(qubit, None)
        self.lines.append(line)


def _length(circuit: stim.Circuit) -> int:
    import stim

    loops = (operation for operation in circuit if isinstance(operation, stim.CircuitRepeatBlock))
    return len(circuit) + sum(loop.repeat_count * max(_length(loop.body_copy()), 1) for loop in loops)


def _unrolled(circuit: stim.Circuit) -> Iterator[tuple[str, str, list[float], list[str]]]:
    """Name, tag, arguments and targets, one at a time, so that a circuit past the limit is refused early."""
    import stim

    for operation in circuit:
        if isinstance(operation, stim.CircuitRepeatBlock):
            body = operation.body_copy()
            for _ in range(operation.repeat_count):
                yield from _unrolled(body)
        elif operation.name not in gates.ANNOTATIONS and not _is_pauli_noise(operation.name):
            yield operation.name, operation.tag, operation.gate_args_copy(), gates.targets_of(str(operation))


@functools.cache
def _is_pauli_noise(name: str) -> bool:
    import stim

    gate = stim.gate_data(name)
    return bool(gate.is_noisy_gate and not gate.produces_measurements and name not in ("I_ERROR", "II_ERROR"))
