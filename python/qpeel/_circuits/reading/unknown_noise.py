"""Warns of noise that stim ignores, and that other simulators give a meaning by its tag."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from ..._checks.doubts import warn
from .loss_tags import SPELLING, is_modelled

if TYPE_CHECKING:
    import stim

_MOST_NAMED = 5
# It starts with a literal, which keeps the search fast.
_TAGGED_NOISE = re.compile(r"I_ERROR(?:(?<=(I)I_ERROR)|)\[([^\]\n]+)\]\(([^)]*)\) \d")


def doubt_unknown_noise(circuit: stim.Circuit | str) -> None:
    """Takes the circuit, or `str(circuit)` from a caller that has it: making that is nearly all the cost."""
    found = set(_TAGGED_NOISE.findall(str(circuit)))
    tags = sorted(
        {
            tag
            for pair, tag, chances in found
            if any(map(float, chances.split(","))) and not is_modelled(f"{pair}I_ERROR", tag)
        }
    )
    if not tags:
        return
    named = ", ".join(f"[{tag}]" for tag in tags[:_MOST_NAMED])
    others = f" and {len(tags) - _MOST_NAMED:,} more" if len(tags) > _MOST_NAMED else ""
    warn(
        f"the circuit has I_ERROR or II_ERROR tagged {named}{others}. Neither stim nor qpeel models that "
        "noise, so the circuit is treated as if it weren't there. Write it as Pauli noise or HERALDED_ERASE, "
        f"or remove it. For lost atoms, {SPELLING}"
    )
