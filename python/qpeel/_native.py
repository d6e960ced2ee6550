"""The one module that touches the C library: loading it, forks, handles and error codes."""

from __future__ import annotations

import mmap
import os
import re
import sys
import threading
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix

from ._interrupts import run_slow

_PACKAGE = Path(__file__).resolve().parent
_LIBRARY = _PACKAGE / ("libqpeel" + {"darwin": ".dylib", "win32": ".dll"}.get(sys.platform, ".so"))
_ERRORS: dict[int, type[Exception]] = {1: ValueError, 3: MemoryError}
_C_TYPES = {"bool": "uint8_t", "uint8": "uint8_t", "int32": "int32_t", "uint64": "uint64_t"}

# Go aborts the process when it can't reserve address space: about 1.4 GB to start, more for each thread.
_MEGABYTES_TO_START = 2048
_MEGABYTES_TO_WORK = 256

NO_BUFFER = np.empty(0, np.uint8)
"""Passed as NULL, for an output that isn't wanted."""


def get_include() -> str:
    """The folder that holds `qpeel.h`. The library, `libqpeel`, is in the folder above it.

    >>> import os, qpeel
    >>> os.listdir(qpeel.get_include())
    ['qpeel.h']
    """
    return str(_PACKAGE / "include")


class _Library:
    """One loaded copy of the Go runtime. It is of no use in a forked child, where its threads are gone."""

    def __init__(self, ffi: Any, path: str) -> None:
        self.ffi = ffi
        self.is_inherited = False
        self._opened = ffi.dlopen(path)
        # cffi takes a lock the first time it meets a name. Meet them all now, so that no fork finds it held.
        names = [name for name in dir(self._opened) if name.startswith("qpeel_")]
        self.functions = {name: getattr(self._opened, name) for name in names}
        self.array_types = {np.dtype(dtype): ffi.typeof(f"{c}[]") for dtype, c in _C_TYPES.items()}
        self.byte_array_type = ffi.typeof("uint8_t[]")
        self.context_type = ffi.typeof("qpeel_context *")
        self.size_type = ffi.typeof("size_t *")
        self.handle_type = ffi.typeof("uint64_t *")
        self.string_type = ffi.typeof("const char **")
        self.version = ffi.string(
            self.functions["qpeel_version"]()
        ).decode()  # waits for the runtime to start


_loaded: list[_Library] = []  # never shrinks: a Go runtime can't be unloaded
_loading = threading.RLock()


def _library() -> _Library:
    if not _loaded or _loaded[-1].is_inherited:
        with _loading:
            if not _loaded or _loaded[-1].is_inherited:
                _require_address_space(_MEGABYTES_TO_START)
                _loaded.append(_load_copy(_loaded[-1].ffi) if _loaded else _load())
    return _loaded[-1]


def _load() -> _Library:
    import cffi

    if not _LIBRARY.exists():
        raise ImportError(f"{_LIBRARY} is missing: install qpeel with pip, which builds it.")
    header = Path(get_include(), "qpeel.h").read_text(encoding="utf-8")
    ffi = cffi.FFI()
    ffi.cdef(re.sub(r"^#ifdef __cplusplus.*?^#endif|^#[^\n]*", "", header, flags=re.M | re.S))
    return _Library(ffi, str(_LIBRARY))


def _load_copy(ffi: Any) -> _Library:
    """Loads the library afresh. The loader knows libraries by path and inode, so the copy needs new ones."""
    try:
        if sys.platform != "linux":
            raise OSError("that works on Linux only")
        descriptor = os.memfd_create("libqpeel")  # stays open, so that its number isn't reused
        with open(descriptor, "wb", closefd=False) as copy:
            copy.write(_LIBRARY.read_bytes())
        # A child may close what it inherited and get the same number again, so tell generations apart.
        return _Library(ffi, f"/proc/self/fd/{'./' * len(_loaded)}{descriptor}")
    except (OSError, AttributeError) as error:
        raise RuntimeError(
            f"this process was forked after qpeel was used, and can't load a fresh copy of it ({error}). "
            'Start workers with spawn: multiprocessing.get_context("spawn").'
        ) from error


def _after_fork_in_child() -> None:
    global _loading
    _loading = threading.RLock()
    for library in _loaded:
        library.is_inherited = True


if sys.platform != "win32":
    os.register_at_fork(
        before=lambda: _loading.acquire(),
        after_in_parent=lambda: _loading.release(),
        after_in_child=_after_fork_in_child,
    )


def _require_address_space(megabytes: int) -> None:
    if sys.platform == "win32":
        return
    import resource

    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    if limit == resource.RLIM_INFINITY:
        return
    try:
        mmap.mmap(-1, megabytes << 20, flags=mmap.MAP_PRIVATE, prot=0).close()
    except OSError:
        raise MemoryError(
            f"qpeel needs {megabytes} MB of free address space, which it mostly leaves untouched, but this "
            f"process is limited to {limit >> 20} MB in all (RLIMIT_AS). Raise the limit with `ulimit -v`."
        ) from None


