"""Reads the faults that the library lists, and puts them in the circuit's terms."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from .... import _native
from ...sampling.columns import Columns
from ...sampling.lines import Lines
from .story import CircuitFault

_WORDS_TO_TRY = 1 << 18
_NONE = -1


def ask(
    function: str, before: tuple[Any, ...], after: tuple[Any, ...] = (), more: int = 0
) -> Iterator[list[int]]:
    """Calls a function whose words are lists, each after its length, and come between the arguments."""
    words, needed = np.empty(0, np.int32), _WORDS_TO_TRY + more
    while needed > len(words):
        words = np.empty(needed, np.int32)
        needed = _native.number_from(function, *before, words, *after, may_be_slow=True)
    answer, start = words[:needed].tolist(), 0
    while start < needed:
        yield answer[start + 1 : start + 1 + answer[start]]
        start += 1 + answer[start]


def in_order(faults: Iterable[CircuitFault]) -> tuple[CircuitFault, ...]:
    return tuple(sorted(faults, key=lambda fault: (fault._step, fault.qubits, fault.detectors)))


class EntryReader:
    """Takes no lines for an error model."""

    def __init__(
        self,
        lines: Lines | None,
        columns: Columns | None,
        detectors: int,
        coordinates: dict[int, list[float]],
    ) -> None:
        self._lines, self._columns, self._detectors = lines, columns, detectors
        self.coordinates = {detector: tuple(at) for detector, at in coordinates.items()}

    def entries(self, lists: list[list[int]]) -> list[CircuitFault]:
        """Each has the three lists that core/decode/explain.go describes."""
        return [self._entry(*lists[i : i + 3]) for i in range(0, len(lists), 3)]

    def split(self, flipped: list[int]) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """Into detectors and observables."""
        first = self._detectors
        return tuple(d for d in flipped if d < first), tuple(k - first for k in flipped if k >= first)

    def _entry(self, head: list[int], terms: list[int], flipped: list[int]) -> CircuitFault:
        herald, report, instruction, earlier_passes = head
        if self._columns and report != _NONE:
            report = int(self._columns.of_user[report])
        detectors, observables = self.split(flipped or [herald] * (herald != _NONE))
        entry = CircuitFault(
            detectors=detectors,
            detector_coordinates=tuple(self.coordinates.get(detector, ()) for detector in detectors),
            observables=observables,
            herald=None if herald == _NONE else herald,
            measurement=None if report == _NONE else report,
        )
        if self._lines is None or instruction == _NONE:
            return entry
        lines = self._lines
        step = lines.step_of(instruction, earlier_passes)
        letters = {lines.qubits[term >> 2]: "IXZY"[term & 3] for term in terms}
        gate = lines.gate_at(step, tuple(letters))
        # A chain of errors has its qubits in no particular order, so they follow the gate's.
        in_gate = [int(target) for target in (gate or "").split() if target.isdigit()]
        qubits = tuple(in_gate if sorted(in_gate) == sorted(letters) else letters)
        paulis = "".join(letters[qubit] for qubit in qubits)
        return dataclasses.replace(
            entry,
            instruction=lines.instruction_at(step),
            gate=gate,
            qubits=qubits,
            paulis=paulis if paulis.strip("I") else "",
            tick=lines.tick_at(step),
            coordinates=tuple(lines.coordinates.get(qubit, ()) for qubit in qubits),
            _step=step,
        )
