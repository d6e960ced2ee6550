"""Holds `fit_suppression`'s lines against rare estimates at a distance that they never saw."""

from __future__ import annotations

import argparse

import sinter

import qpeel

FITS = (((3, 5, 7, 9), 10**5, 100), ((3, 5, 7), 10**5, 100), ((3, 5, 7), 10**7, 1000))
"""The distances, and the most shots and errors. The first is the manual's first study."""


def task(distance: int, rate: float) -> sinter.Task:
    plain = qpeel.memory_circuit(qpeel.codes.rotated_surface(distance), rounds=distance, schedule="surface")
    noisy = qpeel.add_erasure_noise(plain, rate, joint=True, erasure_fraction=0.98)
    return sinter.Task(circuit=noisy, json_metadata={"d": distance, "p": rate, "rounds": distance})


def describe(rate: qpeel.RoundRate) -> str:
    return f"{rate.failure_rate:.2e} ({rate.interval[0]:.2e} to {rate.interval[1]:.2e})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--distance", type=int, default=11)
    parser.add_argument("--rate", type=float, default=0.015)
    parser.add_argument("--samples", type=int, default=2048)
    parser.add_argument("--threads", type=int)
    parser.add_argument("--save", help="a file for the estimate, to resume from")
    arguments = parser.parse_args()
    unseen, rate, threads = arguments.distance, arguments.rate, arguments.threads
    (rare,) = qpeel.estimate_rare_circuits(
        task(unseen, rate), samples=arguments.samples, seed=1, threads=threads, save=arguments.save
    ).points
    print(f"d = {unseen}: estimated {describe(rare.per_round())}, {rare.doubt or 'reliable'}", flush=True)
    for distances, shots, errors in FITS:
        tasks = [task(distance, rate) for distance in distances]
        counts = qpeel.simulate_circuits(tasks, max_shots=shots, max_errors=errors, seed=2, threads=threads)
        (point,) = qpeel.fit_suppression(counts).points
        line = point.rate_at(unseen)
        ratio = line.failure_rate / rare.per_round().failure_rate
        print(f"from {distances}, at most {shots:,} shots: {describe(line)}, {ratio:.2f} of that")
        print(f"  {point}; 1e-12 takes d = {point.distance_for(1e-12)}", flush=True)


if __name__ == "__main__":
    main()
