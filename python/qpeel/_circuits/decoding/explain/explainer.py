"""Asks the library about one shot, and puts its answer in the circuit's terms."""

from __future__ import annotations

import numpy as np

from .... import _native
from ...._checks.shots import Bytes
from ...sampling.lines import Lines
from ...sampling.program import Program
from ..building import Built
from .entries import EntryReader, ask, in_order
from .explanation import CircuitExplanation
from .story import Backdrop


class Explainer:
    """Reads the circuit's text again, so a decoder makes one only when it is first asked."""

    def __init__(self, built: Built) -> None:
        self._handle, self._facts, self._heralds = built.handle, built.facts, built.facts.heralds
        self._lines = Lines(built.source.text) if isinstance(built.source, Program) else None
        self._columns = built.columns
        self._reader = EntryReader(self._lines, built.columns, built.facts.detectors, built.coordinates())

    def explain(
        self, events: Bytes, lost: Bytes, own_errors: Bytes | None, fallback: str | None, gap: float | None
    ) -> CircuitExplanation:
        """`own_errors` marks those that a fallback outside the library has chosen."""
        if self._columns:
            lost = self._columns.for_program(lost[np.newaxis], packed=False)[0]
        lines, facts, reader = self._lines, self._facts, self._reader
        program = (lines.words, lines.numbers) if lines else (_native.NO_BUFFER, _native.NO_BUFFER)
        own = _native.NO_BUFFER if own_errors is None else own_errors
        lists = ask("qpeel_circuit_explain", (self._handle, events, lost, *program, own), more=len(events))
        (is_solved, heralds, atoms), shown, defects, predicted, tossed, *rest = lists
        entries = reader.entries(rest)
        checks, flipped = reader.split(shown)[0], reader.split(predicted)[1]
        backdrop = Backdrop(
            qubits={qubit: lines.coordinates.get(qubit, ()) for qubit in lines.qubits} if lines else {},
            detectors=reader.coordinates,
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
            faults=in_order(entries[heralds + atoms :]),
            checks=checks,
            defects=tuple(defects),
            prediction=tuple(int(k in flipped) for k in range(facts.observables)) if is_solved else None,
            fallback=fallback if is_solved else None,
            gap=gap,
            coin_observables=reader.split(tossed)[1],
            _backdrop=backdrop,
        )
