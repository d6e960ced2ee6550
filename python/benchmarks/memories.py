"""The long memories of the benchmarks, by name and for any number of rounds."""

from __future__ import annotations

from collections.abc import Callable

import stim

import qpeel


def _surface(rounds: int, schedule: str) -> stim.Circuit:
    return qpeel.memory_circuit(qpeel.codes.rotated_surface(7), rounds, schedule=schedule)


def _bicycle(rounds: int) -> stim.Circuit:
    return qpeel.memory_circuit(qpeel.codes.get("bb_72"), rounds)


def bicycle_with_paulis(rounds: int, chance: float) -> stim.Circuit:
    faults = qpeel.Faults(pauli=chance)
    return qpeel.add_noise(_bicycle(rounds), two_qubit=faults, reset=faults, measure=faults)


MEMORIES: dict[str, tuple[int, Callable[[int, float], stim.Circuit]]] = {
    "d = 7, erasures": (7, lambda r, k: qpeel.add_erasure_noise(_surface(r, "surface"), 0.015 * k)),
    "d = 7, erasures and Paulis": (
        7,
        lambda r, k: qpeel.add_erasure_noise(_surface(r, "surface"), 0.007 * k, erasure_fraction=0.9),
    ),
    "d = 7, loss and Paulis": (
        7,
        lambda r, k: qpeel.add_loss_noise(_surface(r, "mid-swap"), 0.005 * k, loss_fraction=0.9),
    ),
    "bb_72, erasures": (6, lambda r, k: qpeel.add_erasure_noise(_bicycle(r), 0.01 * k)),
    "bb_72, erasures and Paulis": (
        6,
        lambda r, k: qpeel.add_erasure_noise(_bicycle(r), 0.004 * k, erasure_fraction=0.9),
    ),
    "bb_72, Paulis": (6, lambda r, k: bicycle_with_paulis(r, 0.001 * k)),
}
"""Each has its distance, and takes the rounds and a factor for its noise."""
