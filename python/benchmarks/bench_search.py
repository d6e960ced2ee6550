"""The search on circuits, on one thread, beside ldpc's BP-OSD and relay-bp."""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable

import ldpc
import numpy as np
import relay_bp
import stim
from scipy import sparse

import qpeel
from search_cases import CASES, HIGHER_EFFORT, gross_code, sample
from timing import Table, best_time, duration, verdict
from workloads import unpack

PEER_SECONDS = 20
TARGETS = dict(zip(CASES, (200, 200, 100, 100), strict=False))
HIGHER_TARGET = 20


def run() -> None:
    columns = ["Circuit", "search", f"search-{HIGHER_EFFORT}", "BP-OSD", "Its shots", "Ratios", "Targets"]
    table = Table("The search, beside BP-OSD with the heralds", columns)
    for case, target in TARGETS.items():
        circuit = CASES[case]()
        events, flips = sample(circuit, 512 if circuit.num_detectors > 1000 else 32_768)
        ours = [_time_ours(circuit, name, events, flips) for name in ("search", f"search-{HIGHER_EFFORT}")]
        peer, shots = _time_bposd(circuit, events)
        ratios = [peer / seconds for seconds in ours]
        goals = f"{target}× {verdict(ratios[0] >= target)}"
        if target == 200:
            goals += f", {HIGHER_TARGET}× {verdict(ratios[1] >= HIGHER_TARGET)}"
        table.row(case, *map(duration, [*ours, peer]), shots, ", ".join(f"{r:,.0f}×" for r in ratios), goals)
    _without_erasure()


def _require_correcting(wrong: np.ndarray) -> None:
    if wrong.any(axis=1).mean() > 0.08:
        raise AssertionError("a decoder that hardly corrects was timed")


def _time_ours(circuit: stim.Circuit, fallback: str, events: np.ndarray, flips: np.ndarray) -> float:
    decoder = qpeel.CircuitDecoder.from_circuit(circuit, fallback=fallback, threads=1)
    seconds, _ = best_time(
        lambda: decoder.decode_batch(events, bit_packed=True).predictions,
        lambda predictions: _require_correcting(predictions != flips),
    )
    return seconds / len(events)


def _time_bposd(circuit: stim.Circuit, events: np.ndarray) -> tuple[float, int]:
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        decoder = qpeel.CircuitDecoder.from_circuit(circuit, fallback="bposd", threads=1)
    done, start = 0, time.perf_counter()
    while done < len(events) and time.perf_counter() < start + PEER_SECONDS:
        result = decoder.decode_batch(events[done : done + 1 + done // 4], bit_packed=True)
        if result.status.any():
            raise AssertionError("BP-OSD was timed on a shot that it didn't solve")
        done += len(result.status)
    return (time.perf_counter() - start) / done, done


def _without_erasure(shots: int = 3000) -> None:
    """The peers get the observables' basis alone, which is what the search uses."""
    circuit = gross_code()
    packed, flips = sample(circuit, shots)
    checks, observables, rates, detectors = _one_basis(circuit)
    syndromes = np.ascontiguousarray(unpack(packed, circuit.num_detectors)[:, detectors])
    osd = ldpc.BpOsdDecoder(
        checks,
        error_channel=rates.tolist(),
        bp_method="minimum_sum",
        ms_scaling_factor=0.625,
        max_iter=30,
        osd_method="OSD_0",
    )
    relay = relay_bp.RelayDecoderF32(
        checks,
        error_priors=rates,
        gamma0=0.125,
        gamma_dist_interval=(-0.24, 0.66),
        num_sets=100,
        stop_nconv=1,
    )
    table = Table(f"The gross code with no erasure, {shots:,} shots", ["Decoder", "Time", "Failures"])
    for name in ("search", f"search-{HIGHER_EFFORT}"):
        result = qpeel.CircuitDecoder.from_circuit(circuit, fallback=name).decode_batch(
            packed, bit_packed=True
        )
        seconds = _time_ours(circuit, name, packed[:256], flips[:256])
        table.row(name, duration(seconds), (result.predictions != flips).any(axis=1).sum())
    peers: dict[str, Callable[[np.ndarray], np.ndarray]] = {"BP-OSD-0": osd.decode, "relay-bp": relay.decode}
    for name, decode in peers.items():
        start = time.perf_counter()
        corrections = np.array([np.array(decode(syndrome), np.uint8) for syndrome in syndromes])
        seconds = time.perf_counter() - start
        wrong = unpack(flips, circuit.num_observables) != (observables @ corrections.T).T & 1
        _require_correcting(wrong)
        table.row(name, duration(seconds / shots), wrong.any(axis=1).sum())


def _one_basis(circuit: stim.Circuit) -> tuple[sparse.csr_matrix, sparse.csr_matrix, np.ndarray, list[int]]:
    """The detectors that stay silent if the faults are only Zs, and the errors as those see them."""
    dephased = qpeel.add_erasure_noise(circuit.without_noise(), 0.1, joint=True, biased=True)
    heralds = set(qpeel.CircuitDecoder.from_circuit(dephased).herald_detectors)
    fired = dephased.compile_detector_sampler(seed=1).sample(2000).any(axis=0)
    detectors = np.flatnonzero(~fired[[d for d in range(len(fired)) if d not in heralds]]).tolist()
    row_of, rates = {detector: row for row, detector in enumerate(detectors)}, {}
    for line in circuit.detector_error_model(approximate_disjoint_errors=True).flattened():
        if line.type == "error":
            targets, (rate,) = line.targets_copy(), line.args_copy()
            rows = [
                row_of.get(t.val) if t.is_relative_detector_id() else len(row_of) + t.val for t in targets
            ]
            if key := tuple(row for row in rows if row is not None):
                rates[key] = rate + rates.get(key, 0) * (1 - 2 * rate)
    ones = np.transpose([(row, column) for column, key in enumerate(rates) for row in key])
    both = sparse.csr_matrix((np.ones(ones.shape[1], np.uint8), ones))
    return both[: len(row_of)], both[len(row_of) :], np.array([*rates.values()]), detectors
