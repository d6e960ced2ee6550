"""Finite-size scaling: near the threshold all curves are one function of (p - threshold)·size^(1/ν)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..._checks.doubts import warn
from .crossing import Crossing, find_crossing
from .data import Counts, Floats

_LEAST_POINTS = 6
_MOST_DEGREE = 5
_LEAST_RISING_RATES = 3
_MOST_MISFIT = 9
"""χ² for each degree of freedom. Up to here a wider error makes up for it."""


@dataclass(frozen=True)
class Fit:
    counts: Counts
    rate: float
    exponent: float
    variance: float
    chi_squared: float
    degree: int

    @property
    def freedom(self) -> int:
        return len(self.counts.rates) - self.degree - 3

    def lies_among(self, counts: Counts) -> bool:
        return bool(counts.rates.min() < self.rate < counts.rates.max() and math.isfinite(self.variance))

    @property
    def scaled_variance(self) -> float:
        """Points that scatter more than their shots allow leave the threshold as much less certain."""
        return self.variance * max(1, self.chi_squared / self.freedom)


def fit_scaling(counts: Counts) -> tuple[Fit, float]:
    """Returns the fit, and the standard error of its threshold."""
    crossing = find_crossing(counts)
    if len(counts.rates) < _LEAST_POINTS:
        raise ValueError(
            f"a fit needs {_LEAST_POINTS} points or more, but there are {len(counts.rates)}. "
            f"{crossing.advice()}"
        )
    fit = _fit_near_crossing(counts, crossing.guess)
    _check_fit(fit, counts, crossing)
    variance, larger = fit.scaled_variance, fit.counts.only(fit.counts.sizes > counts.sizes.min())
    if len(np.unique(larger.sizes)) > 1 and len(larger.rates) >= _LEAST_POINTS:
        # The crossing drifts with the size. Count what the smallest does to it, beyond what noise would.
        without = _best_degree(larger, fit.rate)
        variance += max(0, (without.rate - fit.rate) ** 2 - max(0, without.variance - fit.variance))
    return fit, math.sqrt(variance)


def _check_fit(fit: Fit, counts: Counts, crossing: Crossing) -> None:
    is_poor = fit.chi_squared > _MOST_MISFIT * fit.freedom
    is_outside = not crossing.low <= fit.rate <= crossing.high
    if not fit.lies_among(counts) or (is_poor and is_outside):
        raise ValueError(f"the curves don't cross at one rate that a fit can find. {crossing.advice()}")
    if is_poor:
        doubt = f"the fit is poor, with χ² = {fit.chi_squared:.1f} for {fit.freedom} degrees of freedom"
    elif is_outside:
        doubt = f"the fit gives {fit.rate:.4g}, which is not where the smallest and largest sizes cross"
    elif _rates_on_the_rise(counts) < _LEAST_RISING_RATES:
        doubt = "the rates are too far apart to show the shape of the curves"
    else:
        return
    warn(f"{doubt}, so don't quote this threshold. {crossing.advice()}")


def _rates_on_the_rise(counts: Counts) -> int:
    """Of the largest size. Points at 0, or on the plateau, fit well wherever the threshold is."""
    largest = counts.only(counts.sizes == counts.sizes.max())
    failures = largest.errors / largest.shots
    noise = np.sqrt(failures * (1 - failures) / largest.shots)
    is_at_top = failures + 2 * noise >= failures.max() - 0.05 * np.ptp(failures)
    return int(((failures > 0) & ~is_at_top).sum() + (is_at_top.sum() == 1))


def _fit_near_crossing(counts: Counts, guess: float) -> Fit:
    """Scaling holds only near the threshold, so while the fit is poor the furthest points are left out."""
    from scipy.special import chdtrc

    fit, fewest = _best_degree(counts, guess), max(12, 4 * len(np.unique(counts.sizes)))
    while chdtrc(fit.freedom, fit.chi_squared) < 0.01 and (kept := len(fit.counts.rates)) > fewest:
        distances = abs(fit.counts.rates - fit.rate) * fit.counts.sizes ** (1 / fit.exponent)
        nearer = fit.counts.only(np.sort(np.argsort(distances)[: max(fewest, kept * 7 // 8)]))
        if any((nearer.sizes == size).sum() < 2 for size in set(counts.sizes)):
            break
        closer = _best_degree(nearer, fit.rate)
        if fit.lies_among(counts) and not closer.lies_among(nearer):
            break
        fit = closer
    return fit


def _best_degree(counts: Counts, guess: float) -> Fit:
    degrees = range(2, max(2, min(_MOST_DEGREE, len(counts.rates) // 2 - 2)) + 1)
    return min(
        (_fit(counts, guess, degree) for degree in degrees), key=lambda f: f.chi_squared + 2 * f.degree
    )


def _fit(counts: Counts, guess: float, degree: int) -> Fit:
    """The polynomial is linear in its coefficients, so only the threshold and 1/ν are searched for."""
    from scipy.optimize import least_squares

    width, weights = np.ptp(counts.rates), 1 / counts.noise
    sizes, targets = counts.sizes / counts.sizes.max(), counts.angles * weights

    def residuals(unknowns: Floats) -> Floats:
        scaled = ((counts.rates - guess) / width - unknowns[0]) * sizes ** unknowns[1]
        terms = np.vander(scaled, degree + 1) * weights[:, np.newaxis]
        return np.asarray(terms @ np.linalg.lstsq(terms, targets, rcond=None)[0] - targets)

    best = least_squares(residuals, [0, 0.75], bounds=([-2, 0.02], [2, 10]))
    (a, b), (_, d) = best.jac.T @ best.jac
    variance = width**2 * d / (a * d - b * b) if a * d > b * b else math.inf
    return Fit(
        counts, float(guess + width * best.x[0]), float(1 / best.x[1]), float(variance), 2 * best.cost, degree
    )
