"""An open file, and what every reader has to say about one."""

from __future__ import annotations

import contextlib
import io
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse import csr_matrix

from .._checks.limits import too_large
from .._checks.matrices import as_matrix

PathLike: TypeAlias = str | os.PathLike[str]

MAX_BYTES = 2_000_000_000
"""The most that one array may take once it is unpacked."""


class FileError(ValueError):
    """Its message already names the file."""


def path_name(path: object) -> str:
    if not isinstance(path, str | bytes | os.PathLike):
        raise TypeError(f"path must be a str or a pathlib.Path, but is a {type(path).__name__}.")
    return os.path.expanduser(os.fsdecode(path))


def quoted(text: str) -> str:
    """A file's own words, short and with no control characters."""
    return repr(text if len(text) <= 40 else f"{text[:40]}…")


def ones_at(rows: ArrayLike, columns: ArrayLike, shape: tuple[int, int]) -> csr_matrix:
    """The positions must be in range, and distinct."""
    return csr_matrix((np.ones(np.size(rows), np.uint8), (np.asarray(rows), np.asarray(columns))), shape)


@dataclass
class Source:
    name: str
    file: IO[bytes]
    doubts: list[str] = field(default_factory=list)
    """Warnings, which are given only if the file loads."""

    def read(self, start: int, count: int) -> bytes:
        self.file.seek(start)
        return self.file.read(count)

    @property
    def size(self) -> int:
        return self.file.seek(0, io.SEEK_END)

    def _place(self, line: int | None) -> str:
        return self.name if line is None else f"{self.name}, line {line}"

    def error(self, cause: str, line: int | None = None) -> FileError:
        return FileError(f"{self._place(line)}: {cause}")

    def doubt(self, cause: str, line: int | None = None) -> None:
        self.doubts.append(f"{self._place(line)}: {cause}")

    def require_room(self, rows: int, columns: int, ones: int = 0, line: int | None = None) -> None:
        if excess := too_large(rows, columns, ones):
            raise self.error(f"the matrix is too large: it claims {excess}.", line)

    def require_bytes(self, label: str, count: int) -> None:
        if count > MAX_BYTES:
            raise self.error(
                f"{label} is too large: it claims {count:,} bytes, but the limit is {MAX_BYTES:,}. "
                "Save it as a sparse matrix."
            )

    def binary(self, label: str, matrix: Any) -> csr_matrix:
        """Checks what numpy or scipy has read."""
        if matrix.ndim == 2:
            ones = matrix.nnz if sparse.issparse(matrix) else np.count_nonzero(matrix)
            self.require_room(matrix.shape[0], matrix.shape[1], int(ones))
        try:
            return as_matrix(label, matrix)
        except (TypeError, ValueError) as error:
            raise self.error(str(error)) from None

    @contextlib.contextmanager
    def reading(self, kind: str) -> Iterator[None]:
        """The libraries' readers raise all sorts of errors on a damaged file, and none names it."""
        try:
            yield
        except (FileError, MemoryError):
            raise
        except Exception as error:
            raise self.error(f"this {kind} is truncated or damaged ({str(error)[:200]}).") from error
