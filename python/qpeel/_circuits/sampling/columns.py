"""The order of a shot's reports of lost atoms, for a circuit with implied checks."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._checks.shots import Bytes


class Columns:
    """The program has those checks among its measurements. The user has them after the circuit's own."""

    def __init__(self, is_implied: NDArray[np.bool_]) -> None:
        self.implied = int(is_implied.sum())
        self.measurements = len(is_implied) - self.implied
        """The circuit's own."""
        self._in_program = np.argsort(is_implied, kind="stable")
        self.of_user = np.argsort(self._in_program)
        """The user's column for each of the program's."""

    def for_user(self, lost: Bytes, packed: bool) -> Bytes:
        return _reordered(lost, self._in_program, packed)

    def for_program(self, lost: Bytes, packed: bool) -> Bytes:
        return _reordered(lost, self.of_user, packed)

    def own_results(self, results: Bytes) -> Bytes:
        """Leaves out those of the implied checks."""
        return results.take(self._in_program[: self.measurements], axis=1)

    def padded(self, chances: NDArray[Any]) -> NDArray[Any]:
        """Takes a column for each of the circuit's measurements. Each implied check gets one of zeros."""
        return np.pad(chances, ((0, 0), (0, self.implied))).take(self.of_user, axis=1)


def _reordered(rows: Bytes, order: NDArray[np.intp], packed: bool) -> Bytes:
    if not packed:
        return rows.take(order, axis=1)
    return np.packbits(np.unpackbits(rows, axis=1, bitorder="little").take(order, axis=1), 1, "little")
