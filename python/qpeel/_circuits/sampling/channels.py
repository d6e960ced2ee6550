"""stim's noise as outcomes that exclude each other. An outcome is a set of bits, two for each qubit."""

from __future__ import annotations

import functools
import itertools
from typing import NamedTuple, TypeAlias

from ..reading.gates import PAULIS, X, Y, Z

Outcomes: TypeAlias = tuple[tuple[float, int], ...]
"""Each has its probability, and the parts that it flips."""

MOST_PARTS = 30
_HERALD = 4
_ONE = [PAULIS[letter] for letter in "IXYZ"]
_TWO = [a | b << 2 for a, b in itertools.product(_ONE, repeat=2)]


class Channel(NamedTuple):
    qubits: int
    flips: list[int]
    has_herald: bool = False

    def outcomes(self, arguments: list[float]) -> Outcomes:
        """One probability is shared out evenly."""
        count = len(self.flips)
        chances = arguments if len(arguments) == count else [arguments[0] / count] * count
        return tuple(zip(chances, self.flips, strict=True))


_HERALDED = Channel(1, [pauli | _HERALD for pauli in _ONE], has_herald=True)
CHANNELS = {
    "X_ERROR": Channel(1, [X]),
    "Y_ERROR": Channel(1, [Y]),
    "Z_ERROR": Channel(1, [Z]),
    "DEPOLARIZE1": Channel(1, _ONE[1:]),
    "PAULI_CHANNEL_1": Channel(1, _ONE[1:]),
    "DEPOLARIZE2": Channel(2, _TWO[1:]),
    "PAULI_CHANNEL_2": Channel(2, _TWO[1:]),
    "HERALDED_ERASE": _HERALDED,
    "HERALDED_PAULI_CHANNEL_1": _HERALDED,
}


@functools.lru_cache(256)
def chain_outcomes(chances: tuple[float, ...], factors: tuple[int, ...]) -> Outcomes:
    """Takes each line's probability given no earlier one, and what each factor flips, with 0 after a line."""
    outcomes, left, flips = list[tuple[float, int]](), 1.0, 0
    for factor in factors:
        flips ^= factor
        if not factor:
            chance = chances[len(outcomes)]
            outcomes.append((left * chance, flips))
            left, flips = left * (1 - chance), 0
    return tuple(outcomes)
