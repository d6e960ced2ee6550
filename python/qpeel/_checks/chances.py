"""Checks tables of probabilities with a row for each shot, and hands them to the library in slabs."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .matrices import as_numbers
from .shots import Bytes, slabs

_SLAB_ENTRIES = 1 << 22
"""A table that the library can't read where it lies is converted this much at a time."""


class Chances:
    """One such table. Its shape is checked here, and its values by the library."""

    def __init__(self, name: str, value: ArrayLike, shots: int, columns: int, unit: str) -> None:
        def refuse(fault: str) -> ValueError:
            return ValueError(
                f"{name} must have shape ({shots}, {columns}), with a row for each shot and a column for "
                f"each {unit}, but {fault}"
            )

        if isinstance(value, list | tuple):
            for shot, row in enumerate(value):
                if isinstance(row, list | tuple | np.ndarray) and np.shape(row) != (columns,):
                    raise refuse(f"shot {shot} has shape {np.shape(row)}.")
        self._table = table = as_numbers(name, value)
        if table.dtype.kind == "b":
            raise TypeError(f"{name} must be probabilities, but holds bools.")
        if table.shape == (shots, columns) or (table.shape == (0,) and not shots):
            return
        fault = f"has shape {table.shape}"
        if table.shape == (columns, shots):
            raise refuse(f"{fault}. It looks transposed: pass {name}.T.")
        if table.ndim != 2:
            raise refuse(f"{fault}. To repeat one row, pass numpy.broadcast_to(row, ({shots}, {columns})).")
        if table.shape[1] != columns:
            raise refuse(f"{fault}: shot 0 has {table.shape[1]} entries.")
        if len(table) < shots:
            raise refuse(f"{fault}: shot {len(table)} has no row.")
        raise refuse(f"{fault}: there is no shot {shots}.")

    def slabs(
        self, arrays: dict[str, NDArray[Any]], packed: bool
    ) -> Iterator[tuple[slice, list[Bytes], dict[str, NDArray[Any]]]]:
        """As `shots.slabs`, and with each run this table's field of the library's structure."""
        table = self._table
        field, kind = ("chances32", np.float32) if table.dtype == np.float32 else ("chances", np.float64)
        is_ready = table.dtype == kind and table.flags.c_contiguous and table.flags.aligned
        for outer, rows in slabs(arrays, packed, check_values=True):
            shots = len(rows[0])
            step = shots if is_ready else max(1, _SLAB_ENTRIES // max(1, table.shape[1]))
            for first in range(0, shots, step):
                last = min(first + step, shots)
                run = slice(outer.start + first, outer.start + last)
                chances = np.require(table[run], kind, ["C_CONTIGUOUS", "ALIGNED"])
                yield run, [part[first:last] for part in rows], {field: chances}


@contextlib.contextmanager
def numbering_shots_from(first: int) -> Iterator[None]:
    """The library's messages count shots from the start of a slab. This makes them count from the batch's."""
    try:
        yield
    except ValueError as error:
        message = re.sub(r"(?<=shot )\d+", lambda found: str(first + int(found[0])), str(error))
        raise ValueError(f"{message}.") from None
