"""Chances for each shot on one thread, beside PyMatching rebuilt with the same chances."""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np

import analog_reference
import qpeel
from timing import Table, best_time, duration, verdict

GATES, WRONG = 0.002, 0.035
CASES = [(5, 6000, 600), (11, 1000, 100)]
"""The distance, our shots, and how many of those PyMatching gets."""


def run() -> None:
    table = Table(
        "Analog readout on the rotated surface code", ["d", "Chances", "Decoder", "Time", "Ratio", "Target"]
    )
    for distance, shots, peer_shots in CASES:
        _compare(table, distance, shots, peer_shots)


def _compare(table: Table, distance: int, shots: int, peer_shots: int) -> None:
    """PyMatching gets the observable's basis alone, with each shot's weights ready-made."""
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

    def turn() -> list[float]:
        peer = seconds(lambda: graph.rebuilt(syndromes[:peer_shots], weights[:peer_shots]), peer_shots)
        return [peer, *(seconds(lambda way=way: way().predictions, shots) for way in ways.values())]

    peer, *ours = np.median([turn() for _ in range(3)], axis=0)
    table.row(distance, "", "PyMatching, rebuilt", duration(peer), "", "")
    for (chances, name), own in zip(ways, ours, strict=True):
        table.row(
            distance, chances, name, duration(own), f"{peer / own:.0f}×", f"30 {verdict(peer >= 30 * own)}"
        )
