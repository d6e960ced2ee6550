"""stim's noise as outcomes that exclude each other. An outcome is a set of bits, two for each qubit."""

from __future__ import annotations

import itertools
from collections.abc import Callable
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


def chain_as_site(
    lines: list[tuple[float, list[str]]], parts_of: Callable[[str], tuple[int, ...]]
) -> tuple[list[int], Outcomes]:
    """Takes the probability and targets of an E and of each ELSE after it. Also returns their parts."""
    bits: dict[int, int] = {}
    outcomes, left = [], 1.0
    for chance, targets in lines:
        flips = 0
        for target in targets:
            for part in parts_of(target):
                flips ^= bits.setdefault(part, 1 << len(bits))
        outcomes.append((left * chance, flips))
        left *= 1 - chance
    return list(bits), tuple(outcomes)
