"""Fits ln(rate for a round) = height - ln(Λ)·d/2 by maximum likelihood.

Counts are binomial, so a point with few failures, or none, has just the weight that it deserves. The lines
whose deviance is within 3.84 of the best one's form a region, and every 95% interval is the range of some
quantity over that region: a profile-likelihood interval.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..results.rounds import over_rounds
from ..threshold.data import Floats

_SIGMAS = 1.959964
_STEEPEST = 120.0
"""Of ln Λ. An interval that reaches it is open."""
_TINY = 1e-300


class Measurement(NamedTuple):
    """The failure rate of a whole circuit. An estimate of a rare one has no shots."""

    distance: float
    rounds: float
    observables: int
    rate: float
    interval: tuple[float, float]
    shots: int = 0


@dataclass(frozen=True)
class Line:
    slope: float
    """ln Λ, or NaN if the points bound it on one side at most."""
    height: float
    slope_interval: tuple[float, float]
    edge: Floats
    """The slopes and the heights of lines around the edge of the region."""
    deviance: float
    freedom: int

    def log_rates(self, distance: float) -> tuple[float, float, float]:
        """The best value, and the ends of its interval."""
        around = self.edge[1] - self.edge[0] * distance / 2
        return self.height - self.slope * distance / 2, float(around.min()), float(around.max())

    def distances(self, rate: float) -> tuple[float, float, float]:
        """Where the line reaches that rate, and the ends of the interval. It needs a slope above 0."""
        slopes, heights = self.edge[:, self.edge[0] > 0]
        around = 2 * (heights - math.log(rate)) / slopes
        furthest = float(around.max()) if self.slope_interval[0] > 0 else math.inf
        return 2 * (self.height - math.log(rate)) / self.slope, float(around.min()), furthest


def fit_line(points: Sequence[Measurement]) -> Line:
    freedom, no_edge = len(points) - 2, np.empty((2, 0))
    if not any(point.rate for point in points):
        return Line(math.nan, math.nan, (-math.inf, math.inf), no_edge, 0.0, freedom)
    likelihood = _Likelihood(points)
    slope = _lowest(likelihood.profile, np.array(-_STEEPEST), np.array(_STEEPEST), towards=0)
    deviance = max(0.0, float(likelihood.profile(slope)))
    # Points that scatter more than their shots allow leave the line as much less certain.
    level = deviance + _SIGMAS**2 * (max(1, deviance / freedom) if freedom else 1)
    limits = np.array([-_STEEPEST, _STEEPEST])
    is_open = likelihood.profile(limits) < level
    ends = _reach(likelihood.profile, level, np.full(2, slope), limits)
    low, high = np.where(is_open, limits * math.inf, ends).tolist()
    if is_open.any():
        return Line(math.nan, math.nan, (low, high), no_edge, deviance, freedom)
    slopes = np.tile(low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, 65))) / 2, 2)
    middles = likelihood.best_height(slopes)
    far = middles + np.repeat([-50, 50], len(slopes) // 2)
    heights = _reach(lambda heights: likelihood.deviance(slopes, heights), level, middles, far)
    height = float(likelihood.best_height(slope))
    return Line(float(slope), height, (low, high), np.array([slopes, heights]), deviance, freedom)


class _Likelihood:
    """Its methods take arrays of lines, of any shape."""

    def __init__(self, points: Sequence[Measurement]) -> None:
        distances, self._rounds, self._observables, rates, intervals, self._shots = (
            np.array(column, float) for column in zip(*points, strict=True)
        )
        self._halves, self._errors = distances / 2, rates * self._shots
        self._logs = np.log(np.maximum(rates, _TINY))
        # The interval of an estimate is lopsided, so each side has a standard error of its own.
        self._below, self._above = np.maximum(
            abs(np.log(np.maximum(intervals.T, _TINY)) - self._logs) / _SIGMAS, 1e-6
        )
        self._logs_of_rest = np.log1p(-np.minimum(rates, 1 - 1e-12))
        # Over many rounds the observables can become no worse than random.
        self._highest = np.where(self._rounds == 1, 1, 1 - 0.5**self._observables).clip(max=1 - 1e-12)
        self._guesses = np.log(np.where(rates > 0, rates, intervals[:, 1]) / self._rounds)

    def deviance(self, slopes: Floats, heights: Floats) -> Floats:
        """Twice the log of how much likelier the data is under a perfect fit than under each line."""
        logs = np.minimum(heights[..., None] - slopes[..., None] * self._halves, np.log(self._highest))
        floor = np.maximum(logs, math.log(_TINY))
        rates = np.minimum(over_rounds(np.exp(floor), self._rounds, self._observables), 1 - 1e-12)
        excess = np.log(rates) + (logs - floor) - self._logs
        of_the_rest = (self._shots - self._errors) * (np.log1p(-rates) - self._logs_of_rest)
        counted = -2 * (self._errors * excess + of_the_rest)
        estimated = (excess / np.where(excess > 0, self._above, self._below)) ** 2
        return np.asarray(np.where(self._shots > 0, counted, estimated).sum(axis=-1))

    def best_height(self, slopes: Floats) -> Floats:
        alone = self._guesses + slopes[..., None] * self._halves
        low, high = alone.min(axis=-1) - 10, alone.max(axis=-1) + 10
        return _lowest(lambda heights: self.deviance(slopes, heights), low, high, towards=low)

    def profile(self, slopes: Floats) -> Floats:
        return self.deviance(slopes, self.best_height(slopes))


def _lowest(
    function: Callable[[Floats], Floats], low: Floats, high: Floats, towards: Floats | float
) -> Floats:
    """For many functions at once, each with one valley: it keeps zooming in on the least of 17 values.

    scipy's minimisers lose their way here, as the valley may be 1e-4 wide, beside level ground where the
    rates are saturated. So of equal values it takes that nearest to `towards`, on which side the valley is.
    """
    steps = np.linspace(0, 1, 17).reshape(-1, *[1] * low.ndim)
    for _ in range(9):
        places, step = low + steps * (high - low), (high - low) / 16
        values = function(places)
        is_least = values <= values.min(axis=0) + 1e-9 * (1 + abs(values))
        best = low + step * np.where(is_least, abs(places - towards), math.inf).argmin(axis=0)
        low, high = np.maximum(low, best - step), np.minimum(high, best + step)
    return np.asarray(best)


def _reach(function: Callable[[Floats], Floats], level: float, inside: Floats, outside: Floats) -> Floats:
    """Where each function first rises to that level, on the way from inside to outside."""
    steps = np.linspace(0, 1, 17)[1:-1, None]
    for _ in range(7):
        step = (outside - inside) / 16
        below = (function(inside + steps * (outside - inside)) < level).cumprod(axis=0).sum(axis=0)
        inside, outside = inside + below * step, inside + (below + 1) * step
    return inside
