"""Surface codes with erasures and Pauli errors on one thread, beside PyMatching and fusion-blossom."""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import fusion_blossom
import numpy as np
import pymatching
import stim
from numpy.typing import ArrayLike

import qpeel
from timing import Table, best_time, duration, verdict
from workloads import pack, unpack

PEER_SHOTS = 2000
"""Every decoder's failures are counted on these."""
CASES = [  # distance, noise, shots
    (5, (0.015, 0.002), 50_000),
    (7, (0.01, 0.001), 20_000),
    (11, (0.01, 0.001), 5000),
    (11, 0.02, 3000),
    (11, 0.04, 2000),
]
Timed = tuple[float, int]
"""Seconds a shot, and failures."""
Noise = tuple[float, float] | float
"""Erasure for a qubit and Pauli noise for a gate, or joint faults of which 98% are erasures."""


def surface(distance: int, noise: Noise) -> stim.Circuit:
    pauli = noise[1] if isinstance(noise, tuple) else 0
    plain = stim.Circuit.generated(
        "surface_code:rotated_memory_z",
        distance=distance,
        rounds=distance,
        after_clifford_depolarization=pauli,
    )
    if isinstance(noise, tuple):
        return qpeel.add_erasure_noise(plain, noise[0])
    return qpeel.add_erasure_noise(plain, noise, joint=True, erasure_fraction=0.98)


def describe(noise: Noise) -> str:
    return (
        "erasure {}, Pauli {}".format(*noise) if isinstance(noise, tuple) else f"joint, p = {noise}, R = 0.98"
    )


def run() -> None:
    columns = ["matching", "auto", "PyMatching, blind", "fusion-blossom", "PyMatching, rebuilt"]
    table = Table(
        f"The rotated surface code: time (failures of {PEER_SHOTS:,})", ["Noise", "d", *columns, "Targets"]
    )
    for distance, noise, shots in CASES:
        times, failures = zip(*_times(surface(distance, noise), shots), strict=True)
        plain, auto = times[0] / times[2], times[1] / times[2]
        goals = f"{plain:.2f} of blind, 1 {verdict(plain <= 1)}; {auto:.2f}, 3 {verdict(auto <= 3)}"
        table.row(describe(noise), distance, *map("{} ({})".format, map(duration, times), failures), goals)
    _growth()


def _time_ours(circuit: stim.Circuit, fallback: str, events: np.ndarray, flips: np.ndarray) -> Timed:
    decoder = qpeel.CircuitDecoder.from_circuit(circuit, fallback=fallback, threads=1)
    return _time(lambda: decoder.decode_batch(events, bit_packed=True).predictions, flips)


def _time(predict: Callable[[], ArrayLike], flips: np.ndarray, most: float = 0.15, repeats: int = 3) -> Timed:
    seconds, found = best_time(predict, lambda found: _require_right(found, flips, most), repeats=repeats)
    return seconds / len(found), np.count_nonzero((np.ravel(found) != flips[: len(found), 0])[:PEER_SHOTS])


def _require_right(predictions: np.ndarray, flips: np.ndarray, most: float = 0.15) -> None:
    if (np.ravel(predictions) != flips[: len(predictions), 0]).mean() > most:
        raise AssertionError("a decoder that hardly corrects was timed")


