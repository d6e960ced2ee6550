"""The circuits on which the search is timed, and its failures counted."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import stim

import qpeel
from workloads import SHARED

HIGHER_EFFORT = 12


def gross_code() -> stim.Circuit:
    """IBM's circuit with its Pauli noise of 0.003, or ours with that noise on its gates."""
    if (path := SHARED / "circuits" / "gross_code.stim").exists():
        return stim.Circuit.from_file(path)
    noisy = stim.Circuit()
    for step in bicycle("bb_144", 12).flattened():
        noisy.append(step)
        if step.name == "CX":
            noisy.append("DEPOLARIZE2", step.targets_copy(), 0.003)
    return noisy


def bicycle(name: str, rounds: int) -> stim.Circuit:
    return qpeel.memory_circuit(qpeel.codes.get(name), rounds, schedule="bicycle")


def colour_code() -> stim.Circuit:
    return stim.Circuit.generated("color_code:memory_xyz", distance=5, rounds=5)


def joint(plain: stim.Circuit, rate: float, share: float, **options: float) -> stim.Circuit:
    return qpeel.add_erasure_noise(plain.without_noise(), rate, joint=True, erasure_fraction=share, **options)


CASES: dict[str, Callable[[], stim.Circuit]] = {
    "gross code, p = 0.02, R = 0.9": lambda: joint(gross_code(), 0.02, 0.9),
    "gross code, p = 0.03, R = 0.98": lambda: joint(gross_code(), 0.03, 0.98),
    "bb_72, p = 0.02, R = 0.9": lambda: joint(bicycle("bb_72", 6), 0.02, 0.9),
    "colour code, p = 0.02, R = 0.9": lambda: joint(colour_code(), 0.02, 0.9),
    "bb_72, p = 0.015, R = 0.98, heralds 1% false and 5% missed": lambda: joint(
        bicycle("bb_72", 6), 0.015, 0.98, false_positive=0.01, false_negative=0.05
    ),
    "gross code, no erasure": gross_code,
}


def sample(circuit: stim.Circuit, shots: int) -> tuple[np.ndarray, np.ndarray]:
    """Packed events and flips."""
    return circuit.compile_detector_sampler(seed=1).sample(shots, separate_observables=True, bit_packed=True)
