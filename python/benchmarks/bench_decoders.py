"""Every decoder's time and failure rate on the same shots, and what pruning costs the cluster decoder."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

import qpeel
from peer import best_ldpc
from timing import Table, duration, time_batch, verdict
from workloads import Shots, code_for

CASES = [("hgp_2025", 0.30, 4096), ("b1_882", 0.40, 512)]  # code, erasure rate, shots
TARGETS = {("hgp_2025", name): 100 for name in ("peeling", "pruned-1", "pruned-2", "vh")}
TARGETS["hgp_2025", "bpgd"] = 1
EXACT = ("cluster", "pruned-cluster", "inactivation", "gaussian")
SLOW = ("bpgd", "bposd", "bplsd", "gaussian")

PRUNING_CASES = [
    ("hgp_1600", 0.30),
    ("hgp_2025", 0.30),
    ("hgp_2025", 0.40),
    ("b1_882", 0.36),
    ("b1_882", 0.44),
]


def run() -> None:
    for name, rate, count in CASES:
        code, peer = code_for(name), best_ldpc(name, rate)
        shots = Shots.sample(code.hz, rate, count)
        table = Table(
            f"Every decoder on {count:,} shots of {code.name} at p = {rate:.2f}",
            ["Decoder", "Failure rate", "Time", f"Against ldpc's {duration(peer.seconds)}", "Target"],
        )
        for kind, decoder in _decoders(code, is_product=name.startswith("hgp")):
            seconds, result = time_batch(
                decoder, shots, exact=kind in EXACT, repeats=1 if kind in SLOW else 5
            )
            shots.require_predictions(code.lz, result)
            failed = (result.status != 0) | (result.predictions != shots.flips(code.lz)).any(axis=1)
            ratio, target = peer.seconds / seconds, TARGETS.get((name, kind))
            goal = "" if target is None else f"{target}× {verdict(ratio >= target)}"
            speed = f"{ratio:.{0 if ratio >= 10 else 1}f}×"
            table.row(kind, f"{np.mean(failed):.4f}", duration(seconds), speed, goal)
    _pruning()


def _decoders(code: qpeel.CssCode, *, is_product: bool) -> Iterator[tuple[str, Any]]:
    plain: dict[str, Any] = {"observables": code.lz, "threads": 1}
    pruning = {**plain, "stabilizers": code.hx}
    yield "peeling", qpeel.PeelingDecoder(code.hz, **plain)
    for order in (1, 2):
        yield f"pruned-{order}", qpeel.PrunedPeelingDecoder(code.hz, order=order, **pruning)
    if is_product:
        yield "vh", qpeel.VHDecoder(code.hz, **pruning)
    yield "bpgd", qpeel.BpgdDecoder(code.hz, **plain)
    for family, arguments in (("cluster", plain), ("pruned-cluster", pruning)):
        yield f"{family}-20", qpeel.ClusterDecoder(code.hz, max_cluster_size=20, **arguments)
        yield family, qpeel.ClusterDecoder(code.hz, **arguments)
    yield "inactivation", qpeel.InactivationDecoder(code.hz, **plain)
    yield "gaussian", qpeel.GaussianDecoder(code.hz, **plain)
    yield "bposd", qpeel.BpOsdErasureDecoder(code.hz, **plain)
    yield "bplsd", qpeel.BpLsdErasureDecoder(code.hz, **plain)


def _pruning() -> None:
    table = Table(
        "Pruning before the decomposition", ["Code", "p", "Cap", "Without", "With", "With ÷ without"]
    )
    for name, rate in PRUNING_CASES:
        code = code_for(name)
        shots = Shots.sample(code.hz, rate, 4096)
        for cap in (20, None):
            plain, pruned = (
                time_batch(
                    qpeel.ClusterDecoder(code.hz, max_cluster_size=cap, stabilizers=stabilizers, threads=1),
                    shots,
                    exact=cap is None,
                )[0]
                for stabilizers in (None, code.hx)
            )
            case = code.name, f"{rate:.2f}", cap or "none"
            table.row(*case, duration(plain), duration(pruned), f"{pruned / plain:.2f}")
