"""Checks a circuit's shots: their detection events, and their reports of lost atoms."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._checks.matrices import as_numbers
from ..._checks.shots import Bytes, RowKind, row_bytes
from ..sampling.columns import Columns


class ShotRows:
    def __init__(self, detectors: int, reports: int, columns: Columns | None) -> None:
        self.events = RowKind(detectors, "detectors", owner="the circuit")
        unit = "measurements"
        if columns:
            unit = f"reports ({columns.measurements} measurements, then {columns.implied} implied checks)"
        self.lost = RowKind(reports, unit, owner="the circuit") if reports else None
        self._columns = columns

    def one(self, name: str, events: ArrayLike, lost: ArrayLike | None) -> tuple[Bytes, ArrayLike | None]:
        """Makes a batch of one shot."""
        if lost is not None and self.lost:
            self._require_implied_checks(lost, packed=False)
            return self.events.one(name, events)[np.newaxis], self.lost.one("lost", lost)[np.newaxis]
        return self.events.one(name, events)[np.newaxis], lost

    def many(
        self, name: str, events: ArrayLike, lost: ArrayLike | None, packed: bool
    ) -> dict[str, NDArray[Any]]:
        """The events and then the reports, by their names, as `slabs` takes them."""
        rows = self.events.many(name, events, packed)
        if self.lost is None:
            require_no_loss(lost)
            return {name: rows, "lost": np.zeros((len(rows), 0), np.uint8)}
        if lost is None:
            raise ValueError(
                "the circuit can lose atoms, so the decoder needs lost=, with a bit for each measurement: "
                "that of CircuitSampler.sample, or measurements == 2. stim's own samplers ignore loss."
            )
        self._require_implied_checks(lost, packed)
        reports = self.lost.many("lost", lost, packed)
        if len(reports) != len(rows):
            raise ValueError(
                f"{name} has {len(rows)} rows and lost has {len(reports)}, but each needs one for every shot."
            )
        return {name: rows, "lost": reports}

    def _require_implied_checks(self, lost: ArrayLike, packed: bool) -> None:
        if not (columns := self._columns):
            return
        own, implied = columns.measurements, columns.implied
        if (
            as_numbers("lost", lost).shape[-1:]
            == (row_bytes(own, packed),)
            != (row_bytes(own + implied, packed),)
        ):
            raise ValueError(
                f"lost has only the circuit's {own} measurements. Its [noiseless] joint measurements take "
                f"atoms that may be missing to be checked first, so lost needs {implied} more columns for "
                "those checks, as CircuitSampler.sample gives it. To have the checks among the "
                "measurements, write HERALDED_ERASE[loss_check](0) and I_ERROR[reload] before those "
                "joint measurements, as add_noise does."
            )


def require_no_loss(lost: ArrayLike | None) -> None:
    """For a decoder that takes no reports."""
    if lost is not None and np.any(lost):
        raise ValueError(
            "lost reports lost atoms, but this decoder knows of no loss. Make it with from_circuit, from a "
            "circuit with I_ERROR[loss](p) where atoms may go: an error model alone holds no loss."
        )
