"""Writes a matrix in the format that its file's extension names."""

from __future__ import annotations

import contextlib
import errno
import os
import secrets
import shutil
from collections.abc import Callable, Iterator
from typing import IO

import numpy as np
from scipy import sparse
from scipy.sparse import csr_matrix

from .._checks.limits import too_large
from .._checks.matrices import MatrixLike, as_matrix
from .alist import alist_lines
from .dense import dense_lines
from .source import MAX_BYTES, PathLike, path_name


def _write_mat(file: IO[bytes], matrix: csr_matrix) -> None:
    from scipy.io import savemat

    savemat(file, {"H": matrix.astype(np.float64)}, do_compression=True)  # MATLAB has no sparse integers


def _write_market(file: IO[bytes], matrix: csr_matrix) -> None:
    from scipy.io import mmwrite

    mmwrite(file, matrix.astype(np.int32), field="integer", symmetry="general")


_WRITERS: dict[str, Callable[[IO[bytes], csr_matrix], object]] = {
    ".npz": sparse.save_npz,
    ".npy": lambda file, matrix: np.save(file, matrix.toarray()),
    ".mat": _write_mat,
    ".mtx": _write_market,
    ".alist": lambda file, matrix: file.writelines(map(str.encode, alist_lines(matrix))),
    ".csv": lambda file, matrix: file.writelines(map(str.encode, dense_lines(matrix, ","))),
    ".txt": lambda file, matrix: file.writelines(map(str.encode, dense_lines(matrix, " "))),
}


def save_matrix(path: PathLike, matrix: MatrixLike) -> None:
    """Writes a binary matrix so that `load_matrix` gives it back. A failure leaves an older file intact.

    Args:
        path: Its extension names the format: `.npz` (scipy's), `.mtx` (Matrix Market), `.alist` (columns
            first), `.mat` (a sparse `H`), or the dense `.npy`, `.csv` and `.txt`.
        matrix: Shape (m, n), sparse or dense, of 0s and 1s.

    >>> import pathlib, tempfile, qpeel
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "hz.alist")
    ...     qpeel.save_matrix(path, qpeel.codes.get("bb_72").hz)
    ...     qpeel.load_matrix(path).shape
    (36, 72)
    """
    name = path_name(path)
    extension = os.path.splitext(name)[1].lower()
    if extension not in _WRITERS:
        raise ValueError(f"{name}: the extension names the format, and must be one of {', '.join(_WRITERS)}.")
    checked = as_matrix("matrix", matrix)
    m, n = checked.shape
    if excess := too_large(m, n, checked.nnz):
        raise ValueError(f"{name}: the matrix is too large to be read back: it has {excess}.")
    if _least_bytes(extension, checked) > MAX_BYTES:
        raise ValueError(f"{name}: as {extension} this matrix takes over {MAX_BYTES:,} bytes. Use .npz.")
    try:
        with _replacing(os.path.realpath(name)) as file:
            _WRITERS[extension](file, checked)
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, name) from None  # not the temporary file's name


def _least_bytes(extension: str, matrix: csr_matrix) -> int:
    m, n = matrix.shape
    if extension == ".alist":  # every list is padded to the longest
        longest = (np.diff(half.indptr).max(initial=0) for half in (matrix, matrix.tocsc()))
        return sum(2 * count * int(length) for count, length in zip((m, n), longest, strict=True))
    sizes = {".npy": m * n, ".csv": 2 * m * n, ".txt": 2 * m * n, ".mat": 12 * matrix.nnz + 4 * n + 256}
    return int(sizes.get(extension, 0))


@contextlib.contextmanager
def _replacing(target: str) -> Iterator[IO[bytes]]:
    """A new file that takes the target's place, and its permissions, once it is whole."""
    exists = os.path.exists(target)
    if exists and not os.path.isfile(target):
        raise OSError(errno.EISDIR if os.path.isdir(target) else errno.EINVAL, "Not a regular file")
    if exists and not os.access(target, os.W_OK):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES))
    temporary = os.path.join(os.path.dirname(target), f".qpeel-{secrets.token_hex(8)}.tmp")
    try:
        with open(temporary, "xb") as file:
            if exists:
                shutil.copymode(target, temporary)
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, target)
    finally:
        with contextlib.suppress(FileNotFoundError, NotADirectoryError):
            os.remove(temporary)
