"""How soon Ctrl-C stops the library."""

from __future__ import annotations

import signal
import threading
import time
from collections.abc import Callable

import numpy as np

import qpeel
from timing import Table, duration, verdict
from workloads import Shots, code_for


def run() -> None:
    code = code_for("hgp_10000")
    shots = Shots.sample(code.hz, 0.48, 64)
    batch = [np.tile(rows, (1000, 1)) for rows in (shots.syndromes, shots.erasures)]
    huge = qpeel.codes.hypergraph_product(qpeel.codes.regular_ldpc(320)).hz
    shot = [rows[0] for rows in Shots.sample(huge, 0.6, 1).unpacked()]
    cluster, gaussian = qpeel.ClusterDecoder(code.hz), qpeel.GaussianDecoder(huge)
    table = Table("Ctrl-C", ["Work", "Until all has stopped, worst of 3", "Target"])
    for name, work in {
        "`decode_batch`, 10,000 qubits at 0.48": lambda: cluster.decode_batch(*batch, bit_packed=True),
        "`simulate`, the same": lambda: qpeel.simulate(code, [0.48], max_shots=10**9, progress=False),
        "Dense elimination of 96,000 qubits": lambda: gaussian.decode(*shot),
    }.items():
        seconds = max(_time_to_stop(work, after) for after in (0.3, 1, 2))
        table.row(name, duration(seconds), f"1 s {verdict(seconds < 1)}")


def _time_to_stop(work: Callable[[], object], after: float) -> float:
    signal.signal(signal.SIGINT, signal.default_int_handler)
    start = time.perf_counter()
    threading.Timer(after, signal.raise_signal, [signal.SIGINT]).start()
    try:
        work()
    except KeyboardInterrupt:
        for thread in threading.enumerate():
            if thread.name == "qpeel":
                thread.join()
        return time.perf_counter() - start - after
    raise AssertionError("the work ended before it could be interrupted")
