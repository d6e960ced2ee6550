"""Warns of noise that stim ignores, and that other simulators give a meaning by its tag."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from ..._checks.doubts import warn

if TYPE_CHECKING:
    import stim

MODELLED_TAGS: frozenset[str] = frozenset()
"""The tags of I_ERROR and II_ERROR that qpeel gives a meaning, as a circuit's text spells them."""

_MOST_NAMED = 5
# It starts with a literal, which keeps the search fast.
_TAGGED_NOISE = re.compile(r"I_ERROR\[([^\]\n]+)\]\(([^)]*)\) \d")


def doubt_unknown_noise(circuit: stim.Circuit | str) -> None:
    """Takes the circuit, or `str(circuit)` from a caller that has it: making that is nearly all the cost."""
    found = set(_TAGGED_NOISE.findall(str(circuit)))
    tags = sorted({tag for tag, chances in found if any(map(float, chances.split(",")))} - MODELLED_TAGS)
    if not tags:
        return
    named = ", ".join(f"[{tag}]" for tag in tags[:_MOST_NAMED])
    others = f" and {len(tags) - _MOST_NAMED:,} more" if len(tags) > _MOST_NAMED else ""
    warn(
        f"the circuit has I_ERROR or II_ERROR tagged {named}{others}. Neither stim nor qpeel models that "
        "noise, so the circuit is treated as if it weren't there. Write it as Pauli noise or HERALDED_ERASE, "
        "or remove it."
    )
