"""Regular LDPC matrices, by progressive edge growth (Hu, Eleftheriou and Arnold).

Named codes are made of these, so every choice made here is fixed for good.
"""

from __future__ import annotations

import hashlib
import itertools

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

from .._checks.options import whole_number

_MAX_EDGES = 1_000_000
_HORIZON = 1024
"""A search ends at a level of more checks than this."""
_FAR = 127
_SHORT = 2
"""An edge to a check at depth d closes a cycle of length 2d + 2. Up to this depth, look for a way round."""


def regular_ldpc(n: int, column_weight: int = 3, row_weight: int = 4, *, seed: int = 0) -> csr_matrix:
    """A regular check matrix with few short cycles. The same arguments give the same matrix in every release.

    Returns:
        Shape (n × column_weight / row_weight, n). The rows need not be independent.

    >>> import qpeel
    >>> qpeel.codes.regular_ldpc(32).shape
    (24, 32)
    """
    n, seed = whole_number("n", n, least=1), whole_number("seed", seed)
    column_weight = whole_number("column_weight", column_weight, least=1)
    row_weight = whole_number("row_weight", row_weight, least=1)
    edges = n * column_weight
    if edges % row_weight or row_weight > n:
        raise ValueError(
            f"row_weight must be at most n and divide n × column_weight, but n = {n}, "
            f"column_weight = {column_weight} and row_weight = {row_weight}."
        )
    if edges > _MAX_EDGES:
        raise ValueError(f"n × column_weight may be {_MAX_EDGES:,} at most, but is {edges:,}.")
    graph = _Growth(edges // row_weight, n, column_weight, row_weight)
    for v, slot in itertools.product(range(n), range(column_weight)):
        # A hash breaks ties, since no random generator promises the same stream forever.
        digest = hashlib.sha256(f"{seed} {v} {slot}".encode()).digest()
        graph.add_edge(v, slot, int.from_bytes(digest, "little"))
    rows = np.sort(graph.rows)
    starts = np.arange(len(rows) + 1) * row_weight
    return csr_matrix((np.ones(edges, np.uint8), rows.ravel(), starts), shape=(len(rows), n))


class _Growth:
    """A Tanner graph as it grows. An empty slot holds the spare check m, or the spare variable n."""

    def __init__(self, m: int, n: int, column_weight: int, row_weight: int) -> None:
        self.rows = np.full((m, row_weight), n)
        self.columns = np.full((n + 1, column_weight), m)
        self.room = np.full(m, row_weight, np.int32)

    def add_edge(self, v: int, slot: int, luck: int) -> None:
        """Joins v to the emptiest of the farthest checks that have room."""
        depths = self._depths(self.columns[v, :slot])
        reach = np.where(self.room > 0, depths[:-1], -1)
        check = _best(np.where(reach == reach.max(), self.room, 0), luck)
        self.room[check] -= 1
        self.columns[v, slot], self.rows[check, self.room[check]] = check, v
        if depths[check] <= _SHORT:
            self._trade(v, slot, depths, luck)

    def _trade(self, v: int, slot: int, depths: NDArray[np.int8], luck: int) -> None:
        """Swaps the new edge's check with an older edge's, if both then close longer cycles.

        A double edge can always be traded away. It means that the checks v lacks are full, so each of them
        has a variable that the doubled check lacks.
        """
        if v == 0:
            return
        check, older = self.columns[v, slot], self.columns[:v]
        from_check = self._depths(self.columns[v, slot : slot + 1])[older]
        nearest = np.sort(np.column_stack([from_check, np.full(v, _FAR, np.int8)]))
        nearest_other = np.where(from_check == nearest[:, :1], nearest[:, 1:2], nearest[:, :1])
        scores = np.minimum(depths[older], nearest_other) * (nearest[:, :1] > 0)
        if scores.max() <= depths[check]:
            return
        u, other_slot = divmod(_best(scores, luck), older.shape[1])
        other = older[u, other_slot]
        self.columns[v, slot], self.columns[u, other_slot] = other, check
        self.rows[check, self.room[check]] = u
        self.rows[other, self.rows[other] == u] = v

    def _depths(self, start: NDArray[np.intp]) -> NDArray[np.int8]:
        """For each check, and the spare, the number of variables on the way to it from the start."""
        depths = np.full(len(self.rows) + 1, _FAR, np.int8)
        depths[start], depths[-1] = 0, 0
        level = start
        for depth in range(1, _FAR):
            if not level.size or (depth > 1 and level.size > _HORIZON):
                break
            variables = self.rows[level].ravel()
            if variables.size > len(self.columns):
                variables = np.unique(variables)
            found = self.columns[variables].ravel()
            depths[found[depths[found] == _FAR]] = depth
            level = np.flatnonzero(depths == depth)
        return depths


def _best(scores: NDArray[np.integer], luck: int) -> int:
    ties = np.flatnonzero(scores == scores.max())
    return int(ties[luck % len(ties)])
