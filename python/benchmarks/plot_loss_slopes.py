"""Draws the failure rate against the loss, far below sampling, for plain matching and for the default."""

from __future__ import annotations

import argparse

import sinter
from matplotlib import pyplot

import qpeel

RATES = (1e-6, 1e-4, 0.002, 0.01)
COLOURS = {3: "#0072B2", 5: "#D55E00"}
DECODERS = {"matching": ('"matching"', "--"), "auto": ("default", "-")}
MORE_SAMPLES = {(5, "matching", 1e-6): 65_536, (5, "matching", 1e-4): 32_768}
"""The few sets of three atoms that defeat matching are hard to meet."""
LEAST_SAMPLED, ERRORS = 1e-5, 100


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture")
    picture = parser.parse_args().picture
    figure, ax = pyplot.subplots(figsize=(6, 4.6), layout="constrained")
    sampled = []
    for d, colour in COLOURS.items():
        plain = qpeel.memory_circuit(qpeel.codes.rotated_surface(d), d, schedule="mid-swap")
        tasks = [sinter.Task(circuit=qpeel.add_loss_noise(plain, p), json_metadata={"p": p}) for p in RATES]
        for decoder, (name, line) in DECODERS.items():
            points = []
            for task, p in zip(tasks, RATES, strict=True):
                samples = MORE_SAMPLES.get((d, decoder, p))
                points += qpeel.estimate_rare_circuits(task, decoder=decoder, samples=samples, seed=1).points
                print(f"d = {d}", points[-1], flush=True)
                if not points[-1].reliable:
                    raise SystemExit("That estimate is not reliable, so nothing is drawn.")
            rates = [point.failure_rate for point in points]
            ax.plot(RATES, rates, f".{line}", color=colour, label=f"d = {d}, {name}")
            ax.vlines(RATES, *zip(*(point.interval for point in points), strict=True), color=colour)
            in_reach = [task for task, rate in zip(tasks, rates, strict=True) if rate > LEAST_SAMPLED]
            sampled += qpeel.simulate_circuits(
                in_reach, decoders=[decoder], max_shots=10**8, max_errors=ERRORS, seed=1
            ).points
    places = zip(*((point.metadata["p"], point.failure_rate) for point in sampled), strict=True)
    ax.plot(*places, "o", color="black", fillstyle="none", markersize=9, label="sampled")
    ax.set(xscale="log", yscale="log", title="Rotated surface code, mid-swap, loss alone")
    ax.set(xlabel="Loss rate p of an atom at a gate", ylabel="Failure rate of d rounds")
    ax.grid(alpha=0.3)
    ax.legend(loc="lower right")
    figure.savefig(picture, dpi=100)


if __name__ == "__main__":
    main()
