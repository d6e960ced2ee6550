"""Codes by name."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._css import CssCode
from ._classical import regular_ldpc
from ._products import hypergraph_product


def _b1() -> CssCode:
    """The [[882,24]] code B1 of Panteleev and Kalachev, over 63×63 circulants."""

    def shift(size: int, power: int) -> np.ndarray:
        return np.roll(np.eye(size, dtype=np.uint8), power, axis=0)

    a = sum(np.kron(shift(7, below), shift(63, power)) for below, power in enumerate((27, 54, 0)))
    b = np.kron(shift(7, 0), shift(63, 0) + shift(63, 1) + shift(63, 6))
    return CssCode(np.hstack([a, b]), np.hstack([b.T, np.transpose(a)]))


_CODES: dict[str, Callable[[], CssCode]] = {
    "b1_882": _b1,
    "hgp_1600": lambda: hypergraph_product(regular_ldpc(32)),
    "hgp_2025": lambda: hypergraph_product(regular_ldpc(36)),
    "hgp_10000": lambda: hypergraph_product(regular_ldpc(80)),
}


def names() -> list[str]:
    """The names that `get` knows."""
    return list(_CODES)


def get(name: str) -> CssCode:
    """Builds a named code.

    >>> import qpeel
    >>> qpeel.codes.get("hgp_2025")
    <CssCode hgp_2025: [[2025,81]], 972 X checks, 972 Z checks>
    """
    if name not in _CODES:
        raise ValueError(f"there is no code named {name!r}. The names are {', '.join(_CODES)}.")
    code = _CODES[name]()
    code.name = name
    return code
