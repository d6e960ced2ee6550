"""Product constructions. Each is a lifted product; a hypergraph product has circulants of size 1."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csr_matrix

from .._checks.limits import too_large
from .._checks.matrices import MatrixLike, as_matrix
from .._checks.options import whole_number
from ._css import CssCode
from ._polynomials import Monomials, bivariate, circulant, protograph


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
    _require_room((*a.shape, a.nnz), (*b.shape, b.nnz))
    return _product(a, b)


def lifted_product(a: Any, b: Any = None, *, size: int) -> CssCode:
    """The lifted product of two matrices of circulants, or of one with itself.

    The layout is that of `hypergraph_product`, with each entry a circulant. x has its ones at (i, i + 1).

    Args:
        a: Rows of polynomials in x. An entry is a text such as "1 + x + x^6", an exponent (so 0 is the
            identity), a tuple of exponents, or None, () or -1 for zero.
        b: Likewise. None means a.
        size: The size of the circulants.

    >>> import qpeel
    >>> qpeel.codes.lifted_product([[1, 2, 4, 8, 16], [5, 10, 20, 9, 18], [25, 19, 7, 14, 28]], size=31)
    <CssCode: [[1054,140]], 465 X checks, 465 Z checks>
    """
    size = whole_number("size", size, least=1)
    first = protograph("a", a)
    return _lifted(first, first if b is None else protograph("b", b), (size,))


def bivariate_bicycle(x_order: int, y_order: int, a: Any, b: Any) -> CssCode:
    """The bivariate bicycle code `hx = [A | B]`, `hz = [Bᵀ | Aᵀ]` of Bravyi et al., on 2·ℓ·m qubits.

    Args:
        x_order: Their ℓ. x is S⊗I, where S has its ones at (i, i + 1).
        y_order: Their m. y is I⊗S.
        a: A polynomial in x and y: a text, or the pair of exponents of each term.
        b: Likewise.

    >>> import qpeel
    >>> qpeel.codes.bivariate_bicycle(12, 6, "x^3 + y + y^2", [(0, 3), (1, 0), (2, 0)])
    <CssCode: [[144,12]], 72 X checks, 72 Z checks>
    """
    orders = whole_number("x_order", x_order, least=1), whole_number("y_order", y_order, least=1)
    b_transposed: Monomials = [(-i, -j) for i, j in bivariate("b", b)]
    return _lifted([[bivariate("a", a)]], [[b_transposed]], orders)


def toric(distance: int) -> CssCode:
    """The [[2d², 2, d]] toric code: the hypergraph product of the closed repetition code.

    >>> import qpeel
    >>> qpeel.codes.toric(4)
    <CssCode toric_4: [[32,2]], 16 X checks, 16 Z checks>
    """
    d = whole_number("distance", distance, least=1)
    return _repetition_product(d, d, f"toric_{d}")


def surface(distance: int) -> CssCode:
    """The [[d² + (d − 1)², 1, d]] surface code, unrotated: the hypergraph product of the repetition code.

    >>> import qpeel
    >>> qpeel.codes.surface(3)
    <CssCode surface_3: [[13,1]], 6 X checks, 6 Z checks>
    """
    d = whole_number("distance", distance, least=1)
    return _repetition_product(d - 1, d, f"surface_{d}")


def _repetition_product(checks: int, bits: int, name: str) -> CssCode:
    _require_room((checks, bits, 2 * checks), (checks, bits, 2 * checks))
    h = circulant([(0,), (1,)], (bits,))[:checks]
    return _product(h, h, name=name)


def _lifted(a: list[list[Monomials]], b: list[list[Monomials]], orders: tuple[int, ...]) -> CssCode:
    size = math.prod(orders)
    first, second = ((len(p), len(p[0]), sum(len(entry) for row in p for entry in row)) for p in (a, b))
    _require_room(first, second, size)
    h1, h2 = (sparse.bmat([[circulant(entry, orders) for entry in row] for row in p], "csr") for p in (a, b))
    return _product(h1, h2, size)


def _require_room(first: tuple[int, ...], second: tuple[int, ...], size: int = 1) -> None:
    """Takes each factor's rows, columns and terms."""
    (m1, n1, terms1), (m2, n2, terms2) = first, second
    ones = max(terms1 * n2 + m1 * terms2, n1 * terms2 + terms1 * m2)
    if excess := too_large(size * max(m1 * n2, n1 * m2), size * (n1 * n2 + m1 * m2), size * ones):
        raise ValueError(f"this code's check matrices would have {excess}.")


def _product(a: csr_matrix, b: csr_matrix, size: int = 1, name: str | None = None) -> CssCode:
    m1, n1, m2, n2 = (side // size for side in (*a.shape, *b.shape))
    hx = sparse.hstack([_interleave(a, n2, size), _repeat(b.T, m1)], "csr")
    hz = sparse.hstack([_repeat(b, n1), _interleave(a.T, m2, size)], "csr")
    return CssCode(hx, hz, name=name)


def _repeat(matrix: sparse.spmatrix, copies: int) -> csr_matrix:
    """I⊗matrix."""
    copy = np.arange(copies, dtype=np.int32)[:, np.newaxis]
    entries, (m, n) = matrix.tocoo(), matrix.shape
    return _ones_at(entries.row + copy * m, entries.col + copy * n, (m * copies, n * copies))


def _interleave(matrix: sparse.spmatrix, copies: int, size: int) -> csr_matrix:
    """matrix⊗I, where an entry of the matrix is a size × size block."""
    copy = np.arange(copies, dtype=np.int32)[:, np.newaxis]
    entries, (m, n) = matrix.tocoo(), matrix.shape
    rows, columns = (i // size * size * copies + i % size + copy * size for i in (entries.row, entries.col))
    return _ones_at(rows, columns, (m * copies, n * copies))


def _ones_at(rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]) -> csr_matrix:
    return csr_matrix((np.ones(rows.size, np.uint8), (rows.ravel(), columns.ravel())), shape)
