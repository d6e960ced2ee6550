"""Sparse binary matrices, many rows at a time."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

Indices: TypeAlias = NDArray[Any]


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
    rng = np.random.default_rng(0)
    while True:  # rows are told apart by a random hash, and that is checked
        sums = np.zeros(matrix.nnz + 1, np.uint64)
        np.cumsum(rng.integers(2**64, size=matrix.shape[1], dtype=np.uint64)[matrix.indices], out=sums[1:])
        _, firsts, labels = np.unique(np.diff(sums[matrix.indptr]), return_index=True, return_inverse=True)
        order = np.argsort(firsts)
        distinct, labels = matrix[firsts[order]], np.argsort(order)[labels]
        again = distinct[labels]
        if np.array_equal(again.indptr, matrix.indptr) and np.array_equal(again.indices, matrix.indices):
            return distinct, labels


def run_starts(values: Indices) -> Indices:
    """Where each run of equal values starts. The values are not negative."""
    return np.flatnonzero(np.diff(values, prepend=-1))


def repeated(values: Indices, times: int, step: int) -> Indices:
    """The values again and again, greater by step each time: what a loop makes of its body's indices."""
    if not len(values):
        return values
    unrolled: Indices = values + step * np.arange(times)[:, np.newaxis]
    return unrolled.ravel()
