"""From the repeats at one rate to an interval, and whether to rely on it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .results import RarePoint

_LEAST_SURVIVORS = 30
_UNSEEN = 4
"""Starts of a kind that a run may well have had, though it had none: exp(-4) is under 2.5%."""
_LEAST_RATE = 1e-300
"""Below it a start's share loses its digits."""

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Repeats:
    """Each repeat's results at one rate, and where they all began."""

    rate: float
    failure_rates: Floats
    survivors: Floats
    starting_rate: float
    starts: int

    def share_of_one_start(self, weight: int) -> float:
        """What a start adds to the estimate by holding a logical of that weight, whether or not any did."""
        return float((self.rate / self.starting_rate) ** weight / (2 * self.starts))


def judge(repeats: Repeats, lightest_weight: int, bound: float, ceiling: float) -> RarePoint:
    """The true rate is known to lie from bound to ceiling."""
    from scipy.special import stdtrit

    if not (mean := float(repeats.failure_rates.mean())):
        return RarePoint(repeats.rate, 0.0, (0.0, max(bound, ceiling)), False, 0.0, bound)
    shares = repeats.failure_rates / mean  # since the square of a tiny rate is 0
    error = float(shares.std(ddof=1)) / math.sqrt(len(shares))
    seen = float(len(shares) ** 2 / (shares**2 / repeats.survivors.clip(min=1)).sum())
    # A run that misses the light logicals comes out low and also scatters less, so it can't vouch for itself.
    largest_share = repeats.share_of_one_start(lightest_weight)
    survivors = mean / max(mean / seen, largest_share)
    # On a log scale, since an estimate that rests on few starts is more often too low than too high.
    spread = float(stdtrit(len(shares) - 1, 0.975)) * error + _UNSEEN / seen
    high = (max(mean, bound) + _UNSEEN * largest_share) * math.exp(spread)
    is_reliable = (
        survivors >= _LEAST_SURVIVORS and mean >= _LEAST_RATE and bound <= mean * math.exp(2 * spread)
    )
    interval = mean / math.exp(spread), max(mean, bound, min(ceiling, high))
    return RarePoint(repeats.rate, mean, interval, is_reliable, survivors, bound)
