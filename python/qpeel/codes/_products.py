"""Product constructions."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from .._css import CssCode
from .._matrix import MatrixLike, as_matrix


def hypergraph_product(h1: MatrixLike, h2: MatrixLike | None = None) -> CssCode:
    """The hypergraph product of two classical check matrices, or of one with itself.

    For shapes (m1, n1) and (m2, n2), `hx = [h1⊗I | I⊗h2ᵀ]` and `hz = [I⊗h2 | h1ᵀ⊗I]`. The first block has
    n1·n2 qubits and the second m1·m2.

    >>> import qpeel
    >>> qpeel.codes.hypergraph_product([[1, 1, 0], [0, 1, 1]])
    <CssCode: [[13,1]], 6 X checks, 6 Z checks>
    """
    a = as_matrix("h1", h1)
    b = a if h2 is None else as_matrix("h2", h2)
    (m1, n1), (m2, n2) = a.shape, b.shape
    hx = sparse.hstack([_kron(a, _identity(n2)), _kron(_identity(m1), b.T)])
    hz = sparse.hstack([_kron(_identity(n1), b), _kron(a.T, _identity(m2))])
    return CssCode(hx, hz)


def _identity(size: int) -> sparse.csr_matrix:
    return sparse.identity(size, np.uint8, format="csr")


def _kron(a: sparse.spmatrix, b: sparse.spmatrix) -> sparse.csr_matrix:
    return sparse.kron(a, b, format="csr")
