"""The fallbacks by name."""

from __future__ import annotations

import re

from ..._decoders.noisy import effort_option
from .bposd import BpOsdFallback

_VERSIONS = {
    "matching": (1, 2),
    "bposd": (2, 2),
    None: (1, 2),
    "others": (4, 4),
    "gaps": (1, 2),
    "model": (1, 1),
}
"""For circuits that can lose no atom, and for those that can. Each rises whenever the answers change, so that
saved counts are not added to. A test pins the answers beside it."""
WINDOWS_VERSION = 1
"""Likewise, for how a long circuit is cut into windows."""
METHODS = ("auto", "matching", "correlated-matching", "search", None, "bposd")
"""In the order of their numbers in qpeel.h."""
IN_PYTHON = {"bposd": BpOsdFallback}
"""Those that the library doesn't run itself."""


def fallback_option(fallback: object) -> str | None:
    if fallback is None:
        return None
    if isinstance(fallback, str) and (fallback in METHODS or _effort(fallback)):
        return fallback
    raise ValueError(
        'fallback must be "auto", "matching", "correlated-matching", "search", "search-E" for an effort E, '
        f'"bposd" or None, but is {fallback!r}.'
    )


def version_of(fallback: str | None, loses_atoms: bool) -> int:
    """Takes "gaps" too, and "model" for what other people's decoders are given."""
    return _VERSIONS.get(fallback, _VERSIONS["others"])[loses_atoms]


def method_and_effort(fallback: str | None) -> tuple[int, int]:
    if fallback and (effort := _effort(fallback)):
        return METHODS.index("search"), effort
    return METHODS.index(fallback), 1


def _effort(name: str) -> int | None:
    found = re.fullmatch("search-([0-9]{1,100})", name)
    return effort_option(int(found[1])) if found else None
