"""Chooses the seeds of hgp_1600, hgp_2025 and hgp_10000, and measures the choice on fresh shots.

Seeds are ranked by the erasures that their classical code can't correct, which is cheap and accounts for most
failures of the product. Run it with the lengths to search: `python choose_seeds.py 32 36 80`.
"""

from __future__ import annotations

import sys

import numpy as np
from scipy import sparse

import qpeel
from workloads import pack

SEARCHES = {  # length: seeds to try, the rate that ranks them, fresh shots, the paper's failure rate
    32: (300, 0.40, 200_000, 0.0157),
    36: (300, 0.40, 400_000, 0.00115),
    80: (100, 0.55, 20_000, None),
}


def ml_failure_rate(
    checks: sparse.csr_matrix, observables: sparse.spmatrix, rate: float, shots: int, seed: int
) -> tuple[float, float]:
    """The maximum-likelihood failure rate and its standard error. shots is a multiple of 1000."""
    decoder, rng = qpeel.ClusterDecoder(checks, observables=observables), np.random.default_rng(seed)
    batches = (pack(rng.random((1000, checks.shape[1]), np.float32) < rate) for _ in range(shots // 1000))
    lost = np.concatenate([decoder.analyze(batch, bit_packed=True).lost_logicals for batch in batches])
    failures = 1 - 0.5**lost
    return failures.mean(), failures.std() / np.sqrt(shots)


def choose(n: int) -> None:
    seeds, ranking_rate, shots, published = SEARCHES[n]
    matrices = [qpeel.codes.regular_ldpc(n, seed=seed) for seed in range(seeds)]
    scores = [ml_failure_rate(h, sparse.identity(n), ranking_rate, 10_000, seed=1)[0] for h in matrices]
    for seed in np.argsort(scores, kind="stable"):
        code = qpeel.codes.hypergraph_product(matrices[seed])
        if code.k == (n // 4) ** 2:  # the classical checks are independent
            break
    print(f"hgp_{code.n}: seed {seed}. The paper's rate at p = 0.30 is {published}.")
    for sector, checks, observables in (("X", code.hz, code.lz), ("Z", code.hx, code.lx)):
        mean, error = ml_failure_rate(checks, observables, 0.30, shots, seed=2)
        print(f"  {sector} errors: {mean:.5f} ± {error:.5f} on {shots:,} shots", flush=True)


if __name__ == "__main__":
    for length in sys.argv[1:] or SEARCHES:
        choose(int(length))
