"""What is left of a point once its least sure shots are dropped."""

from __future__ import annotations

import itertools

from ..running.histogram import GapBin, Histogram

_MOST_DOTS = 25


def without_least_sure(histogram: Histogram, dropped: int) -> Histogram:
    """The shots of one bin look alike, so a bin that is cut keeps its share of errors, rounded up."""
    left = []
    for gap, shots, errors in histogram:
        kept, dropped = max(0, shots - dropped), max(0, dropped - shots)
        if kept:
            left.append(GapBin(gap, kept, -(-errors * kept // shots)))
    return tuple(left)


def cuts_to_plot(histogram: Histogram) -> list[int]:
    """Numbers of shots to drop. Each ends a bin, and the last leaves no error if any does."""
    shots, errors = sum(own.shots for own in histogram), sum(own.errors for own in histogram)
    cuts, shown = [], (0, errors)
    for dropped, own in zip(itertools.accumulate(own.shots for own in histogram), histogram, strict=True):
        errors -= own.errors
        is_apart = (
            dropped > 1.5 * shown[0] or dropped > shown[0] + shots / _MOST_DOTS or 1.5 * errors < shown[1]
        )
        if dropped < shots and is_apart:
            cuts.append(dropped)
            shown = dropped, errors
        if not errors:
            break
    return [0, *cuts] if shots else []
