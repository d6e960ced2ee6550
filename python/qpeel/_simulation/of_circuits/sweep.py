"""Builds each task of a study when its turn comes, and lets it go when it is done."""

from __future__ import annotations

import itertools
from collections import deque
from dataclasses import replace
from typing import Any

import numpy as np

from ..._checks.doubts import warn
from ..._circuits.decoding.fallbacks import WINDOWS_VERSION, version_of
from ..._circuits.sampling.source import ShotSource
from ..results.circuits import CircuitPoint, CircuitResult, circuit_point
from ..running.failures import failing_shots
from ..running.options import RunOptions
from ..running.series import Series
from ..running.tasks import Job
from ..running.workers import Workers
from ..saving.file import SavedRun
from ..saving.resume import method_to_resume, seed_to_resume
from ..saving.works import CircuitWork
from .job import CircuitJob
from .tasks import REFUSALS, ReadyTask, Study

_BLOCK = 512
_LEAST_OPEN = 2
"""With a second task at hand, the workers don't wait while the last slices of the first come in."""


class Sweep:
    """The engine's `Backlog` for circuits. Call `start` before it runs."""

    def __init__(self, study: Study, options: RunOptions, workers: Workers, threads: int) -> None:
        self._study, self._options, self._workers, self._threads = study, options, workers, threads
        # These are built before the file is opened, so that a study that can't begin leaves none behind.
        self._built = deque(study.ready(place) for place in range(min(_LEAST_OPEN, len(study))))
        self._opened = 0
        self._open: dict[Job, tuple[int, ReadyTask, list[Series[CircuitWork]]]] = {}
        self._points: dict[int, list[tuple[CircuitWork, CircuitPoint]]] = {}
        """By the task's place."""

    def start(self, file: SavedRun | None) -> None:
        works = file.works() if file else []
        self._file, self._saved = file, [work for work in works if isinstance(work, CircuitWork)]
        if (seed := self._options.seed) is None:
            # Digests are slow to make, and are needed only to choose among several seeds.
            has_choice = bool(self._saved) and len({work.seed for work in works}) > 1
            digests = {self._study.digest(place) for place in range(len(self._study)) if has_choice}
            seed = seed_to_resume(
                works, lambda work: isinstance(work, CircuitWork) and work.circuit in digests, "circuit"
            )
        self._seed = seed

    @property
    def points_left(self) -> int:
        return (len(self._study) - self._opened) * len(self._study.decoders)

    @property
    def is_next_due(self) -> bool:
        return self.points_left > 0 and len(self._open) < _LEAST_OPEN

    def open_next(self) -> list[Series[CircuitWork]]:
        try:
            task = self._built.popleft() if self._built else self._study.ready(self._opened)
        except REFUSALS as error:
            self._attach_counts(error)
            raise
        job = CircuitJob(task.experiment, self._study.decoders, self._threads, self._study.has_gaps)
        series, loses_atoms = [], task.experiment.source.reports_loss
        for label, identity in self._study.identities.items():
            method, gaps = (
                identity.method(loses_atoms),
                version_of("gaps", loses_atoms) * self._study.has_gaps,
            )
            method += f" windows={WINDOWS_VERSION}" * job.is_long(label)
            work = CircuitWork(label, method, self._seed, task.experiment.digest, task.described, gaps)
            if self._file:
                work = self._work_to_resume(work, job, self._file)
            series.append(Series(job, work, self._file))
            series[-1].start(task.budget(self._options.budget), self._options.keep)
        self._open[job] = self._opened, task, series
        self._opened += 1
        return series

    def finish(self, job: Job) -> None:
        place, task, series = self._open.pop(job)
        self._points[place] = [(one.work, _point(one, task)) for one in series if one.total.shots]
        self._workers.release(job)

    def result(self) -> CircuitResult:
        return CircuitResult([point for place in sorted(self._points) for point in self._points[place]])

    def _attach_counts(self, error: Exception) -> None:
        """A run that isn't saved would otherwise lose all its counts to one bad task."""
        for job in list(self._open):
            self.finish(job)
        if any(self._points.values()):
            note = f"The counts so far are in this error's `result`:\n{self.result()}"
            vars(error).update(result=self.result(), __notes__=[note])

    def _work_to_resume(self, work: CircuitWork, job: CircuitJob, file: SavedRun) -> CircuitWork:
        """Also warns of saved rows that look like this point's, but that it won't add to."""
        rows = [other for other in self._saved if other.label == work.label]
        namesakes = [other for other in rows if other.described == work.described]
        alike = [other for other in namesakes if other.circuit == work.circuit]
        is_hash = self._study.identities[work.label].is_hash
        work = replace(work, method=method_to_resume(job, work.method, alike, file, is_hash=is_hash))
        kinds = {other.gaps for other in alike if other.method == work.method}
        if kinds and work.gaps not in kinds:
            theirs = "gaps" if not work.gaps else "gaps of another release" if any(kinds) else "no gaps"
            warn(f"the saved rows of {work.label!r} have {theirs}, so its count starts afresh beside them.")
        if namesakes and work.described != "null" and not alike:
            warn(
                f"the saved rows with the metadata {work.described[:200]} are of another circuit, error "
                "model or postselection, so this task's count starts afresh beside them."
            )
        for other in rows:
            if (other.circuit, other.seed) == (work.circuit, work.seed) and other.described != work.described:
                twin = f"the saved rows with the metadata {other.described[:200]}"
                self._study.doubt_repeat(self._opened, twin)
        return work


def _point(series: Series[CircuitWork], task: ReadyTask) -> CircuitPoint:
    total, work = series.total, series.work
    kept = _shots_numbered(task.experiment.source, work.seed, failing_shots(series)) if series.keep else ()
    point = circuit_point(work, total, task.metadata, task.experiment.source.observables)
    return replace(point, **dict(zip(("failures", "failure_flips", "failure_lost"), kept, strict=False)))


def _shots_numbered(source: ShotSource, seed: int, numbers: list[int]) -> list[Any]:
    """Samples those shots again, and returns their events, flips and reports of loss."""
    sizes = source.detectors, source.observables, source.measurements
    parts = [[np.zeros((0, bits), bool)] for bits in sizes[: 2 + source.reports_loss]]
    for _, members in itertools.groupby(numbers, lambda number: number // _BLOCK):
        chosen = np.array(list(members))
        shots = source.sample(seed, int(chosen[0]), int(chosen[-1] - chosen[0] + 1), False, 1)
        for part, rows in zip(parts, (shots.events, shots.flips, shots.lost), strict=False):
            part.append(np.asarray(rows)[chosen - chosen[0]])
    return [np.concatenate(part) for part in parts]
