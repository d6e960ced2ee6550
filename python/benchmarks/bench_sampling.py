"""`simulate_circuits`, which samples, decodes and counts, beside stim's sampling alone."""

from __future__ import annotations

import math
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import stim

import qpeel
from bench_circuits import surface
from timing import Table, duration, verdict

CASES = ((7, 0.005, 0.98, 8), (11, 0.005, 0.98, 8), (11, 0.02, 1, 6), (11, 0.02, 0.98, 1.5))
"""The distance, the rate, the share of erasures, and the target."""
THREADS_TARGET, SET_UP_SECONDS, SET_UP_MEGABYTES = 1.8, 10, 1000
ROUNDS = 5


def run() -> None:
    table = Table(
        "simulate_circuits on one thread: rotated memories with joint noise",
        ["d", "p", "R", "qpeel", "Failures", "qpeel's sampling alone", "stim's", "Ratio", "Target"],
    )
    for distance, rate, share, target in CASES:
        circuit = surface(distance, rate, joint=True, erasure_fraction=share)
        shots = 512 * round(2e6 / distance**3 / rate / 512)
        # Turn about, so that both meet the machine in the same state.
        rounds = [(_simulate(circuit, shots), _stim(circuit), _sample(circuit)) for _ in range(ROUNDS)]
        ours, theirs, sampling = (min(times) for times in zip(*rounds, strict=True))
        _require_rate(circuit, ours[1], shots)
        ratio = theirs / ours[0]
        times = duration(ours[0]), f"{ours[1]} of {shots:,}", duration(sampling), duration(theirs)
        table.row(distance, rate, share, *times, f"{ratio:.1f}×", f"{target}× {verdict(ratio >= target)}")
    _threads()
    _set_up()


def _simulate(circuit: stim.Circuit, shots: int) -> tuple[float, int]:
    """Seconds a shot, without set-up, and the failures."""
    (point,) = qpeel.simulate_circuits(circuit, max_shots=shots, seed=1, threads=1, progress=False).points
    return point.seconds / shots, point.errors


def _stim(circuit: stim.Circuit) -> float:
    """At its best size of batch."""
    sampler, seconds = circuit.compile_detector_sampler(), []
    for shots in (256, 1024, 4096):
        start = time.perf_counter()
        for _ in range(4096 // shots):
            sampler.sample(shots, bit_packed=True)
        seconds.append(time.perf_counter() - start)
    return min(seconds) / 4096


def _sample(circuit: stim.Circuit, shots: int = 32_768) -> float:
    sampler = qpeel.CircuitSampler(circuit, threads=1)
    start = time.perf_counter()
    sampler.sample(shots, bit_packed=True)
    return (time.perf_counter() - start) / shots


def _require_rate(circuit: stim.Circuit, errors: int, shots: int, theirs: int = 20_000) -> None:
    events, flips = circuit.compile_detector_sampler(seed=1).sample(theirs, separate_observables=True)
    seen = np.count_nonzero(
        qpeel.CircuitDecoder.from_circuit(circuit).decode_batch(events).predictions != flips
    )
    if abs(errors / shots - seen / theirs) > 4 * math.sqrt(seen + 1) / theirs + 4 * math.sqrt(errors) / shots:
        raise AssertionError(
            f"{errors} failures in {shots} shots were timed, but stim's shots give {seen} in {theirs}"
        )


def _threads(shots: int = 3_000_000) -> None:
    circuit = surface(7, 0.005, joint=True, erasure_fraction=0.98)
    cases = (512, 1), (shots, 1), (shots, 2)
    set_up, one, two = np.min([[_clock(circuit, *case) for case in cases] for _ in range(ROUNDS)], axis=0)
    ratio = (one - set_up) / (two - set_up)
    table = Table(
        f"Threads: {shots:,} shots at d = 7 and p = 0.005",
        ["Set-up", "In all, on one", "On two", "Ratio", "Ratio without set-up", "Target"],
    )
    goal = f"{THREADS_TARGET}× {verdict(ratio >= THREADS_TARGET)}"
    table.row(*map(duration, (set_up, one, two)), f"{one / two:.2f}×", f"{ratio:.2f}×", goal)


def _clock(circuit: stim.Circuit, shots: int, threads: int) -> float:
    start = time.perf_counter()
    qpeel.simulate_circuits(circuit, max_shots=shots, seed=1, threads=threads, progress=False)
    return time.perf_counter() - start


def _set_up() -> None:
    source = """if True:
        import re, time, qpeel, sinter, stim
        plain = stim.Circuit.generated("surface_code:rotated_memory_z", distance=25, rounds=25)
        circuit = qpeel.add_erasure_noise(plain, 0.005, joint=True, erasure_fraction=0.98)
        start = time.perf_counter()
        assert not qpeel.simulate_circuits(circuit, max_shots=512, threads=1).points[0].errors
        peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
        print(time.perf_counter() - start, peak)"""
    if not Path("/proc/self/status").exists():
        return
    seconds, kilobytes = map(float, subprocess.check_output([sys.executable, "-c", source]).split())
    is_met = seconds < SET_UP_SECONDS and kilobytes < 1000 * SET_UP_MEGABYTES
    table = Table(
        "Setting up d = 25, and its first 512 shots", ["Time", "The process's peak memory", "Target"]
    )
    table.row(
        duration(seconds), f"{kilobytes / 1000:.0f} MB", f"{SET_UP_SECONDS} s and 1 GB {verdict(is_met)}"
    )
