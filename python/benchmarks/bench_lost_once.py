"""The distance against lost atoms: the default decoder beside the plain average and an integer program."""

from __future__ import annotations

import numpy as np
import stim

import qpeel
from few_losses import LAYOUTS, Faults, FewLosses, lossy_memory
from loss_times_reference import LossTimes
from timing import Table, best_time, duration, verdict

PLANTED, SEARCHES, STEPS = 20_000, 500, 40
MOST_JUDGED = 10
"""With Pauli errors the integer program takes seconds for a shot."""
TIE = 1e-6


def _decoder(circuit: stim.Circuit, fallback: str) -> qpeel.CircuitDecoder:
    return qpeel.CircuitDecoder.from_circuit(circuit, fallback=fallback, threads=1)


def run() -> None:
    _few_atoms()
    _sampled()


def _few_atoms() -> None:
    table = Table(
        "Few faults, planted along logicals or moved towards a failure: different sets that fail",
        ["Layout", "d", "Atoms", "Paulis (rate)", "Sets", '"matching"', '"auto"', "Avoidable", "Target"],
    )

    def row(labels: tuple[object, ...], circuit: stim.Circuit, few: FewLosses, sets: list[Faults]) -> None:
        plain, ours = (few.failures(_decoder(circuit, name), sets) for name in ("matching", "auto"))
        judged = ours[:MOST_JUDGED]
        avoidable = sum(margin > TIE for margin in few.margins(judged))
        cells = f"{len(sets):,}", len(plain), len(ours), f"{avoidable} of {len(judged)}" if ours else 0
        table.row(*labels, *cells, f"0 {verdict(avoidable == 0)}")

    for layout in LAYOUTS:
        few = FewLosses(circuit := lossy_memory(3, layout, 1e-3))
        row((layout, 3, "every pair", 0), circuit, few, few.every_pair())
        mixes = [
            (d, d - 1 - 2 * n, n, rate) for d in (5, 7) for n in range(1, d // 2) for rate in (1e-8, 1e-4)
        ]
        for d, atoms, paulis, rate in [(5, 3, 0, 0), (5, 4, 0, 0), (7, 5, 0, 0), (7, 6, 0, 0), *mixes]:
            circuit = lossy_memory(d, layout, 10 * rate or 1e-3, loss_fraction=0.9 if paulis else 1)
            sets = (few := FewLosses(circuit)).planted(PLANTED, atoms, paulis)
            start = sets[:: PLANTED // SEARCHES]
            for name in ("matching", "auto"):
                sets += few.searched(_decoder(circuit, name), start, STEPS)
            row((layout, d, atoms, f"{paulis} ({rate})" if paulis else 0), circuit, few, sets)


def _sampled(count: int = 1_000_000) -> None:
    table = Table(
        f"d = 5 with a loss of 0.006: failures of {count:,} shots. A tie counts as half",
        ["Layout", '"matching"', '"auto"', "Integer program", "Shots that it got", "Target"],
    )
    for layout in LAYOUTS:
        circuit = lossy_memory(5, layout, 0.006)
        shots = qpeel.CircuitSampler(circuit, seed=1).sample(count)
        (_, plain), (failed, ours) = (_timed(_decoder(circuit, name), shots) for name in ("matching", "auto"))
        # It fails next to never where the gap is larger, and leaving those shots out only flatters it.
        gaps = _decoder(circuit, "auto").decode_batch(shots.events, lost=shots.lost, gaps=True).gaps
        times, doubtful = LossTimes(circuit), np.flatnonzero(failed | (gaps < 6))
        margins = np.array([times.margin(shots.events[i], shots.lost[i], shots.flips[i]) for i in doubtful])
        theirs = np.sum(margins < -TIE) + np.sum(abs(margins) <= TIE) / 2
        table.row(
            layout, plain, ours, theirs, len(doubtful), f"1.15× {verdict(failed.sum() <= 1.15 * theirs)}"
        )


def _timed(decoder: qpeel.CircuitDecoder, shots: qpeel.CircuitSamples) -> tuple[np.ndarray, str]:
    def check(predictions: np.ndarray) -> None:
        if np.mean(predictions != shots.flips) > 0.001:
            raise AssertionError("a decoder that fails far too often was timed")

    seconds, predictions = best_time(
        lambda: decoder.decode_batch(shots.events, lost=shots.lost).predictions, check, repeats=2
    )
    failed = (predictions != shots.flips).any(axis=1)
    return failed, f"{failed.sum()} in {duration(seconds / len(failed))}"
