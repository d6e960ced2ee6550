"""Sparse binary matrices, many rows at a time."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

Indices: TypeAlias = NDArray[Any]

SLAB = 1 << 18
"""Rows that are worked on at once, where doing all would take many times their own memory."""


def slices(count: int) -> Iterator[slice]:
    return (slice(first, min(first + SLAB, count)) for first in range(0, count, SLAB))


def mod2(matrix: csr_matrix) -> csr_matrix:
    """Reduces a uint8 matrix in place, and sorts its indices. uint8 wraps at 256, which keeps the parity."""
    matrix.sum_duplicates()
    matrix.data &= 1
    matrix.eliminate_zeros()
    return matrix


def from_entries(rows: Indices, columns: Indices, shape: tuple[int, int]) -> csr_matrix:
    """The matrix with ones at those places. A place that comes twice cancels."""
    return mod2(csr_matrix((np.ones(len(rows), np.uint8), (rows, columns)), shape=shape))


def weights(matrix: csr_matrix) -> Indices:
    """The number of ones in each row."""
    counts: Indices = np.diff(matrix.indptr)
    return counts


def entry_rows(matrix: csr_matrix) -> Indices:
    """The row of each one, to go with `matrix.indices`."""
    return np.repeat(np.arange(matrix.shape[0]), weights(matrix))


def distinct_rows(matrix: csr_matrix) -> tuple[csr_matrix, Indices]:
    """Each row once, in the order that they first come, and where each row went. Indices must be sorted."""
    rng, width = np.random.default_rng(0), matrix.shape[1]
    while True:  # rows are told apart by a random hash, and that is checked
        hashes, tags = np.empty(matrix.shape[0], np.uint64), rng.integers(2**64, size=width, dtype=np.uint64)
        for rows in slices(len(hashes)):
            starts = matrix.indptr[rows.start : rows.stop + 1]
            sums = np.zeros(starts[-1] - starts[0] + 1, np.uint64)
            np.cumsum(tags[matrix.indices[starts[0] : starts[-1]]], out=sums[1:])
            hashes[rows] = np.diff(sums[starts - starts[0]])
        _, firsts, labels = np.unique(hashes, return_index=True, return_inverse=True)
        order = np.argsort(firsts)
        distinct, labels = matrix[firsts[order]], np.argsort(order)[labels]
        if all(_are_equal(distinct[labels[rows]], matrix[rows]) for rows in slices(len(hashes))):
            return distinct, labels


def _are_equal(a: csr_matrix, b: csr_matrix) -> bool:
    return np.array_equal(a.indptr, b.indptr) and np.array_equal(a.indices, b.indices)


def run_starts(values: Indices) -> Indices:
    """Where each run of equal values starts. The values are not negative."""
    return np.flatnonzero(np.diff(values, prepend=-1))


def repeated(values: Indices, times: int, step: int) -> Indices:
    """The values again and again, greater by step each time: what a loop makes of its body's indices."""
    if not len(values):
        return values
    unrolled: Indices = values + step * np.arange(times)[:, np.newaxis]
    return unrolled.ravel()
