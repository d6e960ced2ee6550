"""Codes by name. A name means the same matrices in every release."""

from __future__ import annotations

import difflib
import re
from collections.abc import Callable

from ._classical import regular_ldpc
from ._css import CssCode
from ._products import bivariate_bicycle, hypergraph_product, lifted_product, surface, toric
from ._rotated import rotated_surface


def _b1() -> CssCode:
    """The [[882,24]] code B1 of Panteleev and Kalachev. Their x is our x^-1, and our hx holds bᵀ."""
    diagonals = {0: "x^-27", 1: "x^-54", 2: "1"}
    a = [[diagonals.get((row - column) % 7) for column in range(7)] for row in range(7)]
    return lifted_product(a, [["1 + x + x^6"]], size=63)


# benchmarks/choose_seeds.py picks the seeds whose classical codes fail least.
_CODES: dict[str, Callable[[], CssCode]] = {
    "b1_882": _b1,
    "bb_72": lambda: bivariate_bicycle(6, 6, "x^3 + y + y^2", "y^3 + x + x^2"),
    "bb_90": lambda: bivariate_bicycle(15, 3, "x^9 + y + y^2", "1 + x^2 + x^7"),
    "bb_108": lambda: bivariate_bicycle(9, 6, "x^3 + y + y^2", "y^3 + x + x^2"),
    "bb_144": lambda: bivariate_bicycle(12, 6, "x^3 + y + y^2", "y^3 + x + x^2"),
    "bb_288": lambda: bivariate_bicycle(12, 12, "x^3 + y^2 + y^7", "y^3 + x + x^2"),
    "hgp_1600": lambda: hypergraph_product(regular_ldpc(32, seed=298)),
    "hgp_2025": lambda: hypergraph_product(regular_ldpc(36, seed=165)),
    "hgp_10000": lambda: hypergraph_product(regular_ldpc(80, seed=56)),
}
_FAMILIES = {"toric": toric, "surface": surface, "rotated_surface": rotated_surface}


def names() -> list[str]:
    """The names that `get` knows, beside `toric_D`, `surface_D` and `rotated_surface_D` for a distance D.

    >>> import qpeel
    >>> "bb_144" in qpeel.codes.names()
    True
    """
    return list(_CODES)


def get(name: str) -> CssCode:
    """Builds a named code: one of `names()`, or `toric_D`, `surface_D` or `rotated_surface_D`.

    The `hgp` codes are products of `regular_ldpc` matrices with themselves: of 32, 36 and 80 bits, with the
    seeds 298, 165 and 56. The `bb` codes have the polynomials of Bravyi et al. (arXiv:2308.07915).

    >>> import qpeel
    >>> qpeel.codes.get("hgp_2025")
    <CssCode hgp_2025: [[2025,81]], 972 X checks, 972 Z checks>
    >>> qpeel.codes.get("toric_5")
    <CssCode toric_5: [[50,2]], 25 X checks, 25 Z checks>
    """
    if not isinstance(name, str):
        raise TypeError(f"name must be a text such as 'bb_144', but is a {type(name).__name__}.")
    family, _, distance = name.rpartition("_")
    if family in _FAMILIES and re.fullmatch("[0-9]{1,100}", distance):
        return _FAMILIES[family](int(distance))
    if name not in _CODES:
        near = _near(name)
        raise ValueError(
            f"there is no code named {name!r}.{f' Did you mean {near}?' if near else ''} The names are "
            f"{', '.join(_CODES)}, and rotated_surface_D, toric_D and surface_D for a distance D."
        )
    code = _CODES[name]()
    code.name = name
    return code


def _near(name: str) -> str:
    distance = re.search("[1-9][0-9]*|$", name)
    known = [*_CODES, *(f"{family}_{(distance and distance[0]) or 5}" for family in _FAMILIES)]
    return " or ".join(difflib.get_close_matches(name.lower(), known))
