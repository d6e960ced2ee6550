"""Slow, plain answers that share no code with qpeel."""

import networkx as nx
import numpy as np
from scipy import sparse


def dense(matrix):
    return np.array(matrix.toarray() if sparse.issparse(matrix) else matrix, np.uint8)


def rank(matrix):
    basis = {}
    for row in dense(matrix):
        bits = int.from_bytes(np.packbits(row).tobytes(), "big")
        while bits.bit_length() in basis:
            bits ^= basis[bits.bit_length()]
        if bits:
            basis[bits.bit_length()] = bits
    return len(basis)


def times(matrix, rows):
    """matrix · row for each row."""
    return np.ascontiguousarray(
        (sparse.csr_matrix(matrix, dtype=np.uint8) @ np.asarray(rows, np.uint8).T).T & 1
    )


def solvable(h, syndrome, erasure):
    columns = dense(h)[:, np.asarray(erasure, bool)]
    return rank(columns) == rank(np.column_stack([columns, syndrome]))


def valid(h, syndromes, erasures, corrections):
    """Whether each correction has its syndrome and lies inside its erasure."""
    return (times(h, corrections) == syndromes).all(axis=-1) & (corrections <= erasures).all(axis=-1)


def lost_logicals(h, observables, erasure):
    erased = np.asarray(erasure, bool)
    return rank(np.vstack([dense(h), dense(observables)])[:, erased]) - rank(dense(h)[:, erased])


def peel(h, syndrome, erasure):
    """The stopping set as a mask, and the residual syndrome."""
    h, left, syndrome = dense(h), np.array(erasure, bool), np.array(syndrome, np.uint8)
    while (dangling := np.flatnonzero(h[:, left].sum(axis=1) == 1)).size:
        (v,) = np.flatnonzero(h[dangling[0]] & left)
        syndrome ^= h[:, v] * syndrome[dangling[0]]
        left[v] = False
    return left, syndrome


def tanner_graph(h, mask):
    return nx.Graph((("c", c), ("v", v)) for c, v in zip(*np.nonzero(dense(h) * mask), strict=True))


def largest_cluster(h, stopping_set):
    blocks = nx.biconnected_components(tanner_graph(h, stopping_set))
    return max((sum(kind == "v" for kind, _ in block) for block in blocks), default=int(stopping_set.any()))


def sample(h, rate, shots, seed=0):
    """Syndromes, erasures and errors of the erasure channel. rate may be a column, with one for each shot."""
    rng = np.random.default_rng(seed)
    erasures = (rng.random((shots, h.shape[1]), np.float32) < rate).astype(np.uint8)
    errors = erasures & rng.integers(2, size=erasures.shape, dtype=np.uint8)
    return times(h, errors), erasures, errors


def pack(rows):
    return np.packbits(rows, axis=1, bitorder="little")
