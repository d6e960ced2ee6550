"""Circuits whose failure rates are known exactly, however low they are."""

import itertools
import math
from typing import NamedTuple

import numpy as np
import stim

import qpeel


class Known(NamedTuple):
    circuit: stim.Circuit
    rate: float


def _readout(qubits, observable):
    checks = "".join(f"DETECTOR rec[{-k}] rec[{-k - 1}]\n" for k in range(1, len(qubits)))
    return f"M {' '.join(map(str, qubits))}\n{checks}OBSERVABLE_INCLUDE({observable}) rec[-1]\n"


def majority_fails(size, erasure, flip):
    """A vote among the bits that are not erased. The size is odd, so a tie has an erased bit to toss."""
    total = 0.0
    for left in range(size + 1):
        chance = math.comb(size, left) * (1 - erasure) ** left * erasure ** (size - left)
        for wrong in range((left + 1) // 2, left + 1):
            votes = math.comb(left, wrong) * flip**wrong * (1 - flip) ** (left - wrong)
            total += chance * votes / (2 if 2 * wrong == left else 1)
    return total


def repetition_codes(*codes):
    """Side by side. Each is a size, an erasure rate and a flip rate."""
    text, first, survival = "", 0, 0.0
    for observable, (size, erasure, flip) in enumerate(codes):
        qubits = range(first, first := first + size)
        for q in qubits:
            text += (
                f"X_ERROR({flip!r}) {q}\n"
                + f"HERALDED_ERASE({erasure!r}) {q}\nDETECTOR rec[-1]\n" * bool(erasure)
            )
        text += _readout(qubits, observable)
        survival += math.log1p(-majority_fails(size, erasure, flip))
    return Known(stim.Circuit(text), -math.expm1(survival))


def losing_atoms(size, loss, flip, more=""):
    """The code holds a random bit, which qubit 0 remembers, so a lost atom's 0 is wrong half of the time."""
    qubits = range(1, size + 1)
    text = "H 0\n" + "".join(
        f"CX 0 {q}\nX_ERROR({flip!r}) {q}\nI_ERROR[loss]({loss!r}) {q}\n" for q in qubits
    )
    text += more + _readout(qubits, 0) + "M 0\nOBSERVABLE_INCLUDE(0) rec[-1]"
    return Known(stim.Circuit(text), majority_fails(size, loss, flip))


def burst_of_loss(size, loss, atoms, chance):
    """The first atoms may also go all together, and then the code fails if the others are lost too."""
    burst = f"I_ERROR[correlated_loss:1]({chance!r}) {' '.join(map(str, range(1, atoms + 1)))}\n"
    circuit, rate = losing_atoms(size, loss, 0.0, burst)
    return Known(circuit, (1 - chance) * rate + chance * loss ** (size - atoms) / 2)


def noisy_heralds(size, erasure, false_positive, false_negative):
    """Sums over all that can happen, as the default decoder answers it."""
    seen, missed = erasure * (1 - false_negative) / 2, erasure * false_negative / 2
    chances = {(1, 0): missed, (0, 1): seen + (1 - erasure) * false_positive, (1, 1): seen}
    # In stim's order, on the bit and its flag: IX, XI and XX.
    channel = ",".join(repr(chances.get((i >> 2, i & 3), 0)) for i in range(1, 16))
    text = "".join(
        f"PAULI_CHANNEL_2({channel}) {q} {size + q}\nM {size + q}\nDETECTOR[herald] rec[-1]\n"
        for q in range(size)
    )
    circuit = stim.Circuit(text + _readout(range(size), 0))
    chances[0, 0] = 1 - sum(chances.values())
    ways = np.array([*itertools.product(chances, repeat=size)])
    flips, flags = ways[:, ::-1, 0], ways[:, :, 1]
    events = np.hstack([flags, flips[:, 1:] ^ flips[:, :-1]])
    wrong = qpeel.CircuitDecoder.from_circuit(circuit).decode_batch(events).predictions[:, 0] != flips[:, 0]
    return Known(circuit, math.fsum(math.prod(chances[tuple(one)] for one in way) for way in ways[wrong]))


def agrees_with_sampling(point, sampled):
    """Within three standard errors of the two together, on a log scale."""
    errors = [math.log(high / low) / 4 for low, high in (point.interval, sampled.interval)]
    return abs(math.log(point.failure_rate / sampled.failure_rate)) < 3 * math.hypot(*errors)


CASES = {
    "erasures": lambda: repetition_codes((7, 1e-3, 0.0)),
    "flips": lambda: repetition_codes((9, 0, 4e-5)),
    "both": lambda: repetition_codes((9, 3e-3, 1e-5)),
    "lost atoms": lambda: losing_atoms(7, 1e-3, 1e-6),
    "noisy heralds": lambda: noisy_heralds(7, 1e-4, 1e-4, 0.02),
    # In these the first code fails far less often than the rest, once all noise is turned up.
    "a small code that is well made": lambda: repetition_codes((3, 0, 1e-8), *[(9, 0.015, 0.0)] * 4),
    "few erasures beside many flips": lambda: repetition_codes((3, 1e-5, 0.0), *[(11, 0, 8e-4)] * 4),
    "one fault that is fatal": lambda: repetition_codes((1, 0, 1e-19), (9, 3e-3, 1e-5)),
    "a burst that is nearly fatal": lambda: burst_of_loss(11, 1e-3, 9, 1e-15),
}
