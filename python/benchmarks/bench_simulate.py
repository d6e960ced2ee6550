"""What a simulated shot costs, sampling included, beside ldpc's decoding alone."""

from __future__ import annotations

import functools
import math
import tempfile
from pathlib import Path

import qpeel
from peer import best_ldpc
from timing import Table, best_time, duration, verdict
from workloads import Shots, code_for, times

NAME, RATE, SHOTS, TARGET = "hgp_2025", 0.30, 1_000_000, 400


def run() -> None:
    code, peer = code_for(NAME), best_ldpc(NAME, RATE)
    check = functools.partial(_require_rate, *_rate_on_numpys_shots(code))

    def simulate(threads: int | None, saving: bool) -> qpeel.Point:
        with tempfile.TemporaryDirectory() as folder:
            save = Path(folder, "run.csv") if saving else None
            options = {"max_shots": SHOTS, "seed": 1, "threads": threads, "save": save, "progress": False}
            return qpeel.simulate(code, [RATE], **options).points[0]

    table = Table(
        f"simulate on {code.name} at p = {RATE:.2f}, against ldpc on one thread ({peer.setting})",
        ["Threads", "Saving", "A shot", "ldpc's decode", "Ratio", "Target"],
    )
    for threads, saving in ((1, False), (1, True), (None, False)):
        seconds, _ = best_time(
            functools.partial(simulate, threads, saving), check, lambda a, b: a.errors == b.errors
        )
        ratio = peer.seconds / (seconds / SHOTS)
        goal = f"{TARGET}× {verdict(ratio >= TARGET)}" if threads else ""
        costs = duration(seconds / SHOTS), duration(peer.seconds)
        table.row(threads or "all", "yes" if saving else "no", *costs, f"{ratio:.0f}×", goal)
    _toric()


def _toric(shots: int = 20_000) -> None:
    """A cap that no cluster reaches makes the decoder build the tree."""
    code = qpeel.codes.toric(32)
    table = Table("simulate on toric_32 at p = 0.50", ["Decoder", "A shot"])
    for decoder in ("cluster", f"cluster-{code.n}"):
        options = {"decoders": [decoder], "max_shots": shots, "seed": 1, "threads": 1, "progress": False}
        seconds, _ = best_time(
            lambda options=options: qpeel.simulate(code, 0.5, **options).points[0].failure_rate,
            _require_critical,
        )
        table.row(decoder, duration(seconds / shots))


def _require_critical(failure_rate: float) -> None:
    # In critical percolation on a torus no logical is lost with chance 0.3095, and both as often.
    if abs(failure_rate - (0.381 / 2 + 0.3095 * 3 / 4)) > 0.02:
        raise AssertionError(f"a failure rate of {failure_rate} was timed")


def _rate_on_numpys_shots(code: qpeel.CssCode, count: int = 131_072) -> tuple[float, int]:
    shots = Shots.sample(code.hz, RATE, count)
    batch = qpeel.ClusterDecoder(code.hz).decode_batch(shots.syndromes, shots.erasures, bit_packed=True)
    shots.require_valid(batch.corrections)
    return times(code.lz, batch.corrections ^ shots.errors).any(axis=1).mean(), count


def _require_rate(expected: float, count: int, point: qpeel.Point) -> None:
    error = math.sqrt(expected * (1 / count + 1 / SHOTS))
    if point.shots != SHOTS or point.gave_up or abs(point.failure_rate - expected) > 4 * error:
        raise AssertionError(f"{point} was timed, but the failure rate should be near {expected}")
