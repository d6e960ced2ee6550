"""Recognises a rotated surface code by its checks, whatever the order of its qubits and checks."""

from __future__ import annotations

import itertools

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

from ._css import CssCode
from ._rotated import Corners, plaquettes

Layout = tuple[list[Corners], list[Corners]]
"""The corners of each of the code's X checks and Z checks, in the code's own order and numbering."""


def rotated_layout(code: CssCode) -> Layout | None:
    """None unless it is a rotated surface code, square or oblong, with one check for each plaquette.

    Qubits that share a check are a king's move apart. So a qubit's row is its distance from the top side, and
    its column that from the left. The grid that this gives is only a guess until its checks are the code's.
    """
    x, z = code.hx.astype(np.int32), code.hz.astype(np.int32)
    x_degrees, z_degrees = x.getnnz(axis=0), z.getnnz(axis=0)
    degrees, weights = np.r_[x_degrees, z_degrees], np.r_[x.getnnz(axis=1), z.getnnz(axis=1)]
    if len(weights) != code.n - 1 or degrees.max() > 2 or weights.max(initial=0) > 4:
        return None
    x_shared, z_shared = (x.T @ x).tocsr(), (z.T @ z).tocsr()
    shared, grids = x_shared + z_shared, []
    for corner in np.flatnonzero((x_degrees < 2) & (z_degrees < 2))[:4].tolist():
        top = _side(corner, z_degrees < 2, x_shared, shared)
        left = _side(corner, x_degrees < 2, z_shared, shared)
        if len(top) * len(left) == code.n:
            qubits = np.lexsort((_distances(shared, left), _distances(shared, top)))
            grids.append(qubits.reshape(len(left), len(top)))
    # Parity 0 comes first, so that a code gets the same circuit however it is numbered, up to those numbers.
    layouts = (_layout_on(code, grid, parity) for parity, grid in itertools.product((0, 1), grids))
    return next(filter(None, layouts), None)


def _distances(shared: csr_matrix, sources: list[int]) -> NDArray[np.float64]:
    from scipy.sparse.csgraph import dijkstra

    return np.asarray(dijkstra(shared, indices=sources, unweighted=True, min_only=True))


def _side(corner: int, is_at_side: NDArray[np.bool_], along: csr_matrix, shared: csr_matrix) -> list[int]:
    """Walks away from a corner. Neighbours at the top share an X check, and those at the left a Z check."""
    side, distances = [corner], _distances(shared, [corner])
    while steps := [q for q in along[side[-1]].indices if is_at_side[q] and distances[q] == len(side)]:
        # In a code only two qubits wide, the one straight across may be among them. It shares two checks.
        side.append(int(min(steps, key=lambda qubit: (shared[side[-1], qubit], qubit))))
    return side


def _layout_on(code: CssCode, grid: NDArray[np.intp], parity: int) -> Layout | None:
    qubits, layout = grid.ravel().tolist(), []
    for given, checks in zip((code.hx, code.hz), plaquettes(len(grid), len(grid[0]), parity), strict=True):
        placed = [[None if place is None else qubits[place] for place in corners] for corners in checks]
        by_support = {frozenset(corners) - {None}: corners for corners in placed}
        supports = [frozenset(row) for row in given.tolil().rows]
        if len(supports) != len(placed) or set(supports) != by_support.keys():
            return None
        layout.append([by_support[support] for support in supports])
    return layout[0], layout[1]
