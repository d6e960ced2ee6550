"""Chances for each shot on one thread, beside PyMatching rebuilt with the same chances."""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np
import pymatching

import analog_reference
import qpeel
from timing import Table, best_time, duration, verdict

GATES, WRONG = 0.002, 0.035
CASES = [(5, 6000, 600), (11, 1000, 100)]
"""The distance, our shots, and how many of those PyMatching gets."""


def run() -> None:
    columns = ["d", "Chances", "Decoder", "qpeel", "PyMatching", "Ratio", "To its plain matching", "Target"]
    table = Table("Analog readout on the rotated surface code", columns)
    for distance, shots, peer_shots in CASES:
        _compare(table, distance, shots, peer_shots)


def _compare(table: Table, distance: int, shots: int, peer_shots: int) -> None:
    """PyMatching gets the observable's basis alone, with each shot's weights ready-made.

    Beside "auto" it is correlated too, for which it needs each shot's error model. That is also ready-made.
    """
    circuit = analog_reference.memory(distance, distance, GATES)
    events, flips, misread = analog_reference.sample(circuit, shots, WRONG)
    graph, misread = analog_reference.Graph(circuit), misread.astype(np.float32)
    syndromes, rates = graph.syndromes(events), graph.rates(misread)
    weights, rates = np.log((1 - rates) / rates), rates.astype(np.float32)
    code = qpeel.MatchingDecoder(graph.checks, error_rates=GATES, observables=graph.flips, threads=1)
    erasures = np.zeros(rates.shape, np.uint8)
    ways = {
        ("error_rates", "MatchingDecoder"): lambda: code.decode_batch(syndromes, erasures, error_rates=rates)
    }
    noisy = analog_reference.memory(distance, distance, GATES, WRONG)
    for fallback in "matching", "auto":
        decoder = qpeel.CircuitDecoder.from_circuit(noisy, fallback=fallback, threads=1)
        priors = decoder.model.priors(events).astype(np.float32)
        priors *= np.random.default_rng(1).uniform(0.9, 1.1, priors.shape).astype(np.float32)
        ways["misread", fallback] = functools.partial(decoder.decode_batch, events, misread=misread)
        ways["priors", fallback] = functools.partial(decoder.decode_batch, events, priors=priors)

    def seconds(work: Callable[[], np.ndarray], count: int) -> float:
        def require_right(predictions: np.ndarray) -> None:
            if (predictions != flips[:count]).mean() > 0.03:
                raise AssertionError("a decoder that hardly corrects was timed")

        return best_time(work, require_right, repeats=2)[0] / count

    few = peer_shots // 10
    models = [
        analog_reference.with_readout(circuit, row).detector_error_model(decompose_errors=True)
        for row in misread[:few]
    ]

    def correlated() -> np.ndarray:
        make = functools.partial(pymatching.Matching.from_detector_error_model, enable_correlations=True)
        pairs = zip(models, events, strict=False)
        return np.array([make(model).decode(shot, enable_correlations=True) for model, shot in pairs])

    def turn() -> list[float]:
        plain = seconds(lambda: graph.rebuilt(syndromes[:peer_shots], weights[:peer_shots]), peer_shots)
        ours = [seconds(lambda way=way: way().predictions, shots) for way in ways.values()]
        return [plain, seconds(correlated, few), *ours]

    plain, both, *ours = np.median([turn() for _ in range(5)], axis=0)
    for (chances, name), own in zip(ways, ours, strict=True):
        peer = both if name == "auto" else plain
        ratios = f"{peer / own:.0f}×", f"{plain / own:.0f}×", f"30 {verdict(peer >= 30 * own)}"
        table.row(distance, chances, name, duration(own), duration(peer), *ratios)
