"""Fits and draws the rotated surface code's thresholds for lost atoms and for leakage."""

from __future__ import annotations

import argparse

import numpy as np
import sinter
from matplotlib import pyplot

import qpeel

DISTANCES = (5, 7, 9, 11)
# The schedule, the options of the noise, and the lowest and highest rates.
LOSS = {
    "mid-swap": ("mid-swap", {}, 0.016, 0.024),
    "no swap, a check every 4 gates": ("surface", {"check_every": 4}, 0.022, 0.032),
    "no swap, no check": ("surface", {}, 0.004, 0.012),
}
LEAKAGE = {1: (0.043, 0.053), 2: (0.023, 0.031), 4: (0.011, 0.018), 8: (0.006, 0.012)}


def study(schedule: str, noise: dict, low: float, high: float, **options: object) -> qpeel.CircuitResult:
    plain = {d: qpeel.memory_circuit(qpeel.codes.rotated_surface(d), d, schedule=schedule) for d in DISTANCES}
    tasks = (
        sinter.Task(circuit=qpeel.add_loss_noise(plain[d], p, **noise), json_metadata={"d": d, "p": p})
        for d in DISTANCES
        for p in np.linspace(low, high, 5).round(6).tolist()
    )
    return qpeel.simulate_circuits(tasks, seed=1, **options)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture")
    parser.add_argument("--shots", type=int, default=20_000)
    arguments = parser.parse_args()
    figure, panels = pyplot.subplots(2, 2, figsize=(9, 6.4), layout="constrained")
    for ax, (name, case) in zip(panels.flat, LOSS.items(), strict=False):
        result = study(*case, max_shots=arguments.shots)
        if case[0] == "mid-swap" or case[1]:  # otherwise the holes add up, and there is no threshold
            result = qpeel.fit_threshold(result)
            print(f"{name}: {result}", flush=True)
        result.plot(ax).set(title=f"Loss: {name}", xlabel="Loss rate p of an atom at a gate")
        ax.locator_params(axis="x", nbins=5)
    ax = panels.flat[-1]
    for every, rates in LEAKAGE.items():
        noise = {"leakage": True, "check_every": every}
        threshold = qpeel.fit_threshold(study("surface", noise, *rates, max_shots=arguments.shots))
        print(f"leakage, a check every {every} gates: {threshold}", flush=True)
        ax.errorbar(every, threshold.rate, threshold.error, fmt="o", color="#0072B2")
    ax.set(title="Leakage", xlabel="Gates between checks", ylabel="Threshold", ylim=(0, None))
    ax.grid(alpha=0.3)
    figure.savefig(arguments.picture, dpi=100)


if __name__ == "__main__":
    main()
