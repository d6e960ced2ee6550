"""Draws the failure rates of two bicycle codes' circuits, where 98% of the faults are erasures."""

from __future__ import annotations

import argparse

import sinter
from matplotlib import pyplot

import qpeel
from search_cases import bicycle, joint

ROUNDS = {"bb_72": 6, "bb_144": 12}
RATES = (0.01, 0.015, 0.02, 0.025, 0.03, 0.035, 0.04)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture")
    parser.add_argument("--shots", type=int, default=100_000)
    arguments = parser.parse_args()
    tasks = (
        sinter.Task(circuit=joint(bicycle(name, rounds), p, 0.98), json_metadata={"code": name, "p": p})
        for name, rounds in ROUNDS.items()
        for p in RATES
    )
    stats = qpeel.simulate_circuits(tasks, max_shots=arguments.shots, max_errors=200, seed=1).stats
    figure, ax = pyplot.subplots(figsize=(6, 4), layout="constrained")
    sinter.plot_error_rate(
        ax=ax,
        stats=stats,
        x_func=lambda one: one.json_metadata["p"],
        group_func=lambda one: f"{one.json_metadata['code']}, {ROUNDS[one.json_metadata['code']]} rounds",
    )
    ax.set(xlabel="Fault rate p of a gate", ylabel="Failure rate of a shot", yscale="log", title="R = 0.98")
    ax.set_ylim(0.3 / arguments.shots, 1)
    ax.grid(alpha=0.3)
    ax.legend()
    figure.savefig(arguments.picture, dpi=100)


if __name__ == "__main__":
    main()
