"""A colour code memory that chromobius can decode, which stim's own is not at large distances."""

from __future__ import annotations

import stim

_AROUND = ((-1, 0), (-1, 1), (0, 1), (1, 0), (1, -1), (0, -1))


def triangular_memory(distance: int, rounds: int, rate: float) -> stim.Circuit:
    """The 6.6.6 code, with depolarizing noise on the data and faulty measurements of whole checks."""
    side = 3 * (distance - 1) // 2
    points = [(a, b) for a in range(side + 1) for b in range(side + 1 - a)]
    centres = [(a, b) for a, b in points if (a - b) % 3 == 1]
    qubit = {point: i for i, point in enumerate(sorted(set(points) - set(centres)))}
    faces = [[qubit[q] for x, y in _AROUND if (q := (a + x, b + y)) in qubit] for a, b in centres]
    checks = " ".join("*".join(f"{pauli}{q}" for q in face) for pauli in "XZ" for face in faces)
    logical = "MPP " + "*".join(f"Z{q}" for (_, b), q in qubit.items() if b == 0)
    logical += "\nOBSERVABLE_INCLUDE(0) rec[-1]\n"
    count = 2 * len(faces)
    # chromobius reads a detector's basis and colour off its fourth coordinate.
    detectors = "".join(
        f"DETECTOR({a}, {b}, 0, {3 * (i >= len(faces)) + b % 3}) rec[{i - count}] rec[{i - 2 * count}]\n"
        for i, (a, b) in enumerate(2 * centres)
    )

    def one_round(misread: float) -> stim.Circuit:
        noise = f"DEPOLARIZE1({rate}) {' '.join(map(str, qubit.values()))}"
        return stim.Circuit(f"{noise}\nMPP({misread}) {checks}\n{detectors}SHIFT_COORDS(0, 0, 1)")

    start = stim.Circuit(f"{logical}MPP {checks}")
    return start + one_round(rate) * (rounds - 1) + one_round(0) + stim.Circuit(logical)
