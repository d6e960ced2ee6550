"""The fallbacks by name."""

from __future__ import annotations

import re

from ..._decoders.noisy import effort_option

VERSION = 4
"""Rises whenever a fallback answers otherwise, so that saved counts are not added to."""
GAPS_VERSION = 2
"""The same for gaps."""
METHODS = ("auto", "matching", "correlated-matching", "search", None, "bposd")
"""In the order of their numbers in qpeel.h."""


def fallback_option(fallback: object) -> str | None:
    if fallback is None:
        return None
    if isinstance(fallback, str) and (fallback in METHODS or _effort(fallback)):
        return fallback
    raise ValueError(
        'fallback must be "auto", "matching", "correlated-matching", "search", "search-E" for an effort E, '
        f'"bposd" or None, but is {fallback!r}.'
    )


def method_and_effort(fallback: str | None) -> tuple[int, int]:
    if fallback and (effort := _effort(fallback)):
        return METHODS.index("search"), effort
    return METHODS.index(fallback), 1


def _effort(name: str) -> int | None:
    found = re.fullmatch("search-([0-9]{1,100})", name)
    return effort_option(int(found[1])) if found else None
