"""Draws how well a gap predicts a shot's failure, and what discarding by it gains."""

from __future__ import annotations

import argparse
import itertools

import numpy as np
import sinter
import stim
from matplotlib import pyplot

import qpeel
from qpeel._simulation.results.plot.curves import Curve, Dot
from qpeel._simulation.results.plot.draw import plot_curves
from qpeel._simulation.results.points import binomial_interval

EDGES = [0, 0.5, 1.5, 2.5, 4, 5.5, 7, 8.5, 10.5, 13]


def noisy(plain: stim.Circuit, rate: float) -> sinter.Task:
    return sinter.Task(circuit=qpeel.add_erasure_noise(plain, rate, joint=True, erasure_fraction=0.9))


def calibration(point: qpeel.CircuitPoint) -> list[Dot]:
    """Each dot stands at the gap that has the mean of its shots' predicted chances."""
    gaps, shots, errors = np.array(point.gap_histogram).T
    chances, dots = 1 / (1 + np.exp(gaps + 0.125 * (gaps > 0))), []
    for low, high in itertools.pairwise(EDGES):
        chosen = (gaps >= low) & (gaps < high)
        if failed := int(errors[chosen].sum()):
            count, chance = int(shots[chosen].sum()), np.average(chances[chosen], weights=shots[chosen])
            dots.append(Dot(np.log(1 / chance - 1), failed / count, binomial_interval(failed, count)))
            print(
                f"  gap {low} to {high}: {failed} failures, {failed / count / chance:.2f} of those predicted"
            )
    return dots


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture")
    parser.add_argument("--shots", type=int, default=1_000_000, help="The search gets a twentieth of them.")
    parser.add_argument("--threads", type=int)
    arguments = parser.parse_args()
    surface = stim.Circuit.generated("surface_code:rotated_memory_z", distance=7, rounds=7)
    bicycle = qpeel.memory_circuit(qpeel.codes.get("bb_72"), 6, schedule="bicycle")
    cases = {
        "surface, matching": (noisy(surface, 0.025), "matching", arguments.shots),
        "surface, correlated matching": (noisy(surface, 0.025), "auto", arguments.shots),
        "bb_72, search": (noisy(bicycle, 0.02), "search", arguments.shots // 20),
    }
    figure, (left, right) = pyplot.subplots(1, 2, figsize=(9, 3.8), layout="constrained")
    gaps = np.linspace(0, EDGES[-1] - 1)
    left.plot(gaps, 1 / (1 + np.exp(gaps)), color="0.4", linestyle=":", label="1 / (1 + exp(gap))")
    for name, (task, decoder, shots) in cases.items():
        print(name)
        result = qpeel.simulate_circuits(
            task, decoders=[decoder], max_shots=shots, gaps=True, seed=1, threads=arguments.threads
        )
        curve = Curve(calibration(result.points[0]), decoder=name)
        plot_curves([curve], left, "Gap", "Failure rate of such shots").finish()
        result.plot_postselected(right)
    right.get_legend().remove()
    figure.savefig(arguments.picture, dpi=100)


if __name__ == "__main__":
    main()
