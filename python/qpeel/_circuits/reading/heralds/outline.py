"""Turns a circuit's text back into a circuit, for its layout and not for its rates."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import stim

_CHANCES = re.compile(r"(PAULI_CHANNEL_[12]\()([^)]*)")


def outline(text: str) -> stim.Circuit:
    """The same errors can happen. Their six digits may add up to over 1, so channels get other rates."""
    import stim

    return stim.Circuit(_CHANCES.sub(_small_chances, text))


def _small_chances(channel: re.Match[str]) -> str:
    return channel[1] + ",".join("0.01" if float(chance) else "0" for chance in channel[2].split(","))
