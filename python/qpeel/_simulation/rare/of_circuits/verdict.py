"""From a circuit's repeats to an interval, and whether to rely on it."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..verdict import Floats

_LEAST_SURVIVORS = 50
_WIDEST = 2
"""A factor. Repeats that scatter more have a long tail, and the largest of them are yet to come."""
_UNSEEN = 4
"""A way to fail may be absent from the samples though four of it were expected: exp(-4) is under 2.5%."""
_LEAST_RATE = 1e-290


class Verdict(NamedTuple):
    failure_rate: float
    interval: tuple[float, float]
    doubt: str | None
    survivors: float
    lower_bound: float


def judge(repeats: Floats, bound: float) -> Verdict:
    """Takes a row of `qpeel_anneal`'s results for each repeat, and the pilot's sampled lower bound."""
    from scipy.special import stdtrit

    failed, kept, survivors, _ = repeats.T
    mean, mean_kept = float(failed.mean()), float(kept.mean())
    if not mean_kept:
        return Verdict(math.nan, (0.0, 1.0), "postselection kept no shot", 0.0, 0.0)
    bound = min(1.0, bound / mean_kept)
    if mean < _LEAST_RATE:
        if survivors.any():
            return Verdict(0.0, (0.0, max(bound, _LEAST_RATE)), "too low for a float", 0.0, bound)
        return Verdict(0.0, (bound, 1.0), "no failure met, even with more noise", 0.0, bound)
    rate, shares = min(1.0, mean / mean_kept), failed / mean  # since the square of a tiny rate is 0
    error = math.sqrt((shares.var(ddof=1) + (kept / mean_kept).var(ddof=1)) / len(shares))
    seen = float(len(shares) ** 2 / (shares**2 / survivors.clip(min=1)).sum())
    # On a log scale, since an estimate that rests on little is more often too low than too high.
    spread = float(stdtrit(len(shares) - 1, 0.975)) * error
    low, high = (
        rate / math.exp(spread + 1 / seen),
        min(1.0, max(rate, bound) * math.exp(spread + _UNSEEN / seen)),
    )
    doubt: str | None
    if bound > rate * math.exp(spread + _UNSEEN / seen):
        doubt = "below its lower bound"
    elif seen < _LEAST_SURVIVORS:
        doubt = "too few survivors"
    else:
        doubt = "the repeats disagree" if spread > math.log(_WIDEST) else None
    return Verdict(rate, (low, high), doubt, seen, bound)
