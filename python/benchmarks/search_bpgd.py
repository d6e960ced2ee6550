"""The search that chose BpgdDecoder's defaults. It takes a few minutes."""

from __future__ import annotations

import functools
import itertools
import statistics

import qpeel
from timing import Table
from workloads import code_for

CASES = [  # code, erasure rate, the paper's failure rate for damped BPGD, shots
    ("b1_882", 0.42, 0.154, 640),
    ("hgp_1600", 0.30, 0.0243, 32_000),
]
ITERATIONS, DAMPINGS, PRIOR_SCALES = (3, 6, 12), (0.5, 0.7, 0.9, 1.0), (0.3, 0.6, 1.0)

# Time grows with the iterations, so the fewest are taken that score within this factor of the best.
TOLERANCE = 1.1

Setting = tuple[int, float, float]


def measure(setting: Setting, *, seed: int, more_shots: int = 1) -> list[qpeel.Point]:
    iterations, damping, prior_scale = setting
    make = functools.partial(
        qpeel.BpgdDecoder, iterations=iterations, damping=damping, prior_scale=prior_scale
    )
    return [
        qpeel.simulate(
            code_for(name), [rate], decoders={"ours": make}, max_shots=shots * more_shots, seed=seed
        ).points[0]
        for name, rate, _, shots in CASES
    ]


def score(points: list[qpeel.Point]) -> float:
    """The mean ratio to the paper's failure rates."""
    return statistics.mean(p.failure_rate / paper for p, (_, _, paper, _) in zip(points, CASES, strict=True))


def main() -> None:
    columns = ["iterations", "damping", "prior_scale"]
    columns += [f"{code_for(name).name} at {rate:.2f}" for name, rate, *_ in CASES]
    table, scores = Table("The search", [*columns, "Score"]), {}
    for setting in itertools.product(ITERATIONS, DAMPINGS, PRIOR_SCALES):
        points = measure(setting, seed=1)
        scores[setting] = score(points)
        table.row(*setting, *(f"{point.failure_rate:.4f}" for point in points), f"{scores[setting]:.2f}")
    good = [setting for setting in scores if scores[setting] <= TOLERANCE * min(scores.values())]
    chosen = min(good, key=lambda setting: (setting[0], scores[setting]))

    table = Table("On new shots, with 95% intervals", ["Variant", *columns])
    iterations = chosen[0]
    adjusted = min((s for s in scores if s[:2] == (iterations, 1.0) and s[2] < 1), key=scores.__getitem__)
    for variant, setting in {"Chosen": chosen, "Adjusted": adjusted, "Plain": (iterations, 1.0, 1.0)}.items():
        points = measure(setting, seed=2, more_shots=5)
        cells = (f"{p.failure_rate:.4f} ({p.interval[0]:.4f} to {p.interval[1]:.4f})" for p in points)
        table.row(variant, *setting, *cells)


if __name__ == "__main__":
    main()
