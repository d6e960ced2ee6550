"""Finds the line, the tick and the gate of a place in a circuit's program."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..reading import gates
from .program import LINE, Op, Writer

if TYPE_CHECKING:
    import stim

_NOT_WRITTEN = {*gates.ANNOTATIONS, "REPEAT", "}"}
_CHANNEL_ARGUMENTS = re.compile(r"^( *\w*PAULI_CHANNEL_\d(?:\[[^\]\n]*\])?\()([^)\n]*)", re.M)
_QUBIT = re.compile(r"(?:^|\*)!?[XYZ]?(\d+)")


class Line(NamedTuple):
    head: str
    """The name, with the tag and the arguments."""
    name: str
    targets: str


class Lines:
    """A circuit's lines, with a program in which no instruction comes from more than one, or one chain."""

    def __init__(self, text: str) -> None:
        circuit = _parsed(text)
        text = str(circuit)
        self.lines = [
            Line(line.removesuffix(targets), name, targets) for line, name, _, targets in LINE.findall(text)
        ]
        writer = _LineWriter(circuit, text, self.lines)
        self.words, self.numbers = np.array(writer.words, np.int32), np.array(writer.numbers, np.float64)
        self.qubits, self._line_of = list(writer.qubits), writer.line_of
        """The user's number for each of the program's qubits."""
        self.sources = writer.sources
        self.coordinates = {q: tuple(at) for q, at in circuit.get_final_qubit_coordinates().items()}
        self._steps = _unrolled(self.lines)
        self._ticks = np.cumsum(np.array([line.name == "TICK" for line in self.lines], bool)[self._steps])
        self.ticks, self.steps = circuit.num_ticks, len(self._steps)
        self._gates_by_line: dict[int, dict[int, str]] = {}

    def step_of(self, instruction: int, earlier_passes: int) -> int:
        """A step is a line of the circuit with its loops unrolled."""
        return int(np.flatnonzero(self._steps == self._line_of[instruction])[earlier_passes])

    def instruction_at(self, step: int) -> str:
        """Without its targets. A chain has no one probability, so it gets none."""
        number = int(self._steps[step])
        line, *after = self.lines[number : number + 2]
        if line.name == "E" and after and after[0].name == "ELSE_CORRELATED_ERROR":
            return f"{line.head.rpartition('(')[0]} chain"
        return line.head

    def tick_at(self, step: int) -> int:
        return int(self._ticks[step])

    def gate_at(self, step: int, qubits: tuple[int, ...]) -> str | None:
        """The latest gate, reset or measurement on any of the qubits, up to and with that step."""
        for line in map(int, self._steps[step::-1] if qubits else ()):
            if line not in self._gates_by_line:
                self._gates_by_line[line] = _gates_of(self.lines[line])
            for qubit in qubits:
                if gate := self._gates_by_line[line].get(qubit):
                    return gate
        return None


class _LineWriter(Writer):
    def __init__(self, circuit: stim.Circuit, text: str, lines: list[Line]) -> None:
        self._coming: Iterator[int] = (i for i, line in enumerate(lines) if line.name not in _NOT_WRITTEN)
        self._line = 0
        self.line_of: dict[int, int] = {}
        super().__init__(circuit, text)

    def _instruction(self, name: str, tag: str, arguments: list[float], targets: list[str]) -> None:
        self._line = next(self._coming)
        super()._instruction(name, tag, arguments, targets)

    def _chain(self, chances: list[float], lines: list[str]) -> None:
        self._line = min(next(self._coming) for _ in lines)
        super()._chain(chances, lines)

    def _add(self, op: int, argument: int = 0, operands: Iterable[int] = (), place: int = 0) -> None:
        if op == Op.NOISE:
            self._latest = 0  # so it joins no instruction before it
        self.line_of[len(self.sources)] = self._line
        super()._add(op, argument, operands, place)


def _parsed(text: str) -> stim.Circuit:
    """The text has six digits of each probability, so those of a channel may add up to just over 1."""
    import stim

    def lowered(found: re.Match[str]) -> str:
        return found[1] + ",".join(repr(float(chance) * 0.9999) for chance in found[2].split(","))

    try:
        return stim.Circuit(text)
    except ValueError:
        return stim.Circuit(_CHANNEL_ARGUMENTS.sub(lowered, text))


def _unrolled(lines: list[Line]) -> NDArray[np.int32]:
    """The numbers of the lines, in the order in which they run."""
    blocks: list[tuple[int, list[NDArray[np.int32]]]] = [(1, [])]
    start = 0
    for number, line in enumerate([*lines, Line("}", "}", "")]):
        if line.name not in ("REPEAT", "}"):
            continue
        blocks[-1][1].append(np.arange(start, number, dtype=np.int32))
        start = number + 1
        if line.name == "REPEAT":
            blocks.append((int(line.targets.split()[0]), []))
        elif len(blocks) > 1:
            times, parts = blocks.pop()
            blocks[-1][1].append(np.tile(np.concatenate(parts), times))
    return np.concatenate(blocks[0][1])


def _gates_of(line: Line) -> dict[int, str]:
    """The last gate that a line applies to each qubit, such as "CX 3 4". Noise and annotations have none."""
    import stim

    kind, targets = stim.gate_data(line.name), line.targets.split()
    measures = kind.produces_measurements and not line.name.startswith(("HERALDED", "MPAD"))
    if not (kind.is_unitary or kind.is_reset or measures):
        return {}
    size = 2 if kind.is_two_qubit_gate else 1
    return {
        int(qubit): " ".join([line.name, *targets[i - i % size : i - i % size + size]])
        for i, target in enumerate(targets)
        for qubit in _QUBIT.findall(target)
    }
