"""The exact decoders that use no cluster tree."""

from __future__ import annotations

from .._checks.matrices import MatrixLike
from .base import NativeDecoder


class InactivationDecoder(NativeDecoder):
    """Peels, and solves the whole stopping set by sparse elimination. Exact.

    The arguments are those of `ClusterDecoder`.

    >>> import qpeel
    >>> qpeel.InactivationDecoder([[1, 1, 0], [0, 1, 1], [1, 1, 1]]).decode([1, 1, 1], [1, 1, 1])
    array([0, 1, 0], dtype=uint8)
    """

    def __init__(
        self, check_matrix: MatrixLike, *, observables: MatrixLike | None = None, threads: int | None = None
    ) -> None:
        super().__init__(check_matrix, observables=observables, threads=threads)
        self._build("qpeel_inactivation_decoder_new")


class GaussianDecoder(NativeDecoder):
    """Solves the whole erasure by dense elimination, without peeling. Exact, and cubic in time.

    The arguments are those of `ClusterDecoder`.

    >>> import qpeel
    >>> qpeel.GaussianDecoder([[1, 1, 0], [0, 1, 1], [1, 1, 1]]).decode([1, 1, 1], [1, 1, 1])
    array([0, 1, 0], dtype=uint8)
    """

    def __init__(
        self, check_matrix: MatrixLike, *, observables: MatrixLike | None = None, threads: int | None = None
    ) -> None:
        super().__init__(check_matrix, observables=observables, threads=threads)
        self._build("qpeel_gaussian_decoder_new")
