"""The numbers of a point's first failing shots."""

from __future__ import annotations

import itertools
from typing import Any

from .series import Series
from .tally import Tally
from .tasks import Task

_SLICE = 1 << 14


def failing_shots(series: Series[Any]) -> list[int]:
    """For a series that is done. The file holds only counts, so rows that have failures are decoded again."""
    found: list[int] = []
    for before, after in itertools.pairwise([Tally(), *series.resumed]):
        for first in range(before.shots, after.shots, _SLICE):
            if len(found) >= min(series.keep, after.errors):
                break
            shots = series.work.shots(first, min(_SLICE, after.shots - first))
            found += series.job.run(Task(series.work.label, shots, series.keep)).failed
    return [*found, *series.failed][: series.keep]
