"""Packed batches on one thread, beside ldpc and the decoders that use no cluster tree."""

from __future__ import annotations

import numpy as np

import qpeel
from peer import best_ldpc
from timing import Table, best_time, duration, time_batch, verdict
from workloads import Shots, code_for

TURNS = 5
CASES = [  # code, erasure rate, target ratio, shots
    ("hgp_1600", 0.10, 2000, 65_536),
    ("b1_882", 0.30, 2000, 65_536),
    ("hgp_2025", 0.30, 2000, 32_768),
    ("hgp_10000", 0.30, 6000, 8192),
    ("b1_882", 0.44, 1000, 8192),
    ("hgp_2025", 0.44, 2000, 2048),
    ("hgp_10000", 0.46, 6000, 512),
]


def run() -> None:
    rows = []
    table = Table("Against ldpc", ["Code", "p", "qpeel", "ldpc", "ldpc's best setting", "Ratio", "Target"])
    for name, rate, target, count in CASES:
        code, peer = code_for(name), best_ldpc(name, rate)
        shots = Shots.sample(code.hz, rate, count)
        decoder = qpeel.ClusterDecoder(code.hz, threads=1)
        # Turn about, so that both meet the machine in the same state. The middle ratio is the typical one.
        turns = [(time_batch(decoder, shots)[0], peer.time_again()) for _ in range(TURNS)]
        ours, theirs = sorted(turns, key=lambda turn: turn[1] / turn[0])[TURNS // 2]
        ratio = theirs / ours
        case = code.name, f"{rate:.2f}"
        goal = f"{target}× {verdict(ratio >= target)}"
        table.row(*case, duration(ours), duration(theirs), peer.setting, f"{ratio:.0f}×", goal)
        rows.append([*case, *map(duration, [ours, *_variants(code, shots)])])
    table = Table(
        "What each part costs",
        ["Code", "p", "Cluster", "With predictions", "Inactivation", "Gaussian", "analyze", "lost_logicals"],
    )
    for row in rows:
        table.row(*row)


def _variants(code: qpeel.CssCode, shots: Shots) -> list[float]:
    predicting = qpeel.ClusterDecoder(code.hz, observables=code.lz, threads=1)
    seconds, result = time_batch(predicting, shots)
    shots.require_predictions(code.lz, result)
    failed = (result.predictions != shots.flips(code.lz)).any(axis=1)

    def check(lost_logicals: np.ndarray) -> None:
        if (failed & (lost_logicals == 0)).any():
            raise AssertionError("a shot failed although analyze says that it lost no logical")

    analysis, _ = best_time(lambda: predicting.analyze(shots.erasures, bit_packed=True).lost_logicals, check)
    lost, _ = best_time(lambda: predicting.lost_logicals(shots.erasures, bit_packed=True), check)
    return [
        seconds,
        time_batch(qpeel.InactivationDecoder(code.hz, threads=1), shots)[0],
        time_batch(qpeel.GaussianDecoder(code.hz, threads=1), shots.first(len(shots) // 32), repeats=2)[0],
        analysis / len(shots),
        lost / len(shots),
    ]
