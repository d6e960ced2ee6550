"""Polynomials as users write them, and the circulant matrices that they stand for."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from scipy.sparse import csr_matrix

Monomials: TypeAlias = list[tuple[int, ...]]
"""Each term's exponents, one for each variable."""

_FACTOR = re.compile(r"\*?([xy])(?:(?:\^|\*\*)(-?[0-9]{1,18}|\(-?[0-9]{1,18}\)))?")


def _parse(name: str, text: str, variables: str) -> Monomials:
    monomials = []
    for term in map(str.strip, text.split("+")):
        compact = re.sub(r"(?<![0-9\s])\s+|\s+(?![0-9\s])", "", term)
        factors = _FACTOR.findall(compact)
        is_product = factors and not _FACTOR.sub("", compact) and all(v in variables for v, _ in factors)
        if not is_product and term not in ("0", "1"):
            example = "x^3 + x*y^2 + 1" if "y" in variables else "1 + x + x^6"
            raise ValueError(f"{name} must be a polynomial such as {example!r}, but has the term {term!r}.")
        if term != "0":
            powers = [(v, int(power.strip("()") or 1)) for v, power in factors]
            monomials.append(tuple(sum(power for v, power in powers if v == wanted) for wanted in variables))
    return monomials


def _are_integers(values: Any) -> bool:
    return _is_list(values) and all(
        isinstance(value, numbers.Integral) and not isinstance(value, bool) for value in values
    )


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or (isinstance(value, np.ndarray) and value.ndim > 0)


def bivariate(name: str, polynomial: Any) -> Monomials:
    """The terms of a text in x and y, or of a list of pairs of exponents."""
    if isinstance(polynomial, str):
        return _parse(name, polynomial, "xy")
    if _is_list(polynomial) and all(_are_integers(term) and len(term) == 2 for term in polynomial):
        return [(int(i), int(j)) for i, j in polynomial]
    raise TypeError(
        f"{name} must be a text such as 'x^3 + y + y^2', or its pairs of exponents such as "
        f"[(3, 0), (0, 1), (0, 2)], but is {polynomial!r}."
    )


def _univariate(name: str, entry: Any) -> Monomials:
    if isinstance(entry, str):
        return _parse(name, entry, "x")
    if entry is None or (_are_integers([entry]) and entry == -1):
        return []
    exponents = entry if _is_list(entry) else [entry]
    if not _are_integers(exponents):
        raise TypeError(
            f"{name} must be an exponent, a tuple of them, a text such as '1 + x + x^6', or None for zero, "
            f"but is {entry!r}."
        )
    if min(exponents, default=0) < 0:
        raise ValueError(
            f"{name} is {entry!r}, but a lone -1 stands for zero, and other exponents must be 0 or more. "
            "Write an inverse as text: 'x^-1'."
        )
    return [(int(exponent),) for exponent in exponents]


def protograph(name: str, rows: Any) -> list[list[Monomials]]:
    """The terms of each entry of a matrix of polynomials in x."""
    if not (_is_list(rows) and all(_is_list(row) for row in rows)):
        raise TypeError(f"{name} must be a list of rows of polynomials. A single one is [['1 + x + x^6']].")
    lengths = sorted({len(row) for row in rows})
    if len(lengths) != 1 or lengths == [0]:
        raise ValueError(f"{name} must have rows of one length, 1 or more, but their lengths are {lengths}.")
    return [
        [_univariate(f"{name}[{i}][{j}]", entry) for j, entry in enumerate(row)] for i, row in enumerate(rows)
    ]


def circulant(monomials: Iterable[Sequence[int]], orders: Sequence[int]) -> csr_matrix:
    """The sum modulo 2. A variable shifts one digit of the index: x has its ones at (i, i + 1)."""
    terms: set[tuple[int, ...]] = set()
    for monomial in monomials:
        terms ^= {tuple(power % order for power, order in zip(monomial, orders, strict=True))}
    size = math.prod(orders)
    grid = np.arange(size, dtype=np.int32).reshape(orders)
    columns = np.empty((size, len(terms)), np.int32)
    for i, powers in enumerate(terms):
        columns[:, i] = np.roll(grid, [-power for power in powers], tuple(range(grid.ndim))).ravel()
    starts = np.arange(size + 1) * len(terms)
    return csr_matrix((np.ones(columns.size, np.uint8), np.sort(columns).ravel(), starts), (size, size))
