"""Counts the failures of the search and of BP-OSD on the same shots. BP-OSD gets as many as fit its time."""

from __future__ import annotations

import argparse
import time
import warnings

import numpy as np

import qpeel
from search_cases import CASES, HIGHER_EFFORT, sample
from timing import Table

CODE_CASES = [("b1_882", 0.25, 0.03), ("hgp_2025", 0.2, 0.03)]
SHOTS = 5000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="run only the cases whose names hold one of these")
    parser.add_argument("--seconds", type=float, default=600, help="for BP-OSD on each circuit")
    arguments = parser.parse_args()
    names = "search", f"search-{HIGHER_EFFORT}"
    table = Table(
        "Failures", ["Case", "Shots", "BP-OSD", *names, *(f"{name}, of {SHOTS:,}" for name in names)]
    )
    for name, erasure, pauli in CODE_CASES:
        if not arguments.words or any(word in name for word in arguments.words):
            options = {"pauli_rate": pauli, "max_shots": SHOTS, "seed": 1, "threads": 1}
            result = qpeel.simulate(qpeel.codes.get(name), erasure, decoders=["bposd", *names], **options)
            counts = [point.errors for point in result.points]
            table.row(f"{name}, erasure {erasure}, Pauli {pauli}", SHOTS, *counts, *counts[1:])
    for case, make in CASES.items():
        if not arguments.words or any(word in case for word in arguments.words):
            events, flips = sample(circuit := make(), SHOTS)
            decoders = (
                qpeel.CircuitDecoder.from_circuit(circuit, fallback=name, threads=1) for name in names
            )
            ours = [failures(decoder, events, flips) for decoder in decoders]
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".*not equally likely")
                peer = qpeel.CircuitDecoder.from_circuit(circuit, fallback="bposd")
            theirs, end = [], time.monotonic() + arguments.seconds
            while len(theirs) < SHOTS and time.monotonic() < end:
                theirs += failures(peer, events[len(theirs) :][:1], flips[len(theirs) :][:1]).tolist()
            shared = (own[: len(theirs)].sum() for own in ours)
            table.row(case, len(theirs), sum(theirs), *shared, *(own.sum() for own in ours))


def failures(decoder: qpeel.CircuitDecoder, events: np.ndarray, flips: np.ndarray) -> np.ndarray:
    result = decoder.decode_batch(events, bit_packed=True)
    return (result.predictions != flips).any(axis=1) | (result.status != qpeel.Status.SOLVED)


if __name__ == "__main__":
    main()
