"""What gaps cost on one thread, beside PyMatching rebuilt for each shot and run for both classes."""

from __future__ import annotations

import numpy as np
import stim

import qpeel
from bench_matching import CASES, describe, surface
from gap_reference import class_costs
from matching_reference import OneBasis
from timing import Table, best_time, duration, verdict
from workloads import unpack

PEER_SHOTS = 100
SEARCH_CASES = [("bb_72", 6, 0.02, 0.9, 512), ("bb_144", 12, 0.02, 0.9, 128)]


def run() -> None:
    columns = ["matching", "with gaps", "auto", "with gaps", "PyMatching, both classes", "Targets"]
    table = Table("Gaps on the rotated surface code", ["Noise", "d", *columns])
    for distance, noise, shots in [*CASES, (11, 0.005, 5000)]:
        circuit = surface(distance, noise)
        events = qpeel.CircuitSampler(circuit, seed=1).sample(shots, bit_packed=True).events
        times = [*_times(circuit, "matching", events), *_times(circuit, "auto", events)]
        peer = _time_pymatching(circuit, unpack(events[:PEER_SHOTS], circuit.num_detectors))
        slower, faster = times[1] / times[0], peer / times[1]
        goals = f"{slower:.1f}×, 4 {verdict(slower <= 4)}; {faster:.0f}×, 20 {verdict(faster >= 20)}"
        table.row(describe(noise), distance, *map(duration, [*times, peer]), goals)
    table = Table("Gaps by the search", ["Circuit", "p", "R", "search", "with gaps", "Ratio"])
    for name, rounds, rate, share, shots in SEARCH_CASES:
        plain = qpeel.memory_circuit(qpeel.codes.get(name), rounds, schedule="bicycle")
        circuit = qpeel.add_erasure_noise(plain, rate, joint=True, erasure_fraction=share)
        events = qpeel.CircuitSampler(circuit, seed=1).sample(shots, bit_packed=True).events
        times = _times(circuit, "search", events, turns=1)
        table.row(name, rate, share, *map(duration, times), f"{times[1] / times[0]:.0f}×")


def _times(circuit: stim.Circuit, fallback: str, events: np.ndarray, turns: int = 9) -> list[float]:
    """Without gaps and with them, in the turn with the middle ratio."""
    decoder = qpeel.CircuitDecoder.from_circuit(circuit, fallback=fallback, threads=1)
    flips = qpeel.CircuitSampler(circuit, seed=1).sample(len(events), bit_packed=True).flips

    def require_right(predictions: np.ndarray) -> None:
        if (predictions != flips).any(axis=1).mean() > 0.15:
            raise AssertionError("a decoder that hardly corrects was timed")

    def seconds(gaps: bool) -> float:
        return best_time(
            lambda: decoder.decode_batch(events, gaps=gaps, bit_packed=True).predictions,
            require_right,
            repeats=2,
        )[0]

    runs = [[seconds(gaps) / len(events) for gaps in (False, True)] for _ in range(turns)]
    return sorted(runs, key=lambda run: run[1] / run[0])[turns // 2]


def _time_pymatching(circuit: stim.Circuit, events: np.ndarray) -> float:
    """It gets the observable's basis alone, with each shot's rates ready-made. Its gaps must be ours."""
    decoder = qpeel.CircuitDecoder.from_circuit(circuit, fallback="matching")
    graph = OneBasis(circuit, decoder.herald_detectors)
    ours, rates = decoder.decode_batch(events, gaps=True).gaps, np.array([*map(graph.rates, events)])
    seconds, _ = best_time(
        lambda: class_costs(graph.checks, graph.flips, rates, graph.syndromes(events)),
        lambda costs: np.testing.assert_allclose(np.ptp(costs, axis=1), ours, atol=0.05),
        repeats=2,
    )
    return seconds / len(events)
