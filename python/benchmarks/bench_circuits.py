"""A surface code circuit with heralded erasures on one thread, beside ldpc and PyMatching."""

from __future__ import annotations

import time
from collections.abc import Callable

import ldpc
import numpy as np
import pymatching
import stim

import qpeel
from timing import Table, best_time, duration, verdict
from workloads import SHARED, unpack

SHOTS, PEER_SHOTS = 65_536, 2000
SPEED_TARGET, SET_UP_TARGET = 100, 5


def surface(distance: int, probability: float, **options: object) -> stim.Circuit:
    plain = stim.Circuit.generated("surface_code:rotated_memory_z", distance=distance, rounds=distance)
    return qpeel.add_erasure_noise(plain, probability, **options)


def run() -> None:
    _decoding()
    _set_up()


def _decoding() -> None:
    path = SHARED / "circuits" / "surface_d5_erasure.stim"
    circuit = stim.Circuit.from_file(path) if path.exists() else surface(5, 0.05)  # they are the same
    decoder = qpeel.CircuitDecoder.from_circuit(circuit, threads=1)
    sampler = circuit.compile_detector_sampler(seed=1)
    packed, flips = sampler.sample(SHOTS, separate_observables=True, bit_packed=True)

    # The others get the smallest problem, with equal errors merged, and their input ready-made.
    model, events = decoder.model, unpack(packed, circuit.num_detectors)
    checks, observables = model.check_matrix, model.observables_matrix
    syndromes = model.syndromes(events[:PEER_SHOTS])
    erasures = np.vstack([model.priors(some) > 0 for some in np.array_split(events, 16)])
    analyzer = qpeel.ClusterDecoder(checks, observables=observables)
    is_certain = analyzer.analyze(erasures).lost_logicals == 0

    def check(predictions: np.ndarray) -> None:
        if (predictions != flips[: len(predictions)])[is_certain[: len(predictions)]].any():
            raise AssertionError("a wrong prediction was timed")

    def time_peer(predict: Callable[[np.ndarray, object], np.ndarray], inputs: list) -> float:
        start = time.perf_counter()
        answers = [predict(syndrome, given) for syndrome, given in zip(syndromes, inputs, strict=True)]
        seconds = time.perf_counter() - start
        corrections = np.transpose(answers).astype(np.uint8)
        if not np.array_equal((checks @ corrections).T & 1, syndromes):
            raise AssertionError("a correction with the wrong syndrome was timed")
        check((observables @ corrections).T & 1)
        return seconds / PEER_SHOTS

    def bposd(iterations: int) -> float:
        peer = ldpc.BpOsdDecoder(
            checks, error_rate=0.1, bp_method="minimum_sum", max_iter=iterations, osd_method="OSD_0"
        )

        def predict(syndrome: np.ndarray, priors: object) -> np.ndarray:
            peer.update_channel_probs(priors)
            return peer.decode(syndrome).copy()

        return time_peer(predict, np.where(erasures[:PEER_SHOTS], 0.5, 1e-9).tolist())

    edges = checks.tocsc()

    def match(syndrome: np.ndarray, weights: object) -> np.ndarray:
        return pymatching.Matching.from_check_matrix(edges, weights=weights).decode(syndrome)

    ours = best_time(lambda: decoder.decode_batch(packed, bit_packed=True).predictions, check)[0] / SHOTS
    osd, iterations = min((bposd(iterations), iterations) for iterations in (1, 5, 10, 30))
    matching = time_peer(match, list(np.where(erasures[:PEER_SHOTS], 0.0, 1.0)))
    table = Table("A distance-5 surface code circuit, erasure 0.05", ["Decoder", "Time", "Ratio", "Target"])
    table.row("qpeel", duration(ours), "", "")
    goal = f"{SPEED_TARGET}× {verdict(osd / ours >= SPEED_TARGET)}"
    table.row(f"BP-OSD with the heralds, max_iter={iterations}", duration(osd), f"{osd / ours:.0f}×", goal)
    table.row("PyMatching, its graph rebuilt", duration(matching), f"{matching / ours:.0f}×", "")


def _set_up() -> None:
    table = Table(
        "Setting up a distance-15 circuit of 15 rounds",
        ["Noise", "Loops", "stim's error model", "from_circuit", "Ratio", "Target"],
    )
    noises = {
        "erasure": {},
        "joint": {"joint": True},
        "joint, R = 0.98": {"joint": True, "erasure_fraction": 0.98},
    }
    for noise, options in noises.items():
        folded = surface(15, 0.01, **options)
        for name, circuit in (("folded", folded), ("unrolled", folded.flattened())):
            model, ours = _time_set_up(circuit)
            goal = f"under {SET_UP_TARGET}× {verdict(ours < SET_UP_TARGET * model)}"
            table.row(noise, name, duration(model), duration(ours), f"{ours / model:.1f}×", goal)


def _time_set_up(circuit: stim.Circuit) -> tuple[float, float]:
    events, flips = circuit.compile_detector_sampler(seed=1).sample(256, separate_observables=True)

    def check_model(dem: stim.DetectorErrorModel) -> None:
        if dem.num_detectors != circuit.num_detectors:
            raise AssertionError("a wrong error model was timed")

    def check(decoder: qpeel.CircuitDecoder) -> None:
        if not np.array_equal(decoder.decode_batch(events).predictions, flips):
            raise AssertionError("a decoder that fails far below threshold was timed")

    model, _ = best_time(
        lambda: circuit.detector_error_model(approximate_disjoint_errors=True),
        check_model,
        lambda a, b: a == b,
    )
    ours, _ = best_time(
        lambda: qpeel.CircuitDecoder.from_circuit(circuit),
        check,
        lambda a, b: a.herald_detectors == b.herald_detectors,
    )
    return model, ours
