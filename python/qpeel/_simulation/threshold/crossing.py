"""Where the counts themselves show the curves to cross, before any fit."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .data import Counts, Floats

_CLEARLY = 3
"""Standard errors."""


@dataclass(frozen=True)
class Crossing:
    """The largest size is clearly better than the smallest up to low, and clearly worse from high on."""

    low: float
    guess: float
    high: float

    def advice(self) -> str:
        digits = 2 - math.floor(math.log10(self.high - self.low))
        rates = ", ".join(f"{round(rate, digits):.10g}" for rate in np.linspace(self.low, self.high, 7)[1:-1])
        return f"The curves cross between {self.low:.6g} and {self.high:.6g}. Run every size at {rates}."


def find_crossing(counts: Counts) -> Crossing:
    sizes = np.unique(counts.sizes)
    if len(sizes) < 2:
        raise ValueError(
            "a threshold is where the curves of several sizes cross, but the data has only one size."
        )
    small, large = counts.only(counts.sizes == sizes[0]), counts.only(counts.sizes == sizes[-1])
    large = large.only((small.rates[0] <= large.rates) & (large.rates <= small.rates[-1]))
    angles, noise = (np.interp(large.rates, small.rates, values) for values in (small.angles, small.noise))
    excess = (large.angles - angles) / np.hypot(large.noise, noise)
    # Where no shot failed, the angles differ by the number of shots alone.
    excess[(large.errors == 0) & (np.interp(large.rates, small.rates, small.errors) == 0)] = 0
    split = int(np.argmin(np.cumsum([0, *excess])))
    below, above = _first_clear(-excess[:split][::-1]), _first_clear(excess[split:])
    if below is not None and above is not None:
        rates = large.rates.tolist()
        return Crossing(rates[split - 1 - below], (rates[split - 1] + rates[split]) / 2, rates[split + above])
    if below is not None or above is not None:
        is_better = below is not None
        reason = f"the largest size is never clearly {'worse' if is_better else 'better'} than the smallest"
        remedy = f"Add {'higher' if is_better else 'lower'} rates, or more shots."
    else:
        reason = "no rate tells the largest size from the smallest"
        remedy = "Give both the same rates, and more shots."
    raise ValueError(f"the curves don't cross in this range of rates: {reason}. {remedy}")


def _first_clear(outwards: Floats) -> int | None:
    """The first point that is clearly above 0, alone or together with all before it."""
    together = np.cumsum(outwards) / np.sqrt(np.arange(1, len(outwards) + 1))
    clear = np.flatnonzero(np.maximum(outwards, together) > _CLEARLY)
    return int(clear[0]) if len(clear) else None