def _times(circuit: stim.Circuit, shots: int) -> list[Timed]:
    """The peers get the observable's basis alone, and their input ready-made."""
    packed, flips = circuit.compile_detector_sampler(seed=1).sample(
        shots, separate_observables=True, bit_packed=True
    )
    events = unpack(packed, circuit.num_detectors)
    model = qpeel.CircuitModel(circuit).observables_basis()
    checks, observables = model.check_matrix.tocsc(), model.observables_matrix.tocsc()

    def matching(chances: np.ndarray) -> pymatching.Matching:
        return pymatching.Matching.from_check_matrix(
            checks, np.log((1 - chances) / chances), faults_matrix=observables
        )

    syndromes, rates = model.syndromes(events), model.priors(events[:PEER_SHOTS]).clip(1e-12)
    blind, packed_syndromes = matching(rates.mean(axis=0)), pack(syndromes)
    options = {"bit_packed_shots": True, "bit_packed_predictions": True}
    pairs = list(zip(rates, syndromes, strict=False))
    return [
        *(_time_ours(circuit, fallback, packed, flips) for fallback in ("matching", "auto")),
        _time(lambda: blind.decode_batch(packed_syndromes, **options), flips, 0.55),  # above its threshold
        _time_fusion(model, syndromes, rates, flips),
        _time(lambda: [matching(own).decode(syndrome) for own, syndrome in pairs], flips, repeats=1),
    ]


def _time_fusion(
    model: qpeel.CircuitModel, syndromes: np.ndarray, rates: np.ndarray, flips: np.ndarray
) -> Timed:
    boundary, silent = syndromes.shape[1], model.priors([[0] * model.num_detectors])[0].clip(1e-12)
    weights = 2 * np.rint(50 * np.log((1 - silent) / silent)).astype(int)
    ends = model.check_matrix.T.tolil().rows
    edges = [(own[0], [*own, boundary][1], int(weight)) for own, weight in zip(ends, weights, strict=True)]
    solver = fusion_blossom.SolverSerial(fusion_blossom.SolverInitializer(boundary + 1, edges, [boundary]))
    patterns = [
        fusion_blossom.SyndromePattern(
            np.flatnonzero(syndrome).tolist(), erasures=np.flatnonzero(own > 0.49).tolist()
        )
        for own, syndrome in zip(rates, syndromes, strict=False)
    ]

    flipping = set(model.observables_matrix.nonzero()[1].tolist())

    def predict(pattern: fusion_blossom.SyndromePattern) -> int:
        solver.solve(pattern)
        chosen = solver.subgraph()
        solver.clear()
        return len(flipping.intersection(chosen)) % 2

    return _time(lambda: [predict(pattern) for pattern in patterns], flips, repeats=2)


def _growth() -> None:
    columns = ["Noise", "Fallback", "d = 11", "d = 24", "Ratio", "A thread at d = 24", "Targets"]
    table = Table("Ten times the volume", columns)
    for noise in ((0.01, 0.001), 0.02):
        for fallback in ("matching", "auto"):
            # In a process of its own, whose memory nothing else has grown.
            script = f"import bench_matching as b; print(*b.measure_growth({noise!r}, {fallback!r}))"
            command = [sys.executable, "-c", f"import sys; sys.path[:0] = {sys.path!r}; {script}"]
            small, large, megabytes = map(float, subprocess.check_output(command).split())
            goals = f"20× {verdict(large <= 20 * small)}, 200 MB {verdict(megabytes < 200)}"
            cells = duration(small), duration(large), f"{large / small:.1f}×", f"{megabytes:.0f} MB"
            table.row(describe(noise), fallback, *cells, goals)


def measure_growth(noise: Noise, fallback: str) -> list[float]:
    """The seconds for a shot at each distance, and the megabytes for a thread at the larger."""

    def resident() -> int:
        return int(Path("/proc/self/statm").read_text().split()[1]) * 4096

    figures = []
    for distance in (11, 24):
        circuit = surface(distance, noise)
        events, flips = circuit.compile_detector_sampler(seed=1).sample(
            1024, separate_observables=True, bit_packed=True
        )
        figures.append(_time_ours(circuit, fallback, events, flips)[0])
    # Many threads, since the first few would only reuse what setting up has freed.
    threads = 32
    decoder = qpeel.CircuitDecoder.from_circuit(circuit, fallback=fallback, threads=threads)
    events = np.tile(events, (threads, 1))
    before = resident()
    _require_right(decoder.decode_batch(events, bit_packed=True).predictions[: len(flips)], flips)
    return [*figures, (resident() - before) / threads / 2**20]
