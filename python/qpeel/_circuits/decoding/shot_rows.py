"""Checks a circuit's shots: their detection events, and their reports of lost atoms."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._checks.shots import Bytes, RowKind


class ShotRows:
    def __init__(self, detectors: int, reports: int) -> None:
        self.events = RowKind(detectors, "detectors", owner="the circuit")
        self.lost = RowKind(reports, "measurements", owner="the circuit") if reports else None

    def one(self, name: str, events: ArrayLike, lost: ArrayLike | None) -> tuple[Bytes, ArrayLike | None]:
        """Makes a batch of one shot."""
        if lost is not None and self.lost:
            return self.events.one(name, events)[np.newaxis], self.lost.one("lost", lost)[np.newaxis]
        return self.events.one(name, events)[np.newaxis], lost

    def many(
        self, name: str, events: ArrayLike, lost: ArrayLike | None, packed: bool
    ) -> dict[str, NDArray[Any]]:
        """The events and then the reports, by their names, as `slabs` takes them."""
        rows = self.events.many(name, events, packed)
        if self.lost is None:
            if lost is not None and np.any(lost):
                raise ValueError(
                    "lost reports lost atoms, but this decoder knows of no loss. Make it with from_circuit, "
                    "from a circuit with I_ERROR[loss](p) where atoms may go: an error model alone holds no "
                    "loss."
                )
            return {name: rows, "lost": np.zeros((len(rows), 0), np.uint8)}
        if lost is None:
            raise ValueError(
                "the circuit can lose atoms, so the decoder needs lost=, with a bit for each measurement: "
                "that of CircuitSampler.sample, or measurements == 2. stim's own samplers ignore loss."
            )
        reports = self.lost.many("lost", lost, packed)
        if len(reports) != len(rows):
            raise ValueError(
                f"{name} has {len(rows)} rows and lost has {len(reports)}, but each needs one for every shot."
            )
        return {name: rows, "lost": reports}
