"""`simulate_circuits`."""

from __future__ import annotations

import contextlib
import itertools
import os
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._checks.doubts import warn
from ..._checks.options import flag
from ..._circuits.decoding.fallbacks import GAPS_VERSION
from ..._circuits.sampling.source import ShotSource
from ..results.circuits import CircuitPoint, CircuitResult
from ..running.failures import failing_shots
from ..running.loop import run
from ..running.options import run_options
from ..running.progress import Progress
from ..running.series import Series
from ..running.workers import workers_for
from ..saving.file import SavedRun
from ..saving.resume import method_to_resume, seed_to_resume
from ..saving.works import CircuitWork
from .job import CircuitJob
from .tasks import ReadyTask, fallbacks_option, ready_tasks

if TYPE_CHECKING:
    from .tasks import Tasks

_BLOCK = 512


def simulate_circuits(
    tasks: Tasks,
    *,
    decoders: Iterable[str | None] = ("auto",),
    max_shots: int = 100_000,
    max_errors: int | None = None,
    gaps: bool = False,
    keep_failures: int = 0,
    seed: int | None = None,
    threads: int | None = None,
    executor: Any = None,
    save: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
) -> CircuitResult:
    """Samples circuits, decodes them, and measures how often an observable comes out wrong.

    A shot that is left unsolved fails too. All decoders see the same shots, those of `CircuitSampler`, and
    for a given seed the counts don't depend on threads, executor or interruptions.

    Args:
        tasks: A `stim.Circuit`, a `sinter.Task`, or many of either. A task's metadata, postselection, own
            error model and lower limits on shots or errors are honoured.
        decoders: Names of fallbacks, as in `CircuitDecoder.from_circuit`.
        max_shots: The most shots for each task and decoder, discarded ones included.
        max_errors: Stops a point at the end of the first chunk by which it has this many errors.
        gaps: Counts shots and errors by their gaps too, for `postselected` and `plot_postselected`.
        keep_failures: Gives each point its first that many failing shots.
        seed: From 0 to 2**64 - 1. None means the saved one if there is one, and else a random one.
        threads: As in `simulate`.
        executor: A `concurrent.futures` executor or a Dask `Client` to run on. It is left open.
        save: A CSV file in sinter's format, to append to as the run goes and to resume from.
        progress: Whether to show a bar. None means in a terminal or a notebook.

    >>> import qpeel, stim
    >>> plain = stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=3)
    >>> (point,) = qpeel.simulate_circuits(qpeel.add_erasure_noise(plain, 0.04), seed=1).points
    >>> round(point.failure_rate, 2)
    0.02
    """
    options = run_options(max_shots, max_errors, keep_failures, seed, threads, save, progress)
    fallbacks, has_gaps = fallbacks_option(decoders), flag("gaps", gaps)
    with contextlib.ExitStack() as stack:
        workers = stack.enter_context(contextlib.closing(workers_for(executor, options.threads)))
        ready = ready_tasks(tasks, fallbacks, has_gaps=has_gaps)
        jobs = [CircuitJob(task.experiment, options.threads_of_a_task(executor), has_gaps) for task in ready]
        methods = jobs[0].methods()
        file = None if save is None else stack.enter_context(contextlib.closing(SavedRun(save)))
        if (seed := options.seed) is None:
            digests = {task.experiment.digest for task in ready}
            seed = seed_to_resume(
                file, lambda w: isinstance(w, CircuitWork) and w.circuit in digests, "circuit"
            )
        saved = [work for work in (file.works() if file else []) if isinstance(work, CircuitWork)]
        series: dict[Series[CircuitWork], ReadyTask] = {}
        for (task, job), (label, method) in itertools.product(zip(ready, jobs, strict=True), methods.items()):
            work = CircuitWork(
                label, method, seed, task.experiment.digest, task.described, GAPS_VERSION * has_gaps
            )
            if file:
                _doubt_other_rows(work, saved, job, file)
            series[point := Series(job, work, file)] = task
            point.start(task.budget(options.budget), options.keep)
        run(list(series), workers, stack.enter_context(contextlib.closing(Progress(options.progress))))
    return CircuitResult([(s.work, _point(s, task)) for s, task in series.items()])


def _doubt_other_rows(work: CircuitWork, saved: list[CircuitWork], job: CircuitJob, file: SavedRun) -> None:
    namesakes = [other for other in saved if (other.label, other.described) == (work.label, work.described)]
    alike = [other for other in namesakes if other.circuit == work.circuit]
    method_to_resume(job, work.method, alike, file)
    if (kinds := {other.gaps for other in alike if other.method == work.method}) and work.gaps not in kinds:
        theirs = "gaps" if not work.gaps else "gaps of another release" if any(kinds) else "no gaps"
        warn(f"the saved rows of {work.label!r} have {theirs}, so its count starts afresh beside them.")
    if namesakes and work.described != "null" and all(other.circuit != work.circuit for other in namesakes):
        warn(
            f"the saved rows with the metadata {work.described[:200]} are of another circuit, error model or "
            "postselection, so this task's count starts afresh beside them."
        )


def _point(series: Series[CircuitWork], task: ReadyTask) -> CircuitPoint:
    total, work = series.total, series.work
    kept = _shots_numbered(task.experiment.source, work.seed, failing_shots(series)) if series.keep else ()
    counts = total.shots, total.errors, total.discards, total.gave_up, total.seconds
    point = CircuitPoint(task.metadata, work.label, *counts, *kept)
    return replace(point, gap_histogram=total.gaps) if work.gaps else point


def _shots_numbered(source: ShotSource, seed: int, numbers: list[int]) -> list[Any]:
    """Their events, flips and reports of loss."""
    sizes = source.detectors, source.observables, source.measurements
    parts = [[np.zeros((0, bits), bool)] for bits in sizes[: 2 + source.reports_loss]]
    for _, members in itertools.groupby(numbers, lambda number: number // _BLOCK):
        chosen = np.array(list(members))
        shots = source.sample(seed, int(chosen[0]), int(chosen[-1] - chosen[0] + 1), False, 1)
        for part, rows in zip(parts, (shots.events, shots.flips, shots.lost), strict=False):
            part.append(np.asarray(rows)[chosen - chosen[0]])
    return [np.concatenate(part) for part in parts]
