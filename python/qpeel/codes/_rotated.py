"""The rotated surface code, and where its checks lie."""

from __future__ import annotations

import itertools

import numpy as np
from scipy.sparse import csr_matrix

from .._checks.limits import too_large
from .._checks.options import whole_number
from ._css import CssCode

Corners = list[int | None]
"""A check's qubits: top left, top right, bottom left and bottom right. One at a side lacks two."""


def rotated_surface(distance: int) -> CssCode:
    """The [[d², 1, d]] surface code. Its qubits are numbered row by row, with X checks at the top and bottom.

    >>> import qpeel
    >>> qpeel.codes.rotated_surface(3)
    <CssCode rotated_surface_3: [[9,1]], 4 X checks, 4 Z checks>
    """
    d = whole_number("distance", distance, least=1)
    if excess := too_large(d * d, d * d, 4 * d * d):
        raise ValueError(f"the code would have {excess}. Use a smaller distance.")
    return CssCode(*(_check_matrix(checks, d) for checks in plaquettes(d, d)), name=f"rotated_surface_{d}")


def plaquettes(rows: int, columns: int, parity: int = 0) -> tuple[list[Corners], list[Corners]]:
    """The X checks and the Z checks. The parity says which squares of the chequerboard are X checks."""
    x_checks, z_checks = [], []
    for row, column in itertools.product(range(rows + 1), range(columns + 1)):
        places = itertools.product((row - 1, row), (column - 1, column))
        corners = [r * columns + c if 0 <= r < rows and 0 <= c < columns else None for r, c in places]
        if (row + column) % 2 == parity and 0 < column < columns:
            x_checks.append(corners)
        elif (row + column) % 2 != parity and 0 < row < rows:
            z_checks.append(corners)
    return x_checks, z_checks


def _check_matrix(checks: list[Corners], d: int) -> csr_matrix:
    ones = [(row, qubit) for row, corners in enumerate(checks) for qubit in corners if qubit is not None]
    return csr_matrix(
        (np.ones(len(ones), np.uint8), np.array(ones, np.int64).reshape(-1, 2).T), (len(checks), d * d)
    )
