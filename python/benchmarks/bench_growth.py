"""Time against the number of qubits."""

from __future__ import annotations

import qpeel
from timing import Table, duration, time_batch, verdict
from workloads import Shots


def run() -> None:
    table = Table("Toric code at 0.50", ["Distance", "Qubits", "Time", "Against the first", "Target"])
    first = None
    for distance in (300, 950):
        checks = qpeel.codes.toric(distance).hz
        seconds, _ = time_batch(
            qpeel.ClusterDecoder(checks, threads=1), Shots.sample(checks, 0.5, 64), repeats=2
        )
        growth = seconds / (first := first or seconds)
        goal = f"25× {verdict(growth <= 25)}"
        table.row(distance, f"{checks.shape[1]:,}", duration(seconds), f"{growth:.1f}×", goal)

    table = Table("Hypergraph products at 0.30, C = 20", ["Qubits", "Time", "For each qubit", "Solved"])
    for_each_qubit = []
    for side, count in ((80, 8192), (144, 2048), (252, 1024), (448, 512), (800, 512)):
        checks = qpeel.codes.hypergraph_product(qpeel.codes.regular_ldpc(side)).hz
        decoder = qpeel.ClusterDecoder(checks, max_cluster_size=20, threads=1)
        seconds, result = time_batch(decoder, Shots.sample(checks, 0.3, count), exact=False, repeats=3)
        for_each_qubit.append(seconds / checks.shape[1])
        solved = f"{(result.status == qpeel.Status.SOLVED).mean():.2%} of {count}"
        table.row(f"{checks.shape[1]:,}", duration(seconds), f"{1e9 * for_each_qubit[-1]:.2f} ns", solved)
    spread = max(for_each_qubit) / min(for_each_qubit)
    print(f"\nThe time for each qubit varies by {spread:.1f}×; the target of 3× is {verdict(spread <= 3)}.")
