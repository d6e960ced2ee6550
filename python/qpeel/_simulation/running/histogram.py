"""Shots and their failures, counted by gap."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

_SMALL = 16
"""Bins are 1/4 wide up to here, and then there are 16 to each doubling. Saved runs depend on that."""
_DROPPED_BITS = 52 - 4


class GapBin(NamedTuple):
    """The shots whose gap is at least this one, and less than the next bin's."""

    gap: float
    shots: int
    errors: int


Histogram: TypeAlias = tuple[GapBin, ...]
"""The bins that have shots, by rising gap."""


def bin_of(gaps: NDArray[np.float64]) -> NDArray[np.float64]:
    coarse = (gaps.view(np.uint64) >> _DROPPED_BITS << _DROPPED_BITS).view(np.float64)
    return np.where(gaps < _SMALL, np.floor(4 * gaps) / 4, coarse)


def histogram_of(gaps: NDArray[np.float64], failed: NDArray[Any]) -> Histogram:
    """Leaves out the shots whose gap is NaN."""
    bins, is_kept = bin_of(gaps), ~np.isnan(gaps)
    shots, errors = (_tally(bins[chosen]) for chosen in (is_kept, is_kept & (failed != 0)))
    return tuple(GapBin(gap, count, errors.get(gap, 0)) for gap, count in shots.items())


def _tally(bins: NDArray[np.float64]) -> dict[float, int]:
    return dict(zip(*(part.tolist() for part in np.unique(bins, return_counts=True)), strict=True))


def added(a: Histogram, b: Histogram, sign: int = 1) -> Histogram:
    bins = {own.gap: own for own in a}
    for gap, shots, errors in b:
        before = bins.get(gap, GapBin(gap, 0, 0))
        bins[gap] = GapBin(gap, before.shots + sign * shots, before.errors + sign * errors)
    return tuple(sorted(own for own in bins.values() if own.shots))


def as_custom_counts(histogram: Histogram) -> dict[str, int]:
    """Such as {"gap_2.25": 90, "gap_2.25_errors": 7}, which sinter can add up."""
    counts: dict[str, int] = {}
    for gap, shots, errors in histogram:
        counts |= {f"gap_{gap:.17g}": shots, f"gap_{gap:.17g}_errors": errors}
    return {key: count for key, count in counts.items() if count}


def of_custom_counts(counts: Mapping[str, int]) -> Histogram:
    """Takes the counts whose keys start with "gap_". Raises a ValueError if they are no histogram."""
    try:
        names = {float(key.removeprefix("gap_")): key for key in counts if not key.endswith("_errors")}
    except ValueError:
        names = {}
    histogram = tuple(
        GapBin(gap, counts[key], counts.get(f"{key}_errors", 0)) for gap, key in sorted(names.items())
    )
    gaps = np.array([own.gap for own in histogram], np.float64)
    if (
        as_custom_counts(histogram) != {key: count for key, count in counts.items() if count}
        or not ((gaps >= 0) & (bin_of(gaps) == gaps)).all()
        or any(own.errors > own.shots for own in histogram)
    ):
        raise ValueError("its counts of gaps have been changed")
    return histogram
