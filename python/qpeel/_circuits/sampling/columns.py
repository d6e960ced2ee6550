"""The order of a shot's reports of lost atoms, for a circuit with implied checks."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..._checks.shots import Bytes
from ..rewriting.implied_checks import implied_results

if TYPE_CHECKING:
    import stim


class Columns:
    """The program has those checks among its measurements. The user has them after the circuit's own."""

    def __init__(self, written: stim.Circuit, in_program: int) -> None:
        """Takes the user's circuit, and the number of measurements in its program."""
        self._written, self.implied = written.copy(), in_program - written.num_measurements
        self.measurements = written.num_measurements
        """The circuit's own."""

    @functools.cached_property
    def _in_program(self) -> NDArray[np.intp]:
        """It grows with the rounds, and a simulation never needs it."""
        return np.argsort(implied_results(self._written), kind="stable")

    @functools.cached_property
    def of_user(self) -> NDArray[np.intp]:
        """The user's column for each of the program's."""
        return np.argsort(self._in_program)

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
