"""MATLAB's .mat files, versions 5 to 7.

scipy's reader trusts a file's sizes, types and indices, and crashes on wrong ones. So it is given one
variable alone, unpacked and checked.
"""

from __future__ import annotations

import inspect
import io
import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix

from .bundle import Bundle
from .numpy import require_indices, require_starts
from .source import Source, quoted

_BYTE_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}
_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_NUMBERS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_CHAR, _SPARSE, _DENSE, _OPAQUE = 4, 5, range(6, 16), 17
_COMPLEX = 0x800


def is_mat(head: bytes) -> bool:
    return head[124:_HEADER_BYTES] in _BYTE_ORDERS or head.startswith(b"MATLAB 5.0 MAT-file")


def read_mat(source: Source) -> Bundle:
    with source.reading(".mat file"):
        variables = [variable for variable in _variables(source) if variable.name]
    names = [variable.name for variable in variables]

    def read(name: str) -> csr_matrix:
        with source.reading(".mat file"):
            return variables[names.index(name)].read()

    matrices = [variable.name for variable in variables if variable.may_hold_a_matrix()]
    return Bundle(source, names, matrices, read)


def _variables(source: Source) -> Iterator[_Variable]:
    order = _BYTE_ORDERS.get(source.read(124, 4))
    if order is None:
        raise ValueError("its header has no byte order")
    start, size = _HEADER_BYTES, source.size
    while start < size:
        kind, length = struct.unpack(f"{order}II", source.read(start, 8))
        if kind not in (_MATRIX, _COMPRESSED) or start + 8 + length > size:
            raise ValueError(f"there is no whole variable at byte {start}")
        yield _Variable(source, order, start, length, kind == _COMPRESSED)
        start += 8 + length


@dataclass
class _Variable:
    source: Source
    order: str
    start: int
    length: int
    compressed: bool

    def __post_init__(self) -> None:
        if self.compressed:
            head = zlib.decompressobj().decompress(
                self.source.read(self.start + 8, min(self.length, 8192)), 4096
            )
        else:
            head = self.source.read(self.start, min(8 + self.length, 4096))
        kind, self.claimed = struct.unpack_from(f"{self.order}II", head)
        parts = self._parts(head)
        flags = next(parts)[1]
        if kind != _MATRIX or len(flags) != 8:
            raise ValueError(f"there is no variable at byte {self.start}")
        (self.flags,) = struct.unpack_from(f"{self.order}I", flags)
        self.shape: tuple[int, ...] = (1, 1)
        if self.flags & 0xFF != _OPAQUE:  # such as a string or a table, which has no dimensions here
            self.shape = tuple(np.frombuffer(next(parts)[1], f"{self.order}u4").tolist())
        self.name = bytes(next(parts)[1]).decode("latin-1")

    def may_hold_a_matrix(self) -> bool:
        kind = self.flags & 0xFF
        return kind != _CHAR and not (kind in _DENSE and self.shape == (1, 1))

    def _parts(self, element: bytes) -> Iterator[tuple[int, memoryview]]:
        """The type and the data of each of its subelements."""
        at = 8
        while at < len(element):
            kind, length = struct.unpack_from(f"{self.order}II", element, at)
            start, at = at + 8, at + 8 + length + -length % 8
            if kind >> 16:  # up to four bytes share the tag
                kind, length, start, at = kind & 0xFFFF, kind >> 16, start - 4, start
            if start + length > min(at, len(element)):
                raise ValueError("a part of a variable overruns it")
            yield kind, memoryview(element)[start : start + length]

    def read(self) -> csr_matrix:
        from scipy.io import loadmat

        label, kind = quoted(self.name), self.flags & 0xFF
        if (kind != _SPARSE and kind not in _DENSE) or self.flags & _COMPLEX or len(self.shape) != 2:
            raise self.source.error(
                f"{label} must be a real, two-dimensional matrix. For a struct s, save its fields with "
                "save(file, '-struct', 's'), and for a gf array h, save h.x."
            )
        self.source.require_room(self.shape[0], self.shape[1])
        self.source.require_bytes(label, max(self.claimed, 0 if kind == _SPARSE else math.prod(self.shape)))
        element = self._element()
        self._check(element, kind == _SPARSE)
        alone = io.BytesIO(b"MATLAB".ljust(124) + self.source.read(124, 4) + element)
        # New releases of scipy warn unless told which sparse type to return, and old ones can't be told.
        options = {"spmatrix": False} if "spmatrix" in inspect.signature(loadmat).parameters else {}
        return self.source.binary(label, loadmat(alone, **options)[self.name])

    def _element(self) -> bytes:
        if not self.compressed:
            return self.source.read(self.start, 8 + self.length)
        inflater = zlib.decompressobj()
        element = inflater.decompress(self.source.read(self.start + 8, self.length), self.claimed + 16)
        if not inflater.eof or len(element) < 8 + self.claimed:  # only its end has the checksum
            raise ValueError("a variable isn't as long as it claims")
        return element[: 8 + self.claimed]

    def _check(self, element: bytes, is_sparse: bool) -> None:
        parts = self._parts(element)
        _, _, _, *data = (next(parts, (0, memoryview(b""))) for _ in range(6 if is_sparse else 4))
        if any(kind not in _NUMBERS for kind, _ in data) or next(parts, None):
            raise ValueError("a variable's data has an unknown type")
        if is_sparse:
            rows, starts = (np.frombuffer(part, self.order + _NUMBERS[kind]) for kind, part in data[:2])
            ones = int(starts[-1])
            self.source.require_room(self.shape[0], self.shape[1], ones)
            require_starts(starts, self.shape[1], min(ones, len(rows)))
            require_indices(self.source, "row", rows[:ones], self.shape[0])
