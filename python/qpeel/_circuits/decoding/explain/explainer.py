"""Asks the library about one shot, and puts its answer in the circuit's terms."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator

import numpy as np

from .... import _native
from ...._checks.shots import Bytes
from ...sampling.lines import Lines
from ...sampling.program import Program
from ..building import Built
from .explanation import CircuitExplanation
from .story import Backdrop, CircuitFault

_WORDS_TO_TRY = 1 << 18
_NONE = -1


class Explainer:
    """Reads the circuit's text again, so a decoder makes one only when it is first asked."""

    def __init__(self, built: Built) -> None:
        self._handle, self._facts, self._heralds = built.handle, built.facts, built.facts.heralds
        self._lines = Lines(built.source.text) if isinstance(built.source, Program) else None
        self._columns = built.columns
        self._coordinates = {detector: tuple(at) for detector, at in built.coordinates().items()}

    def explain(
        self, events: Bytes, lost: Bytes, own_errors: Bytes | None, fallback: str | None, gap: float | None
    ) -> CircuitExplanation:
        """`own_errors` marks those that a fallback outside the library has chosen."""
        if self._columns:
            lost = self._columns.for_program(lost[np.newaxis], packed=False)[0]
        lists = self._ask(events, lost, _native.NO_BUFFER if own_errors is None else own_errors)
        (is_solved, heralds, atoms), shown, defects, predicted, tossed, *rest = lists
        entries = [self._entry(*rest[i : i + 3]) for i in range(0, len(rest), 3)]
        checks, flipped = self._split(shown)[0], self._split(predicted)[1]
        faults = sorted(
            entries[heralds + atoms :], key=lambda fault: (fault._step, fault.qubits, fault.detectors)
        )
        lines, facts = self._lines, self._facts
        backdrop = Backdrop(
            qubits={qubit: lines.coordinates.get(qubit, ()) for qubit in lines.qubits} if lines else {},
            detectors=self._coordinates,
            ticks=lines.ticks if lines else 0,
            steps=lines.steps if lines else 0,
            has_other_basis=is_solved == 1
            and fallback not in (None, "bposd")
            and len(checks) + self._heralds < facts.detectors,
            has_gauges=bool(facts.has_gauges),
        )
        return CircuitExplanation(
            heralds=tuple(entries[:heralds]),
            lost=tuple(entries[heralds : heralds + atoms]),
            faults=tuple(faults),
            checks=checks,
            defects=tuple(defects),
            prediction=tuple(int(k in flipped) for k in range(facts.observables)) if is_solved else None,
            fallback=fallback if is_solved else None,
            gap=gap,
            coin_observables=self._split(tossed)[1],
            _backdrop=backdrop,
        )

    def _ask(self, events: Bytes, lost: Bytes, own_errors: Bytes) -> Iterator[list[int]]:
        """The lists that core/decode/explain.go describes."""
        lines, needed = self._lines, _WORDS_TO_TRY + len(events)
        program = (lines.words, lines.numbers) if lines else (_native.NO_BUFFER, _native.NO_BUFFER)
        words = np.empty(0, np.int32)
        while needed > len(words):
            words, question = np.empty(needed, np.int32), (events, lost, *program, own_errors)
            needed = _native.number_from(
                "qpeel_circuit_explain", self._handle, *question, words, may_be_slow=True
            )
        answer, start = words[:needed].tolist(), 0
        while start < needed:
            yield answer[start + 1 : start + 1 + answer[start]]
            start += 1 + answer[start]

    def _split(self, flipped: list[int]) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """Into detectors and observables."""
        first = self._facts.detectors
        return tuple(d for d in flipped if d < first), tuple(k - first for k in flipped if k >= first)

    def _entry(self, head: list[int], terms: list[int], flipped: list[int]) -> CircuitFault:
        herald, report, instruction, earlier_passes = head
        if self._columns and report != _NONE:
            report = int(self._columns.of_user[report])
        detectors, observables = self._split(flipped or [herald] * (herald != _NONE))
        entry = CircuitFault(
            detectors=detectors,
            detector_coordinates=tuple(self._coordinates.get(detector, ()) for detector in detectors),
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
