"""Lost atoms: decoding beside PyMatching rebuilt for each shot, and sampling beside qec-loss."""

from __future__ import annotations

import numpy as np
import qec_loss
import stim

import qpeel
from timing import Table, best_time, duration, verdict
from workloads import SHARED

DECODING_TARGET, SAMPLING_TARGET, GROWTH_TARGET = 50, 200, 15
SHOTS = 10_240


def mid_swap(distance: int, rate: float, rounds: int | None = None) -> stim.Circuit:
    plain = qpeel.memory_circuit(
        qpeel.codes.rotated_surface(distance), rounds or distance, schedule="mid-swap"
    )
    noisy = stim.Circuit()
    for step in plain.flattened():
        noisy.append(step)
        if step.name == "CX":
            noisy.append("DEPOLARIZE2", step.targets_copy(), 0.001)
    return qpeel.add_loss_noise(noisy, rate)


def circuits() -> dict[str, stim.Circuit]:
    found = {}
    for distance, rate in ((5, 0.02), (7, 0.015), (11, 0.015)):
        path = SHARED / "circuits" / f"surface_d{distance}_loss.stim"
        circuit = stim.Circuit.from_file(path) if path.exists() else mid_swap(distance, rate)
        found[f"d = {distance}, loss {rate}"] = circuit
    return found


def run() -> None:
    cases = circuits()
    table = Table(
        "Decoding lost atoms: mid-swap memories with Pauli noise of 0.001",
        ["Circuit", "Decoder", "Time", f"Failures of {SHOTS:,}", "Ratio", "Target"],
    )
    for name, circuit in cases.items():
        options = {"max_shots": SHOTS, "seed": 1, "threads": 1, "progress": False}
        (peer,) = qpeel.simulate_circuits(circuit, decoders=["pymatching"], **options).points
        theirs, failures = peer.seconds / SHOTS, peer.errors
        table.row(name, "PyMatching, rebuilt", duration(theirs), failures, "", "")
        for fallback in ("matching", "auto"):
            ours, errors = _decode(circuit, fallback, failures)
            goal = f"{DECODING_TARGET}× {verdict(theirs / ours >= DECODING_TARGET)}"
            table.row("", f'"{fallback}"', duration(ours), errors, f"{theirs / ours:.0f}×", goal)
    table = Table("Sampling them", ["Circuit", "qpeel", "qec-loss", "Ratio", "Target"])
    for name, circuit in cases.items():
        ours, theirs = _sample(circuit)
        goal = f"{SAMPLING_TARGET}× {verdict(theirs / ours >= SAMPLING_TARGET)}"
        table.row(name, duration(ours), duration(theirs), f"{theirs / ours:.0f}×", goal)
    _growth()


def _decode(circuit: stim.Circuit, fallback: str, peers_failures: int) -> tuple[float, int]:
    shots = qpeel.CircuitSampler(circuit, seed=1).sample(SHOTS, bit_packed=True)
    decoder = qpeel.CircuitDecoder.from_circuit(circuit, fallback=fallback, threads=1)

    def check(predictions: np.ndarray) -> None:
        if np.count_nonzero(predictions != shots.flips) > 1.2 * peers_failures + 10:
            raise AssertionError("a decoder that fails more often than the peer was timed")

    seconds, predictions = best_time(
        lambda: decoder.decode_batch(shots.events, lost=shots.lost, bit_packed=True).predictions, check
    )
    return seconds / SHOTS, np.count_nonzero(predictions != shots.flips)


def _sample(circuit: stim.Circuit, peers_shots: int = 500) -> tuple[float, float]:
    sampler = qpeel.CircuitSampler(circuit, seed=1, threads=1)
    ours, shots = best_time(
        lambda: sampler.sample(10 * SHOTS, bit_packed=True), lambda _: None, lambda *_: True
    )
    peer = qec_loss.ForwardSampler(
        qec_loss.LossyCircuit(str(circuit.flattened()).replace("I_ERROR[loss]", "LOSS")), seed=1
    )
    lost = np.unpackbits(shots.lost).sum() / (10 * SHOTS)

    def check(batch: qec_loss.SampleBatch) -> None:
        # Its SWAP leaves a hole where it is, so only the number of losses is about the same.
        if not 0.8 * lost < np.count_nonzero(batch.measurements == 2) / peers_shots < 1.2 * lost:
            raise AssertionError("samplers that lose unlike numbers of atoms were timed")

    theirs, _ = best_time(lambda: peer.sample(peers_shots), check, lambda *_: True)
    return ours / (10 * SHOTS), theirs / peers_shots


def _growth() -> None:
    columns = ["d", "Rounds", "Gates", "A shot", "For each gate", "Growth for ten times the gates", "Target"]
    table = Table("simulate_circuits at a loss of 0.01, by volume", columns)
    sizes = (5, 5), (5, 50), (11, 11), (11, 110), (17, 17), (23, 23)
    gates = np.array([4 * distance * (distance - 1) * rounds for distance, rounds in sizes])
    seconds = [_simulate(*size, 512 * int(8 + 10**6 // n)) for size, n in zip(sizes, gates, strict=True)]
    for i, size in enumerate(sizes):
        growth = 10 ** (np.log(seconds[i] / seconds[0]) / np.log(gates[i] / gates[0])) if i else None
        cells = (f"{growth:.1f}×", f"{GROWTH_TARGET}× {verdict(growth <= GROWTH_TARGET)}") if i else ("", "")
        table.row(*size, f"{gates[i]:,}", duration(seconds[i]), duration(seconds[i] / gates[i]), *cells)


def _simulate(distance: int, rounds: int, shots: int) -> float:
    circuit = mid_swap(distance, 0.01, rounds)
    (point,) = qpeel.simulate_circuits(circuit, max_shots=shots, seed=1, threads=1, progress=False).points
    if point.failure_rate > 0.002 * rounds:
        raise AssertionError(f"{point} was timed")
    return point.seconds / point.shots
