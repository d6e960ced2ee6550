"""Finite-size scaling: near the threshold all curves are one function of (p - threshold)·size^(1/ν)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .data import Counts, Floats

_LEAST_POINTS = 6
_MOST_DEGREE = 5
_CLEARLY = 3
"""Standard errors."""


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
    sizes = np.unique(counts.sizes)
    if len(sizes) < 2:
        raise ValueError(
            "a threshold is where the curves of several sizes cross, but the data has only one size."
        )
    guess = _crossing(counts.only(counts.sizes == sizes[0]), counts.only(counts.sizes == sizes[-1]))
    if len(counts.rates) < _LEAST_POINTS:
        raise ValueError(
            f"a fit needs {_LEAST_POINTS} points or more, but there are {len(counts.rates)}. Add rates."
        )
    fit = _fit_near_crossing(counts, guess)
    if not fit.lies_among(counts):
        raise ValueError(
            f"the curves don't cross at one rate, though two do near {guess:.4g}. Add rates around it."
        )
    variance, larger = fit.scaled_variance, fit.counts.only(fit.counts.sizes > sizes[0])
    if len(np.unique(larger.sizes)) > 1 and len(larger.rates) >= _LEAST_POINTS:
        # The crossing drifts with the size. Count what the smallest does to it, beyond what noise would.
        without = _best_degree(larger, fit.rate)
        variance += max(0, (without.rate - fit.rate) ** 2 - max(0, without.variance - fit.variance))
    return fit, math.sqrt(variance)


def _crossing(small: Counts, large: Counts) -> float:
    """Roughly where the largest size goes from clearly better than the smallest to clearly worse."""
    large = large.only((small.rates[0] <= large.rates) & (large.rates <= small.rates[-1]))
    angles, noise = (np.interp(large.rates, small.rates, values) for values in (small.angles, small.noise))
    excess = (large.angles - angles) / np.hypot(large.noise, noise)
    # Where no shot failed, the angles differ by the number of shots alone.
    excess[(large.errors == 0) & (np.interp(large.rates, small.rates, small.errors) == 0)] = 0

    def clearest(run: Floats) -> float:
        return max(
            (run[i:j].sum() / math.sqrt(j - i) for i in range(len(run)) for j in (i + 1, len(run))), default=0
        )

    split = int(np.argmin(np.cumsum([0, *excess])))
    is_better, is_worse = clearest(-excess[:split]) > _CLEARLY, clearest(excess[split:][::-1]) > _CLEARLY
    if is_better and is_worse:
        return float(large.rates[split - 1] + large.rates[split]) / 2
    if is_better or is_worse:
        reason = f"the largest size is never clearly {'worse' if is_better else 'better'} than the smallest"
        remedy = f"Add {'higher' if is_better else 'lower'} rates, or more shots."
    else:
        reason, remedy = (
            "no rate tells the largest size from the smallest",
            "Give both the same rates, and more shots.",
        )
    raise ValueError(f"the curves don't cross in this range of rates: {reason}. {remedy}")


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