class _Owned:
    """A handle in one copy of the library, freed when dropped."""

    def __init__(self, library: _Library) -> None:
        self.library = library
        self.pointer = library.ffi.new(library.handle_type)

    def __del__(self) -> None:
        if hasattr(self, "pointer") and not self.library.is_inherited:
            self.library.functions["qpeel_free"](self.library.ffi.NULL, self.pointer[0])


class Handle:
    """An object in the library, kept as the call that makes it, so that it survives pickling and forks."""

    def __init__(self, constructor: str, *arguments: Any) -> None:
        self._recipe = (constructor, *arguments)
        self._owned: _Owned | None = None

    def __reduce__(self) -> tuple[type[Handle], tuple[Any, ...]]:
        return Handle, self._recipe

    def build(self) -> _Owned:
        """Makes the object, unless this process has it already."""
        owned = self._owned
        if owned is None or owned.library.is_inherited:
            owned = _Owned(_library())
            _require_address_space(_MEGABYTES_TO_WORK)
            call(*self._recipe, owned.pointer)
            self._owned = owned
        return owned


def matrix_handle(matrix: csr_matrix) -> Handle:
    """Wraps a matrix from `as_matrix`, whose arrays must not change afterwards."""
    starts, indices = (np.ascontiguousarray(part, np.int32) for part in (matrix.indptr, matrix.indices))
    return Handle("qpeel_matrix_new", matrix.shape[1], starts, indices)


def call(name: str, *arguments: Any, threads: int = 0, may_be_slow: bool = False) -> None:
    """Calls a function of `qpeel.h` with the GIL released, and raises if it fails.

    The context is supplied. A contiguous array stands for a pointer and a size, a `Handle` for its number,
    and None for no handle. Ctrl-C ends a call that `may_be_slow`, at the price of starting a thread.
    """
    library = _library()
    ffi = library.ffi
    context = ffi.new(library.context_type)
    context.threads = threads
    flat, kept = [context], []
    for argument in arguments:
        if argument is NO_BUFFER:
            flat += ffi.NULL, 0
        elif isinstance(argument, np.ndarray):
            flat += ffi.from_buffer(library.array_types[argument.dtype], argument), argument.size
        elif isinstance(argument, Handle):
            kept.append(argument.build())
            flat.append(kept[-1].pointer[0])
        else:
            flat.append(0 if argument is None else argument)
    function = library.functions[name]
    if may_be_slow:
        _require_address_space(_MEGABYTES_TO_WORK)
    code = run_slow(lambda: function(*flat), context) if may_be_slow else function(*flat)
    if code:
        raise _ERRORS.get(code, RuntimeError)(ffi.string(context.message).decode())


def decode_one(decoder: Handle, syndrome: Any, erasure: Any, correction: Any, may_be_slow: bool) -> int:
    """Calls `qpeel_decode` and returns the status."""
    owned = decoder.build()
    library = owned.library
    ffi, array = library.ffi, library.byte_array_type
    status = ffi.new(array, 1)
    # `call` would cost as much as the decoding. It is kept for what needs a context: Ctrl-C and messages.
    if may_be_slow or library.functions["qpeel_decode"](
        ffi.NULL,
        owned.pointer[0],
        ffi.from_buffer(array, syndrome),
        len(syndrome),
        ffi.from_buffer(array, erasure),
        len(erasure),
        ffi.from_buffer(array, correction),
        len(correction),
        status,
    ):
        call("qpeel_decode", decoder, syndrome, erasure, correction, status, may_be_slow=may_be_slow)
    return int(status[0])


def call_for_matrices(name: str, *arguments: Any, count: int) -> list[csr_matrix]:
    """Calls a function whose last `count` arguments receive new matrices, and copies those out."""
    made = [_Owned(_library()) for _ in range(count)]
    call(name, *arguments, *(owned.pointer for owned in made), may_be_slow=True)
    return [_read_matrix(owned) for owned in made]


def _read_matrix(owned: _Owned) -> csr_matrix:
    rows, columns, ones = (owned.library.ffi.new(owned.library.size_type) for _ in range(3))
    call("qpeel_matrix_shape", owned.pointer[0], rows, columns, ones)
    starts, indices = np.empty(rows[0] + 1, np.int32), np.empty(ones[0], np.int32)
    call("qpeel_matrix_read", owned.pointer[0], starts, indices)
    return csr_matrix((np.ones(ones[0], np.uint8), indices, starts), shape=(rows[0], columns[0]))


def vector_level() -> str:
    """The kernels in use: "avx512", "avx2" or "none"."""
    library = _library()
    level = library.ffi.new(library.string_type)
    call("qpeel_vector_level", level)
    return str(library.ffi.string(level[0]).decode())
