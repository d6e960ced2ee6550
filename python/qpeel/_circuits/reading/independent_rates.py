"""From a herald's outcomes, which exclude each other, to the independent errors that decoders want.

An error of probability p has the strength -log(1 - 2p). The strengths of errors with one effect add up.
"""

from __future__ import annotations

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from .herald_outcomes import TOLERANCE, Channels

Floats: TypeAlias = NDArray[np.float64]

_MOST_EXACT_RANK = 4
"""That of any channel on two qubits."""
_NO_BIAS = 1e-12


def rate_of_strength(strengths: Floats) -> Floats:
    rates: Floats = -np.expm1(-strengths) / 2
    return rates


def strength_of_rate(rates: Floats) -> Floats:
    """For rates up to 1/2."""
    with np.errstate(divide="ignore"):
        strengths: Floats = -np.log1p(-2 * rates)
    return strengths


def rates_when_fired(channels: Channels) -> Floats:
    """For each member of an uneven channel, its probability as an independent error.

    The bias of each parity of the outcome is the product of 1 - 2p over the members that flip that parity,
    so a Walsh-Hadamard transform of the biases' logarithms gives the strengths. Where no independent errors
    have the channel's distribution, it gives some that come close.
    """
    from scipy.linalg import hadamard

    members = channels.members
    shares = members.chances / channels.probabilities[members.owners]
    rates = np.minimum(shares, 0.5)  # right to first order, for the ranks that are too high
    for rank in range(1, _MOST_EXACT_RANK + 1):
        chosen = np.flatnonzero(((channels.ranks == rank) & ~channels.is_uniform)[members.owners])
        places = np.unique(members.owners[chosen], return_inverse=True)[1], channels.coordinates[chosen]
        table, signs = np.zeros((places[0].max(initial=-1) + 1, 2**rank)), hadamard(2**rank)
        table[places] = shares[chosen]
        biases = abs(table @ signs)
        strengths = np.log(np.where(biases < TOLERANCE, _NO_BIAS, biases)) @ signs * 2.0 ** (1 - rank)
        # What can happen must keep some chance.
        rates[chosen] = np.maximum(rate_of_strength(strengths[places].clip(0)), shares[chosen] / 1000)
    return rates


def false_alarms(channels: Channels) -> Floats:
    """How much likelier each offset is than the other outcomes, if those are the rest of a uniform group."""
    members, count = channels.members, len(channels.ranks)
    is_offset = channels.coordinates == 0
    nothing = np.bincount(members.owners[is_offset], members.chances[is_offset], count)
    each = (channels.probabilities - nothing) / np.maximum(2.0**channels.ranks - 1, 1)
    is_odd = ~is_offset & (abs(members.chances - each[members.owners]) > TOLERANCE * members.chances)
    excess = np.where(nothing > each * (1 + TOLERANCE), nothing - each, 0.0)
    excess[members.owners[is_odd]] = 0
    return excess
