"""CSS codes."""

from __future__ import annotations

from typing import Any, TypeAlias

from scipy.sparse import csr_matrix

from . import _native
from ._matrix import MatrixLike, as_matrix, as_matrix_on, odd_overlap

CodeLike: TypeAlias = Any
"""A `CssCode`, or a pair (hx, hz)."""


class CssCode:
    """A CSS code. X errors are decoded with `hz` and `lz`, and Z errors with `hx` and `lx`.

    Args:
        hx: The X checks: shape (mx, n), sparse or dense, of 0s and 1s.
        hz: The Z checks: shape (mz, n). They must commute with the X checks.
        name: A name for tables and plots.

    >>> import qpeel
    >>> hamming = [[1, 0, 1, 0, 1, 0, 1], [0, 1, 1, 0, 0, 1, 1], [0, 0, 0, 1, 1, 1, 1]]
    >>> steane = qpeel.CssCode(hamming, hamming)
    >>> steane.n, steane.k
    (7, 1)
    """

    def __init__(self, hx: MatrixLike, hz: MatrixLike, *, name: str | None = None) -> None:
        self._hx = as_matrix("hx", hx)
        self._hz = as_matrix_on("hz", hz, self.n)
        self.name = name
        self._logicals: list[csr_matrix] | None = None
        if (rows := odd_overlap(self._hx, self._hz)) is not None:
            raise ValueError(
                f"hx and hz must commute, but row {rows[0]} of hx and row {rows[1]} of hz share an odd "
                "number of qubits."
            )

    @property
    def hx(self) -> csr_matrix:
        """The X checks."""
        return self._hx

    @property
    def hz(self) -> csr_matrix:
        """The Z checks."""
        return self._hz

    @property
    def lx(self) -> csr_matrix:
        """The X logicals: shape (k, n), paired so that `lx @ lz.T` is the identity modulo 2."""
        return self._paired_logicals()[0]

    @property
    def lz(self) -> csr_matrix:
        """The Z logicals: shape (k, n)."""
        return self._paired_logicals()[1]

    @property
    def n(self) -> int:
        """The number of physical qubits."""
        return int(self._hx.shape[1])

    @property
    def k(self) -> int:
        """The number of logical qubits."""
        return int(self.lx.shape[0])

    def _paired_logicals(self) -> list[csr_matrix]:
        if self._logicals is None:
            checks = _native.matrix_handle(self._hx), _native.matrix_handle(self._hz)
            self._logicals = _native.call_for_matrices("qpeel_logicals", *checks, count=2)
        return self._logicals

    def __repr__(self) -> str:
        name = "" if self.name is None else f" {self.name}"
        # Finding k can take long on a huge code, and a repr must not.
        size = f"[[{self.n},{self.k}]]" if self._logicals or self.n <= 20_000 else f"{self.n} qubits"
        return f"<CssCode{name}: {size}, {self._hx.shape[0]} X checks, {self._hz.shape[0]} Z checks>"


def as_code(code: CodeLike) -> CssCode:
    """What every function that takes a code calls first."""
    return code if isinstance(code, CssCode) else CssCode(*code)
