"""The erasures of a point's first failing shots."""

from __future__ import annotations

import itertools

import numpy as np

from ..._checks.shots import Bytes
from ..running.failures import failing_shots
from ..running.series import Series
from ..running.tally import GROUP
from ..saving.works import CodeWork
from .counting import X, sample


def first_failures(series: Series[CodeWork]) -> Bytes:
    """For a series that is done. Shape (failures, qubits)."""
    numbers = failing_shots(series)
    masks, row = np.empty((len(numbers), series.work.n), np.uint8), 0
    for group, members in itertools.groupby(numbers, lambda number: number // GROUP):
        erasures, _ = sample(series.work.shots(group * GROUP, GROUP), series.work.n, X)
        chosen = erasures[[number % GROUP for number in members]]
        masks[row : row + len(chosen)] = np.unpackbits(chosen, axis=1, count=series.work.n, bitorder="little")
        row += len(chosen)
    return masks
