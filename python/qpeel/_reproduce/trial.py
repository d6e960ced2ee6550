"""One of the paper's points beside our count of it."""

from __future__ import annotations

import math
from dataclasses import dataclass

from .._simulation.results.points import Point, point_of
from .._simulation.running.series import Series
from .._simulation.saving.works import CodeWork, strong_id
from .published import Published

RESOLVING_FAILURES = 25
"""With fewer expected, even seeing none would hardly count as a disagreement."""
AGREEING_ERRORS = 4


@dataclass(frozen=True)
class Trial:
    paper: Published
    series: Series[CodeWork]
    on_stand_in: bool

    @property
    def key(self) -> str:
        return strong_id(self.series.work.metadata)

    @property
    def point(self) -> Point:
        return point_of(self.series.work, self.series.total)

    @property
    def is_bpgd(self) -> bool:
        return self.paper.decoder.startswith("bpgd")

    @property
    def is_like_for_like(self) -> bool:
        return not (self.on_stand_in or self.is_bpgd)

    @property
    def evidence(self) -> float:
        """The failures seen or expected, whichever is more, so that being too good can't hide a point."""
        total = self.series.total
        return max(total.errors, total.shots * self.paper.failure_rate)

    @property
    def is_resolved(self) -> bool:
        return self.evidence >= RESOLVING_FAILURES

    @property
    def deviation(self) -> float:
        return deviation(self.point, self.paper)

    @property
    def agrees(self) -> bool:
        return abs(self.deviation) <= AGREEING_ERRORS


def deviation(ours: Point, paper: Published) -> float:
    """Our rate less the paper's, in combined standard errors."""
    # At our own rate alone, the standard error would be 0 whenever no shot or every shot failed.
    variance = max(p * (1 - p) for p in (ours.failure_rate, paper.failure_rate)) / ours.shots
    difference = ours.failure_rate - paper.failure_rate
    return difference and difference / math.sqrt(variance + paper.standard_error**2)
