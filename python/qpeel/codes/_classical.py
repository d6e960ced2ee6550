"""Classical LDPC matrices, by progressive edge growth (Hu, Eleftheriou and Arnold)."""

from __future__ import annotations

import hashlib
import itertools

import numpy as np
from scipy.sparse import csr_matrix

from .._options import whole_number


def regular_ldpc(n: int, column_weight: int = 3, row_weight: int = 4, *, seed: int = 0) -> csr_matrix:
    """A regular check matrix with n columns and few short cycles. It depends on the arguments alone.

    >>> import qpeel
    >>> qpeel.codes.regular_ldpc(32).shape
    (24, 32)
    """
    n, seed = whole_number("n", n, least=1), whole_number("seed", seed)
    column_weight = whole_number("column_weight", column_weight, least=1)
    row_weight = whole_number("row_weight", row_weight, least=1)
    m, rest = divmod(n * column_weight, row_weight)
    if rest or row_weight > n:
        raise ValueError(
            f"row_weight must be at most n and divide n × column_weight, but n = {n}, "
            f"column_weight = {column_weight} and row_weight = {row_weight}."
        )
    attempts = (_grow(m, n, column_weight, row_weight, f"{seed} {i}") for i in itertools.count())
    rows = next(rows for rows in attempts if rows is not None)
    starts = np.arange(m + 1) * row_weight
    return csr_matrix((np.ones(m * row_weight, np.uint8), np.concatenate(rows), starts), shape=(m, n))


def _grow(m: int, n: int, column_weight: int, row_weight: int, key: str) -> list[list[int]] | None:
    """Joins each variable to the emptiest of the checks farthest from it. None if it runs out of room."""
    rows: list[list[int]] = [[] for _ in range(m)]
    columns: list[list[int]] = [[] for _ in range(n)]
    for v, edge in itertools.product(range(n), range(column_weight)):
        roomy = {c for c in range(m) if len(rows[c]) < row_weight} - set(columns[v])
        if not roomy:
            return None
        farthest = _farthest(roomy, columns[v], rows, columns)
        least = min(len(rows[c]) for c in farthest)
        best = sorted(c for c in farthest if len(rows[c]) == least)
        # A hash breaks ties, since no random generator promises the same stream forever.
        choice = int.from_bytes(hashlib.sha256(f"{key} {v} {edge}".encode()).digest(), "little")
        check = best[choice % len(best)]
        rows[check].append(v)
        columns[v].append(check)
    return rows


def _farthest(
    wanted: set[int], start: list[int], rows: list[list[int]], columns: list[list[int]]
) -> set[int]:
    seen = frontier = set(start)
    while frontier:
        frontier = {d for c in frontier for v in rows[c] for d in columns[v]} - seen
        if wanted <= frontier:
            break
        wanted, seen = wanted - frontier, seen | frontier
    return wanted
