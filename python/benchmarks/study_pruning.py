"""What pruning before the decomposition does to cluster sizes and to the failure rate at C = 20."""

from __future__ import annotations

import qpeel
from timing import Table
from workloads import code_for

CASES = [("hgp_1600", 0.30), ("hgp_2025", 0.30), ("hgp_2025", 0.36), ("b1_882", 0.36), ("b1_882", 0.40)]
CAPS = (0, 10, 20, 50, 200)
SHOTS = 200_000


def main() -> None:
    # A capped decoder gives up exactly on the unfinished shots that have a larger cluster.
    columns = ["Code", "p", "Pruning", *(f"> {cap}" for cap in CAPS), "Fails, C = 20", "Fails, no cap"]
    table = Table(f"Unfinished shots by their largest cluster, of {SHOTS:,}", columns)
    for name, rate in CASES:
        code = code_for(name)
        for pruning, family in (("no", "cluster"), ("yes", "pruned-cluster")):
            capped = [f"{family}-{cap}" for cap in CAPS]
            result = qpeel.simulate(code, [rate], decoders=[*capped, family], max_shots=SHOTS, seed=1)
            points = {point.decoder: point for point in result.points}
            shares = [points[decoder].gave_up / SHOTS for decoder in capped]
            shares += [points[decoder].failure_rate for decoder in (f"{family}-20", family)]
            table.row(code.name, f"{rate:.2f}", pruning, *(f"{share:.3g}" for share in shares))


if __name__ == "__main__":
    main()
