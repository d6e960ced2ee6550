"""Streams: the delay of a push from Python and from C, and a race with the sliding window of qldpc."""

from __future__ import annotations

import functools
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import stim
from numpy.typing import NDArray
from qldpc import decoders

import qpeel
from memories import MEMORIES, bicycle_with_paulis
from qpeel._circuits.sampling.program import Program
from timing import Table, best_time, duration, verdict

SPEED_TARGET = 30
PEERS_SETTINGS = [(3, 1, 10), (4, 2, 10), (4, 2, 30), (8, 5, 10), (8, 4, 30)]
"""The rounds of a window and of its commit region, and the iterations of belief propagation."""


def run() -> None:
    delays()
    race()


def delays(rounds: int = 10_000) -> None:
    columns = ["Memory", "Python: median", "99th percentile", "C: median", "99th percentile"]
    table = Table(f"The time of a push of one round, for one shot of {rounds:,} rounds", columns)
    for name, (_, memory) in MEMORIES.items():
        circuit = memory(rounds, 1)
        shot = qpeel.CircuitSampler(circuit, seed=1).sample(1)
        events, lost = shot.events[0], np.zeros(0, bool) if shot.lost is None else shot.lost[0]
        pieces = list(zip(np.array_split(events, rounds), np.array_split(lost, rounds), strict=True))
        (in_python, ours), (in_c, theirs) = _from_python(circuit, pieces), _from_c(circuit, pieces)
        np.testing.assert_array_equal(ours, theirs)
        table.row(name, *(duration(np.percentile(times, q)) for times in (in_python, in_c) for q in (50, 99)))


def _from_python(circuit: stim.Circuit, pieces: list[tuple[Any, Any]]) -> tuple[list[float], NDArray[Any]]:
    stream, times = qpeel.CircuitDecoder.from_circuit(circuit, threads=1).stream(), []
    for events, lost in pieces:
        start = time.perf_counter()
        stream.push(events, lost=lost if lost.size else None)
        times.append(time.perf_counter() - start)
    return times, stream.finish().predictions[0]


def _from_c(circuit: stim.Circuit, pieces: list[tuple[Any, Any]]) -> tuple[NDArray[Any], NDArray[Any]]:
    program, include = Program(circuit, str(circuit)), Path(qpeel.get_include())
    files = {"program": program.words, "numbers": program.numbers}
    files |= dict(zip(("events", "lost"), map(np.concatenate, zip(*pieces, strict=True)), strict=True))
    files["pieces"] = np.array([[*map(len, piece)] for piece in pieces], np.int32)
    with tempfile.TemporaryDirectory() as folder:
        for name, array in files.items():
            array.tofile(Path(folder, name))
        linking = f"-I{include}", f"-L{include.parent}", f"-Wl,-rpath,{include.parent}", "-lqpeel"
        source = Path(__file__).resolve().with_name("stream_delay.c")
        subprocess.run(["cc", "-O2", source, *linking, "-o", "delay"], cwd=folder, check=True)
        numbers = np.array(subprocess.check_output([Path(folder, "delay")], cwd=folder).split(), np.int64)
    return numbers[: len(pieces)] / 1e9, numbers[len(pieces) :]


def race(rounds: int = 48, chance: float = 0.002, shots: int = 256) -> None:
    """The peer is slow to set up for more rounds. It gets the checks of one basis, which suits it best."""
    circuit = bicycle_with_paulis(rounds, chance)
    batch, model = (
        qpeel.CircuitSampler(circuit, seed=1).sample(shots),
        qpeel.CircuitModel(circuit).observables_basis(),
    )
    dem, syndromes = (
        model.detector_error_model(np.zeros(circuit.num_detectors, bool)),
        model.syndromes(batch.events),
    )
    columns = ["Decoder", "A round", f"Failures of {shots}", "Beside one basis", "Beside both", "Target"]
    table = Table(f"bb_72 with Pauli noise of {chance}, {rounds} rounds", columns)

    def timed(decode: Callable[[], NDArray[Any]]) -> tuple[float, int]:
        seconds, predictions = best_time(decode, lambda _: None, repeats=1)
        return seconds / shots / rounds, (predictions != batch.flips).any(axis=1).sum()

    def streamed(decoder: qpeel.CircuitDecoder, events: NDArray[Any]) -> NDArray[Any]:
        stream = decoder.stream(len(events))
        for piece in np.array_split(events, rounds, axis=1):
            stream.push(piece)
        return stream.finish().predictions

    both = qpeel.CircuitDecoder.from_circuit(circuit, threads=1)
    one = qpeel.CircuitDecoder.from_detector_error_model(dem, herald_detectors=[], threads=1)
    streamed(both, batch.events[:16])  # the first stream makes the windows
    streamed(one, syndromes[:16])
    ours = {
        "one basis": timed(lambda: streamed(one, syndromes)),
        "both bases": timed(lambda: streamed(both, batch.events)),
        "one basis, a stream for each shot": timed(
            lambda: np.vstack([streamed(one, row[None]) for row in syndromes])
        ),
    }
    for name, (seconds, failures) in ours.items():
        table.row(f"qpeel, {name}", duration(seconds), failures, "", "", "")
    checks_a_round = dem.num_detectors // (rounds + 1)
    for window, stride, iterations in PEERS_SETTINGS:
        inner = decoders.bp_lsd(bp_method="ms", ms_scaling_factor=0.0, max_iter=iterations)
        peer = decoders.SlidingWindowDecoder(
            window, stride, detector_to_time=lambda d: d // checks_a_round, decoder=inner
        )
        theirs, wrong = timed(functools.partial(peer.compile_decoder_for_dem(dem).decode_shots, syndromes))
        (seconds, failures), (with_both, _) = ours["one basis"], ours["both bases"]
        goal = f"{SPEED_TARGET}× {verdict(theirs >= SPEED_TARGET * seconds and failures <= wrong)}"
        name = f"qldpc with BP-LSD: {window} rounds, {stride} committed, {iterations} iterations"
        table.row(
            name, duration(theirs), wrong, f"{theirs / seconds:.0f}×", f"{theirs / with_both:.0f}×", goal
        )
