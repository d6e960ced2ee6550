"""The erasures of a point's first failing shots."""

from __future__ import annotations

import itertools

import numpy as np

from ..._checks.shots import Bytes
from .counting import X
from .job import Task
from .series import Series
from .tally import GROUP, Tally

_SLICE = 1 << 14


def first_failures(series: Series) -> Bytes:
    """For a series that is done. Shape (failures, qubits)."""
    numbers = [*_among_saved(series), *series.failed][: series.keep]
    masks, row = np.empty((len(numbers), series.work.n), np.uint8), 0
    for group, members in itertools.groupby(numbers, lambda number: number // GROUP):
        erasures, _ = series.work.shots(group * GROUP, GROUP).sample(series.work.n, X)
        chosen = erasures[[number % GROUP for number in members]]
        masks[row : row + len(chosen)] = np.unpackbits(chosen, axis=1, count=series.work.n, bitorder="little")
        row += len(chosen)
    return masks


def _among_saved(series: Series) -> list[int]:
    """The file holds only counts, so the rows that have failures are decoded again."""
    found: list[int] = []
    for before, after in itertools.pairwise([Tally(), *series.resumed]):
        for first in range(before.shots, after.shots, _SLICE):
            if len(found) >= min(series.keep, after.errors):
                break
            shots = series.work.shots(first, min(_SLICE, after.shots - first))
            found += series.job.run(Task(series.work.label, shots, series.keep)).failed
    return found
