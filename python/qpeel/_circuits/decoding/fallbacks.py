"""The fallbacks by name, and those that run in the library: matching and the search."""

from __future__ import annotations

import re

import numpy as np
from scipy.sparse import csr_matrix

from ... import _native
from ..._decoders.noisy import effort_option, worst_seconds
from ..reading.error_columns import Noise

VERSION = 3
"""Rises whenever a fallback answers otherwise, so that saved counts are not added to."""
OLDER_VERSIONS = {"matching": 1, "bposd": 1, "none": 1}
"""Those of the fallbacks that have not changed since."""
GAPS_VERSION = 1
"""The same for gaps."""
_METHODS = {"auto": 0, "matching": 1, "correlated-matching": 2, "search": 3}
"""As in qpeel.h."""


def fallback_option(fallback: object) -> str | None:
    if fallback is None:
        return None
    if isinstance(fallback, str) and (fallback == "bposd" or _parse(fallback)):
        return fallback
    raise ValueError(
        'fallback must be "auto", "matching", "correlated-matching", "search", "search-E" for an effort E, '
        f'"bposd" or None, but is {fallback!r}.'
    )


def _parse(name: str) -> tuple[int, int] | None:
    """The method and the effort."""
    if effort := re.fullmatch("search-([0-9]{1,100})", name):
        return _METHODS["search"], effort_option(int(effort[1]))
    return (_METHODS[name], 1) if name in _METHODS else None


class NativeFallback:
    def __init__(self, name: str, syndrome_map: csr_matrix, noise: Noise) -> None:
        matrices = map(_native.matrix_handle, (noise.checks, noise.observables, syndrome_map, noise.hints))
        rates = (np.ascontiguousarray(part, np.float64) for part in (noise.rates, noise.hints.data))
        causes = (
            _native.matrix_handle(noise.causes.errors),
            np.ascontiguousarray(noise.causes.events, np.int32),
            np.ascontiguousarray(noise.causes.rates, np.float64),
        )
        method, effort = _parse(name) or (0, 0)
        self.handle = _native.Handle(
            "qpeel_fallback_with_causes_new", *matrices, *rates, *causes, method, effort
        )
        self._name = name
        self._matching_seconds, self._search_seconds = (
            worst_seconds(noise.checks, e) for e in (None, effort)
        )

    @property
    def name(self) -> str:
        """Never "auto"."""
        if self._name != "auto":
            return self._name
        return list(_METHODS)[_native.number_from("qpeel_fallback_method", self.handle)]

    @property
    def prompt_shots(self) -> float:
        seconds = self._search_seconds if "search" in self.name else self._matching_seconds
        return _native.PROMPT_SECONDS / seconds
