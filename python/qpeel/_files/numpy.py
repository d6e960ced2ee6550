"""numpy's .npy and .npz, and the sparse matrices that scipy keeps in a .npz."""

from __future__ import annotations

import io
import math
import zipfile
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csr_matrix

from .bundle import Bundle
from .source import Source, quoted

_MAX_HEADER = 16_384


def read_npy(source: Source) -> csr_matrix:
    with source.reading(".npy file"):
        return source.binary("the array", _array(source, "the array", source.file, source.size, True))


def read_npz(source: Source) -> csr_matrix | Bundle:
    with source.reading(".npz file"):
        archive = _Archive(source)
        if {"format", "shape", "data"} <= set(archive.names):
            return source.binary("the matrix", _sparse(archive))
        matrices = [name for name in archive.names if archive.may_be_matrix(name)]

    def read(name: str) -> csr_matrix:
        with source.reading(".npz file"):
            return source.binary(quoted(name), archive.array(name, is_matrix=True))

    return Bundle(source, archive.names, matrices, read)


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype[Any], int]:
    """The shape, the type and where the data starts."""
    head = io.BytesIO(file.read(_MAX_HEADER))  # numpy would read as long a header as the file claims
    read: Any = npy.read_array_header_1_0 if npy.read_magic(head) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read(head)
    return shape, dtype, head.tell()


def _array(source: Source, label: str, file: IO[bytes], size: int, is_matrix: bool) -> NDArray[Any]:
    """Checks the header against the limits and the file's size, since numpy allocates whatever it claims."""
    file.seek(0)
    shape, dtype, start = _header(file)
    if dtype.hasobject:
        raise source.error(
            f"{label} is a pickled Python object, which could run code, so it isn't read. numpy saves a "
            "sparse matrix that way: use scipy.sparse.save_npz or qpeel.save_matrix."
        )
    if is_matrix and (len(shape) != 2 or dtype.kind not in "biuf"):
        raise source.error(
            f"{label} must be a two-dimensional array of bools, integers or floats, but has shape {shape} "
            f"and holds {dtype}."
        )
    if is_matrix:
        source.require_room(shape[0], shape[1])
    claimed = math.prod(shape) * max(dtype.itemsize, 1)
    source.require_bytes(label, claimed)
    if claimed > size - start:
        raise source.error(f"{label} is truncated: it has {size - start:,} of its {claimed:,} bytes.")
    if claimed < size - start:
        raise source.error(f"more data follows {label}. Save one array to a file, or use numpy.savez.")
    file.seek(0)
    array: NDArray[Any] = npy.read_array(file, allow_pickle=False)
    return array


class _Archive:
    def __init__(self, source: Source) -> None:
        self.source, self.zip = source, zipfile.ZipFile(source.file)
        self.names = [name.removesuffix(".npy") for name in self.zip.namelist() if name.endswith(".npy")]
        if self.zip.namelist() and not self.names:
            raise source.error("this zip archive has no numpy array. Unpack it, or save a workbook as CSV.")
        for member in self.zip.infolist():
            # zipfile unpacks the other methods without a bound.
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise source.error("this zip archive isn't compressed as numpy does it. Unpack it first.")

    def header(self, name: str) -> tuple[tuple[int, ...], np.dtype[Any], int]:
        with self.zip.open(f"{name}.npy") as file:
            return _header(file)

    def may_be_matrix(self, name: str) -> bool:
        shape, dtype, _ = self.header(name)
        return dtype.hasobject or (len(shape) >= 2 and dtype.kind not in "SU")

    def array(self, name: str, *, is_matrix: bool = False) -> NDArray[Any]:
        member = self.zip.getinfo(f"{name}.npy")
        with self.zip.open(member) as file:
            return _array(self.source, quoted(name), file, member.file_size, is_matrix)

    def integers(self, name: str) -> NDArray[Any]:
        array = self.array(name)
        if array.dtype.kind not in "iu":
            raise ValueError(f"{name} holds {array.dtype}, not integers")
        return array


def _sparse(archive: _Archive) -> Any:
    """What `scipy.sparse.load_npz` gives, but with the sizes and indices checked before scipy trusts them."""
    source = archive.source
    if archive.header("shape")[0] != (2,):
        raise source.error("the sparse array must have two dimensions.")
    m, n = shape = tuple(archive.integers("shape").tolist())
    claims = {name: archive.header(name) for name in archive.names}
    entries = {name: math.prod(claim[0]) for name, claim in claims.items()}
    source.require_room(m, n, max(count // (2 if name == "coords" else 1) for name, count in entries.items()))
    for name, count in entries.items():
        source.require_bytes(quoted(name), count * claims[name][1].itemsize)
    layout = archive.array("format").astype(str).item() if claims["format"][1].itemsize <= 12 else ""
    if layout not in ("coo", "csr", "csc", "bsr", "dia"):
        raise ValueError("its format is none of scipy's sparse layouts")
    data = archive.array("data")
    if data.dtype.kind not in "biuf":
        raise source.error(f"the matrix must hold bools, integers or floats, but holds {data.dtype}.")
    data = data.astype(data.dtype.newbyteorder("="), copy=False)
    if layout == "coo":
        rows, columns = (
            archive.integers("coords") if "coords" in claims else map(archive.integers, ("row", "col"))
        )
        require_indices(source, "row", rows, m)
        require_indices(source, "column", columns, n)
        return sparse.coo_matrix((data, (rows, columns)), shape)
    if layout == "dia":
        offsets = archive.integers("offsets")
        if offsets.size and not -(2**30) < int(offsets.min()) <= int(offsets.max()) < 2**30:
            raise ValueError("a diagonal's offset is out of range")
        return sparse.dia_matrix((data, offsets), shape)
    indices, starts = archive.integers("indices"), archive.integers("indptr")
    height, width = data.shape[1:] if layout == "bsr" else (1, 1)
    if m % height or n % width:
        raise ValueError("its blocks don't fill its shape")
    require_starts(starts, n if layout == "csc" else m // height, len(indices))
    require_indices(source, *(("row", indices, m) if layout == "csc" else ("column", indices, n // width)))
    return getattr(sparse, f"{layout}_matrix")((data, indices, starts), shape)


def require_starts(starts: NDArray[Any], count: int, entries: int) -> None:
    if starts.shape != (count + 1,) or starts[0] or starts[-1] != entries or (starts[1:] < starts[:-1]).any():
        raise ValueError("its index pointers don't fit its entries")


def require_indices(source: Source, kind: str, indices: NDArray[Any], count: int) -> None:
    for index in (int(indices.min()), int(indices.max())) if indices.size else ():
        if not 0 <= index < count:
            raise source.error(f"the {kind} index {index} is out of range for {count} {kind}s.")
