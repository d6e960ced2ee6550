"""Counts the shots of one task."""

from __future__ import annotations

import threading
import time
from dataclasses import replace
from typing import Any

import numpy as np

from ... import _native
from ..._circuits.experiment import Counts, Experiment
from ..._circuits.others.choices import Choice, OtherDecoder
from ..running.histogram import histogram_of
from ..running.observables import ByObservable
from ..running.tally import Tally
from ..running.tasks import Shots, Task

_GAPS_AT_ONCE = 1 << 18


class CircuitJob:
    def __init__(
        self, experiment: Experiment, choices: dict[str, Choice], threads: int, has_gaps: bool = False
    ) -> None:
        self.experiment, self._choices, self._threads, self._has_gaps = experiment, choices, threads, has_gaps
        self._building = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return CircuitJob, (self.experiment, self._choices, self._threads, self._has_gaps)

    def is_native(self, label: str) -> bool:
        return not isinstance(self._choices[label], OtherDecoder)

    def is_long(self, label: str) -> bool:
        return self.experiment.windows_of(self._choices[label], self._has_gaps) is not None

    def shots_decoded(self, label: str) -> float:
        built = self.experiment.windows_of(self._choices[label], self._has_gaps)
        return built.shots_decoded() if built else 0.0

    def run(self, task: Task, threads: int | None = None) -> Tally:
        choice, shots = self._choices[task.label], task.shots
        with self._building:  # once for all of a worker's threads, and outside the time that is counted
            self.experiment.build(choice, self._has_gaps)
        if self._has_gaps:
            return self._run_with_gaps(choice, shots, task.keep, threads or self._threads)
        failed = np.empty(shots.count, np.uint8) if task.keep else _native.NO_BUFFER
        start = time.perf_counter()
        counts = self.experiment.count(
            choice, shots.seed, shots.first, shots.count, threads=threads or self._threads, failed=failed
        )
        seconds, numbers = time.perf_counter() - start, shots.numbers_of(failed, task.keep)
        return replace(_tally(shots, counts), seconds=seconds, failed=numbers)

    def _run_with_gaps(self, choice: Choice, shots: Shots, keep: int, threads: int) -> Tally:
        total, numbers, start = Tally(), list[int](), time.perf_counter()
        for done in range(0, shots.count, _GAPS_AT_ONCE):
            some = replace(shots, first=shots.first + done, count=min(_GAPS_AT_ONCE, shots.count - done))
            failed, gaps = np.empty(some.count, np.uint8), np.empty(some.count)
            counts = self.experiment.count(
                choice, some.seed, some.first, some.count, threads=threads, failed=failed, gaps=gaps
            )
            numbers += some.numbers_of(failed, keep - len(numbers))
            total += replace(_tally(some, counts), gaps=histogram_of(gaps, failed))
        return replace(total, seconds=time.perf_counter() - start, failed=tuple(numbers))


def _tally(shots: Shots, counts: Counts) -> Tally:
    each = ByObservable(shots.count, counts.observable_errors)
    return Tally(shots.count, counts.errors, counts.unsolved, discards=counts.discards, by_observable=each)
