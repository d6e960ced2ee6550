"""The search on one thread: how its time follows the faults and the rounds. plot_search.py has its peers."""

from __future__ import annotations

import subprocess
import sys
from pathlib import Path

import chromobius
import numpy as np

from colour_codes import triangular_memory
from search_cases import bicycle, colour_code, count_failures, joint, sample, searching, time_search
from timing import Table, best_time, duration, verdict

CIRCUITS = {
    "Colour code, d = 5": lambda: colour_code(5, 0),
    "bb_72, 6 rounds": lambda: bicycle("bb_72", 6),
    "bb_144, 12 rounds": lambda: bicycle("bb_144", 12),
}
CASES = (  # circuit, rate, share of erasures, shots
    ("Colour code, d = 5", 0.02, 0.9, 20_480),
    ("bb_72, 6 rounds", 0.02, 0.9, 32_768),
    ("bb_144, 12 rounds", 0.005, 1, 20_480),
    ("bb_144, 12 rounds", 0.005, 0.98, 20_480),
    ("bb_144, 12 rounds", 0.03, 0.98, 4096),
    ("bb_144, 12 rounds", 0.02, 0.9, 4096),
)
ROUNDS_TARGET, COLOUR_TARGET = 15, 2
PROCESS_MEGABYTES, THREAD_MEGABYTES = 4000, 256


def run() -> None:
    table = Table("The search: time (failures)", ["Circuit", "p", "R", "Shots", "search", "search-12"])
    for name, rate, share, count in CASES:
        circuit = joint(CIRCUITS[name](), rate, share)
        shots = sample(circuit, count)
        runs = time_search(searching(circuit), shots), time_search(searching(circuit, 12), shots, repeats=1)
        table.row(name, rate, share, f"{count:,}", *(f"{duration(t)} ({failures})" for t, failures in runs))
    _rounds()
    _colour()
    _long_memory()


def _rounds() -> None:
    table = Table(
        "Ten times the rounds, and a tenth of the shots, at R = 0.98",
        ["Code", "p", "12 rounds", "120 rounds", "Failures", "Ratio", "Target"],
    )
    for name, rate, count in (
        ("bb_72", 0.005, 2048),
        ("bb_72", 0.02, 1024),
        ("bb_144", 0.005, 1024),
        ("bb_144", 0.02, 512),
    ):
        circuits = {rounds: joint(bicycle(name, rounds), rate, 0.98) for rounds in (12, 120)}
        both = [(searching(own), sample(own, count * 120 // rounds)) for rounds, own in circuits.items()]
        # Turn about, so that both meet the machine in the same state.
        runs = np.array(
            [[time_search(*one, repeats=1) for one in both] for _ in range(9 if rate > 0.01 else 41)]
        )
        (short, long), ratio = runs[:, :, 0].min(axis=0), np.median(runs[:, 1, 0] / runs[:, 0, 0])
        failures = "{:.0f} and {:.0f}".format(*runs[0, :, 1])
        goal = f"{ROUNDS_TARGET}× {verdict(ratio <= ROUNDS_TARGET)}"
        table.row(name, rate, duration(short), duration(long), failures, f"{ratio:.1f}×", goal)


def _colour() -> None:
    columns = ["Rounds", "p", "qpeel", "chromobius", "Failures", "Ratio", "Target"]
    table = Table("The colour code of distance 25, with Pauli noise alone", columns)
    for rounds, rate, count in ((1, 0.001, 20_480), (25, 0.001, 2048), (25, 0.003, 256)):
        circuit = triangular_memory(25, rounds, rate)
        shots, peer = (
            sample(circuit, count),
            chromobius.compile_decoder_for_dem(circuit.detector_error_model()),
        )
        ours, failures = time_search(searching(circuit), shots)
        seconds, found = best_time(
            lambda peer=peer, shots=shots: peer.predict_obs_flips_from_dets_bit_packed(shots.events),
            lambda _: None,
        )
        ratio, both = ours * count / seconds, f"{failures} and {count_failures(found, shots)} of {count:,}"
        goal = f"{COLOUR_TARGET}× {verdict(ratio <= COLOUR_TARGET)}" if rate <= 0.001 else ""
        table.row(rounds, rate, duration(ours), duration(seconds / count), both, f"{ratio:.2f}×", goal)


def _long_memory() -> None:
    """In a process of its own, whose memory nothing else has grown."""
    source = f"""if True:
        import sys; sys.path[:0] = {sys.path!r}
        import re, time
        from search_cases import *
        def status(key): return re.search(key + r":\\s*(\\d+)", open("/proc/self/status").read())[1]
        circuit = joint(bicycle("bb_144", 1000), 0.005, 0.98)
        shots, start = sample(circuit, 512), time.perf_counter()
        decoder = searching(circuit)
        set_up, before = time.perf_counter() - start, status("VmRSS")
        print(set_up, *time_search(decoder, shots, 2), before, status("VmRSS"), status("VmHWM"))"""
    if not Path("/proc/self/status").exists():
        return
    output = subprocess.check_output([sys.executable, "-c", source])
    set_up, seconds, failures, *kilobytes = map(float, output.split())
    thread, peak = (kilobytes[1] - kilobytes[0]) / 1000, kilobytes[2] / 1000
    table = Table(
        "1,000 rounds of bb_144 at p = 0.005 and R = 0.98",
        ["Set-up", "A shot", "Failures of 512", "Peak memory", "A thread", "Target"],
    )
    goal = f"4 GB and 256 MB {verdict(peak < PROCESS_MEGABYTES and thread < THREAD_MEGABYTES)}"
    table.row(duration(set_up), duration(seconds), int(failures), f"{peak:.0f} MB", f"{thread:.0f} MB", goal)
