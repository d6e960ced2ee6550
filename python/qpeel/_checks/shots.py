"""Checks arrays of shots, and brings them to the layout that the library reads."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .matrices import as_numbers

Bytes: TypeAlias = NDArray[np.uint8]

_SLAB_ENTRIES = 1 << 23
"""Other layouts are converted this much at a time, so that the copies don't grow with the batch."""


def row_bytes(bits: int, packed: bool) -> int:
    return (bits + 7) // 8 if packed else bits


def is_ready(array: NDArray[Any]) -> bool:
    """Whether the library can read the array where it is. The library checks the values."""
    return array.dtype.char in "B?" and array.flags.c_contiguous


@dataclass(frozen=True)
class RowKind:
    """What a row of input should be, for checking it and saying what is wrong."""

    bits: int
    unit: str
    """What a bit stands for, in the plural."""
    owner: str = "the code"
    other_side: int | None = None
    """The length that it would have if the check matrix were transposed."""
    is_mask: bool = False

    def one(self, name: str, value: ArrayLike) -> Bytes:
        """Checks a single shot, values too, and returns it as contiguous bytes."""
        if isinstance(value, set | frozenset) and self.is_mask:
            raise TypeError(f"{name} must be a 0/1 mask, but is a set.{self._mask_hint('list(indices)')}")
        array = as_numbers(name, value)
        if array.ndim != 1:
            hint = " For many shots use decode_batch." if array.ndim == 2 else ""
            raise ValueError(f"{name} must have shape ({self.bits},), but has shape {array.shape}.{hint}")
        if len(array) != self.bits:
            raise ValueError(
                f"{name} has {len(array)} entries but {self.owner} has {self.bits} {self.unit}."
                f"{self._mask_hint()}{self._transposed_hint(len(array))}"
            )
        if (wrong := _first_outside(array, 1)) is not None:
            raise ValueError(
                f"{name} must hold only 0 and 1, but has {array[wrong]} at position {wrong[0]}."
                f"{self._mask_hint() or ' If it is meant modulo 2, pass it % 2.'}"
            )
        return np.ascontiguousarray(array, np.uint8)

    def many(self, name: str, value: ArrayLike, packed: bool) -> NDArray[Any]:
        """Checks the shape and type of a batch, and copies no array. `slabs` converts it."""
        array, width = as_numbers(name, value), row_bytes(self.bits, packed)
        if array.shape == (0,):
            return np.zeros((0, width), np.uint8)
        if array.ndim != 2 or array.shape[1] != width:
            raise ValueError(
                f"{name} must have shape (shots, {width}), for {self.bits} {self.unit}"
                f"{' packed eight to a byte' if packed else ''}, but has shape {array.shape}."
                f"{self._shape_hint(name, array.shape, packed)}"
            )
        if packed and array.dtype.kind not in "iu":
            raise TypeError(f"{name} must hold bytes (uint8) when bit_packed=True, but holds {array.dtype}.")
        return array

    def _mask_hint(self, indices: str = "indices") -> str:
        if not self.is_mask:
            return ""
        return f" If these are indices, pass a mask: numpy.isin(numpy.arange({self.bits}), {indices})."

    def _transposed_hint(self, length: int, packed: bool = False) -> str:
        if self.other_side is None or length != row_bytes(self.other_side, packed):
            return ""
        return " Are the arguments swapped, or is the check matrix transposed? It needs a row for each check."

    def _shape_hint(self, name: str, shape: tuple[int, ...], packed: bool) -> str:
        if len(shape) != 2:
            return f" For a batch of one shot, pass [{name}]." if len(shape) == 1 else ""
        if packed and shape[1] == self.bits:
            return (
                " It looks unpacked: drop bit_packed=True, or pack it with "
                f'numpy.packbits({name}, axis=1, bitorder="little").'
            )
        if not packed and shape[1] == row_bytes(self.bits, True):
            return " It looks packed: pass bit_packed=True."
        if shape[0] == row_bytes(self.bits, packed):
            return f" It looks transposed: pass {name}.T."
        return self._transposed_hint(shape[1], packed)


def answer_array(label: str, part: str, value: object, shape: tuple[int, ...]) -> NDArray[Any]:
    """Checks a part of what somebody else's decoder returned."""
    name = f"the {part} of {label!r}"
    array = as_numbers(name, value)
    if array.shape != shape:
        raise ValueError(f"{name} must have shape {shape}, a row for each shot, not {array.shape}.")
    return array


def slabs(
    arrays: dict[str, NDArray[Any]], packed: bool, *, check_values: bool = False
) -> Iterator[tuple[slice, list[Bytes]]]:
    """Yields runs of shots as contiguous bytes, from named arrays that passed `RowKind.many`.

    Arrays that are ready come whole, uncopied, and unchecked unless `check_values`.
    """
    shots = len(next(iter(arrays.values())))
    if not check_values and all(is_ready(array) for array in arrays.values()):
        yield slice(0, shots), [array.view(np.uint8) for array in arrays.values()]
        return
    step = max(1, _SLAB_ENTRIES // max(1, *(array.shape[1] for array in arrays.values())))
    for first in range(0, shots, step):
        run = slice(first, min(first + step, shots))
        yield run, [_convert(name, array[run], first, packed) for name, array in arrays.items()]


def _convert(name: str, slab: NDArray[Any], first_shot: int, packed: bool) -> Bytes:
    if (wrong := _first_outside(slab, 255 if packed else 1)) is not None:
        raise ValueError(
            f"{name} must hold only {'bytes, from 0 to 255' if packed else '0 and 1'}, but shot "
            f"{first_shot + wrong[0]} has {slab[wrong]} at position {wrong[1]}."
        )
    return np.ascontiguousarray(slab, np.uint8)


def _first_outside(array: NDArray[Any], most: int) -> tuple[int, ...] | None:
    """Where the first entry that isn't a whole number from 0 to most is. Floats are only ever bits."""
    if array.dtype.kind == "f":
        wrong = (array != 0) & (array != 1)
    elif array.dtype.kind == "b" or array.size == 0 or 0 <= array.min() <= array.max() <= most:
        return None
    else:
        wrong = (array < 0) | (array > most)
    return tuple(map(int, np.unravel_index(wrong.argmax(), array.shape))) if wrong.any() else None
