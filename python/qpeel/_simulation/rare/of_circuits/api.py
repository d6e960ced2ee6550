"""`estimate_rare_circuits`."""

from __future__ import annotations

import contextlib
import math
import secrets
from collections import deque
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from ...._checks.options import count_option, flag, seed_option, thread_option
from ...._circuits.decoding.fallbacks import fallback_option
from ...._circuits.others.choices import NAMED
from ...of_circuits.decoders import label_of
from ...of_circuits.tasks import naming_task, ready_tasks
from ...running.progress import Progress
from ...running.tasks import Job, Shots, Task
from ...running.workers import Workers, workers_for
from .job import AnnealingJob, Outcome, Repeat
from .results import RareCircuitPoint, RareCircuitResult
from .stopping import StopSignal
from .verdict import judge

if TYPE_CHECKING:
    from ...of_circuits.tasks import Tasks

_USUAL_SAMPLES, _MOST_SAMPLES = 4096, 10**9
_LEAST_REPEATS, _MOST_POPULATION = 16, 4096
_BLOCK, _WORD = 512, 64


def estimate_rare_circuits(
    tasks: Tasks,
    *,
    decoder: str | None = "auto",
    samples: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> RareCircuitResult:
    """Estimates how often a decoder fails on each circuit, at rates too low for `simulate_circuits`.

    It turns the noise up until failures are common, and follows a population of failing shots as it turns
    the noise down again. The decoder stays that of the circuit as given. Check each point's `reliable`.

    Args:
        tasks: A `stim.Circuit`, a `sinter.Task`, or many of either. A task's metadata, postselection and own
            error model are honoured.
        decoder: The name of a fallback, as in `CircuitDecoder.from_circuit`, other than "bposd".
        samples: The failing shots to follow for each task, shared among 16 or more independent repeats. It
            is rounded up, to at least 1,024. Four times as many halve the interval. None means 4,096.
        seed: From 0 to 2**64 - 1. With the same samples it gives the same estimates, whatever the threads
            or the executor. None means a random one.
        threads: How many repeats run at once without an executor. None means one for each CPU.
        executor: A `concurrent.futures` executor or a Dask `Client` to run on. It is left open.
        progress: Whether to show a bar. None means in a terminal or a notebook.

    >>> import qpeel, stim
    >>> noise = {"distance": 5, "rounds": 1, "before_round_data_depolarization": 1.5e-6}
    >>> circuit = stim.Circuit.generated("repetition_code:memory", **noise)
    >>> (point,) = qpeel.estimate_rare_circuits(circuit, seed=1).points
    >>> round(point.failure_rate / 1e-17), point.reliable  # ten ways for three flips of 1e-6
    (1, True)
    """
    fallback, seed, threads = decoder_option(decoder), seed_option(seed), thread_option(threads)
    repeats, population = _shared_out(_USUAL_SAMPLES if samples is None else count_option("samples", samples))
    progress = None if progress is None else flag("progress", progress)
    seed = secrets.randbits(48) if seed is None else seed
    stop = None if executor is None else StopSignal()
    with contextlib.closing(workers_for(executor, threads)) as workers:
        ready, jobs = ready_tasks(tasks, [fallback]), list[Job]()
        for place, task in enumerate(ready):
            with naming_task(place, None):
                if not task.experiment.source.observables:
                    raise ValueError("its circuit has no observable, so it can't fail.")
                jobs.append(AnnealingJob(task.experiment, stop))
        first = Task(label_of(fallback), Shots(seed, 0, 0, population))
        try:
            with contextlib.closing(Progress(progress)) as bar:
                outcomes = _run(jobs, first, repeats, workers, bar)
        except BaseException:
            if stop:
                stop.send(executor)
            raise
    points = []
    for task, (pilot, *others) in zip(ready, outcomes, strict=True):
        verdict = judge(np.array([outcome.numbers for outcome in others]), bound=float(pilot.numbers[1]))
        seconds = sum(outcome.seconds for outcome in (pilot, *others))
        observables = task.experiment.source.observables
        points.append(RareCircuitPoint(task.metadata, label_of(fallback), *verdict, seconds, observables))
    return RareCircuitResult(points, seed, [(task.experiment.digest, task.described) for task in ready])


def decoder_option(decoder: object) -> str | None:
    is_name = isinstance(decoder, str)
    if is_name and decoder == "none":
        return None
    is_users = (
        isinstance(decoder, Mapping) or callable(decoder) or hasattr(decoder, "compile_decoder_for_dem")
    )
    if is_users or (is_name and decoder in NAMED):
        other = f'"{decoder}"' if is_name else "one of your own"
        raise ValueError(
            f"decoder can't be {other}: an estimate takes millions of shots, in a loop that only our own "
            'decoders can join. Use "search" or "auto", or count its failures with simulate_circuits.'
        )
    try:
        return fallback_option(decoder)
    except ValueError as error:
        raise ValueError(
            str(error).replace("fallback must", "decoder must").replace(', "bposd"', "")
        ) from None


def _shared_out(samples: int) -> tuple[int, int]:
    """The repeats and the population of each. Few large ones scatter more evenly than many small ones."""
    if samples > _MOST_SAMPLES:
        raise ValueError(f"samples must be at most {_MOST_SAMPLES:,}, but is {samples:,}.")
    share = samples / _LEAST_REPEATS
    population = _WORD * math.ceil(share / _WORD) if share < _BLOCK else _BLOCK * int(share / _BLOCK)
    population = min(population, _MOST_POPULATION)
    return max(_LEAST_REPEATS, math.ceil(samples / population)), population


def _run(jobs: list[Job], pilot: Task, repeats: int, workers: Workers, bar: Progress) -> list[list[Outcome]]:
    """For each job, the outcome of its pilot and then those of its repeats, in order."""
    outcomes: dict[Job, dict[int, Outcome]] = {job: {} for job in jobs}
    pilots, waiting = deque(jobs), deque[tuple[Job, Task]]()
    shots, total = pilot.shots, len(jobs) * (1 + repeats)
    done = 0
    while done < total:
        while (waiting or pilots) and workers.has_room:
            workers.submit(*(waiting.popleft() if waiting else (pilots.popleft(), pilot)))
        if finished := workers.collect():
            job, task, outcome = cast("tuple[Job, Task, Outcome]", finished)
            outcomes[job][task.shots.first], done = outcome, done + 1
            for number in range(1, 1 + repeats) if task is pilot else ():
                numbered = Shots(shots.seed, 0, number, shots.count)
                waiting.append((job, Repeat(pilot.label, numbered, plan=outcome.numbers)))
        if bar.is_due:
            points = sum(len(own) > repeats for own in outcomes.values())
            bar.show(done, total - done, f"{points}/{len(jobs)} points, {done}/{total} runs")
    return [[own[number] for number in sorted(own)] for own in outcomes.values()]
