"""Draws the surface code's failure rate down to 1e-15, with sampled points on top of the estimates."""

from __future__ import annotations

import argparse

import sinter
import stim
from matplotlib import pyplot

import qpeel
from search_cases import joint

RATES = {
    3: (0.02, 0.01, 0.005, 0.001, 0.0001),
    5: (0.02, 0.01, 0.005, 0.001, 0.0001),
    7: (0.02, 0.01, 0.005, 0.001, 0.0001),
    9: (0.02, 0.005, 0.0004),
}
SAMPLES, MOST_SHOTS, ERRORS = 3072, 3 * 10**7, 100


def task(distance: int, rate: float) -> sinter.Task:
    memory = stim.Circuit.generated("surface_code:rotated_memory_z", distance=distance, rounds=distance)
    return sinter.Task(circuit=joint(memory, rate, 0.98), json_metadata={"d": distance, "p": rate})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture")
    picture = parser.parse_args().picture
    tasks = [task(distance, rate) for distance, rates in RATES.items() for rate in rates]
    rare = qpeel.estimate_rare_circuits(tasks, samples=SAMPLES, seed=1)
    in_reach = [own for own, point in zip(tasks, rare.points, strict=True) if point.failure_rate > 1e-6]
    sampled = qpeel.simulate_circuits(in_reach, max_shots=MOST_SHOTS, max_errors=ERRORS, seed=1)
    print(rare, sampled, sep="\n\n")

    figure, ax = pyplot.subplots(figsize=(6, 4.6), layout="constrained")
    rare.plot(ax)
    places = zip(*((point.metadata["p"], point.failure_rate) for point in sampled.points), strict=True)
    ax.plot(*places, "o", color="black", fillstyle="none", markersize=10, label="sampled", zorder=3)
    ax.set(xscale="log", xlabel="Fault rate p of a gate", title="Rotated surface code, R = 0.98")
    ax.legend()
    figure.savefig(picture, dpi=100)


if __name__ == "__main__":
    main()
