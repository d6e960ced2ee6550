"""Counts the shots of one task."""

from __future__ import annotations

import importlib.metadata
import threading
import time
from dataclasses import replace
from typing import Any

import numpy as np

from ... import _native
from ..._circuits.decoding.bposd import require_ldpc
from ..._circuits.decoding.fallbacks import version_of
from ..._circuits.experiment import Experiment
from ..running.histogram import histogram_of
from ..running.tally import Tally
from ..running.tasks import Shots, Task

_GAPS_AT_ONCE = 1 << 18


def label_of(fallback: str | None) -> str:
    return fallback or "none"


class CircuitJob:
    def __init__(self, experiment: Experiment, threads: int, has_gaps: bool = False) -> None:
        self.experiment, self._threads, self._has_gaps = experiment, threads, has_gaps
        self._fallbacks = {label_of(name): name for name in experiment.decoders}
        self._building = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return CircuitJob, (self.experiment, self._threads, self._has_gaps)

    def methods(self) -> dict[str, str]:
        """By label, what identifies the decoder in a saved run."""
        loses_atoms = self.experiment.source.reports_loss
        methods = {
            label: f"{label} version={version_of(name, loses_atoms)}"
            for label, name in self._fallbacks.items()
        }
        if "bposd" in methods:
            require_ldpc()
            methods["bposd"] += f" ldpc={importlib.metadata.version('ldpc')}"
        return methods

    def is_native(self, label: str) -> bool:
        return self.experiment.decoders[self._fallbacks[label]]._bposd is None

    def run(self, task: Task, threads: int | None = None) -> Tally:
        fallback, shots = self._fallbacks[task.label], task.shots
        with self._building:  # once for all of a worker's threads, and outside the time that is counted
            self.experiment.source.handle.build()
            self.experiment.decoders[fallback]._handle.build()
        if self._has_gaps:
            return self._run_with_gaps(fallback, shots, task.keep, threads or self._threads)
        failed = np.empty(shots.count, np.uint8) if task.keep else _native.NO_BUFFER
        start = time.perf_counter()
        counts = self.experiment.count(
            fallback, shots.seed, shots.first, shots.count, threads=threads or self._threads, failed=failed
        )
        seconds, numbers = time.perf_counter() - start, shots.numbers_of(failed, task.keep)
        return Tally(shots.count, counts.errors, counts.unsolved, seconds, numbers, counts.discards)

    def _run_with_gaps(self, fallback: str | None, shots: Shots, keep: int, threads: int) -> Tally:
        total, numbers, start = Tally(), list[int](), time.perf_counter()
        for done in range(0, shots.count, _GAPS_AT_ONCE):
            some = replace(shots, first=shots.first + done, count=min(_GAPS_AT_ONCE, shots.count - done))
            failed, gaps = np.empty(some.count, np.uint8), np.empty(some.count)
            counts = self.experiment.count(
                fallback, some.seed, some.first, some.count, threads=threads, failed=failed, gaps=gaps
            )
            numbers += some.numbers_of(failed, keep - len(numbers))
            histogram = histogram_of(gaps, failed)
            total += Tally(
                some.count, counts.errors, counts.unsolved, discards=counts.discards, gaps=histogram
            )
        return replace(total, seconds=time.perf_counter() - start, failed=tuple(numbers))
