"""Keeps the workers busy until every point has spent its budget."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Sequence
from typing import Any

from .progress import Progress
from .series import Series
from .workers import Workers


def run(series: Sequence[Series[Any]], workers: Workers, progress: Progress) -> None:
    """The series must have been started. What has been counted is saved, however this ends."""
    unfinished = {(s.job, s.work.label, s.work.shots(0, 0).rate): s for s in series if not s.is_done}
    turns = deque(unfinished.values())
    started = saved_at = time.monotonic()
    seconds_done = 0.0
    try:
        while unfinished:
            _hand_out(turns, workers)
            if finished := workers.collect():
                job, task, tally = finished
                if (key := (job, task.label, task.shots.rate)) in unfinished:
                    unfinished[key].add(task, tally)
                    seconds_done += tally.seconds
                    if unfinished[key].is_done:
                        turns.remove(unfinished.pop(key))
                        workers.withdraw(*key)
            # Ever more seldom, so that a long run's file stays small and a kill still costs little of it.
            if (now := time.monotonic()) > saved_at + min(max(0.5, (now - started) / 10), 300):
                saved_at = now
                for point in turns:
                    point.save()
            if progress.is_due:
                _show(progress, series, seconds_done)
    finally:
        for point in series:
            point.save()
        workers.abandon()


def _hand_out(turns: deque[Series[Any]], workers: Workers) -> None:
    declined = 0
    while declined < len(turns) and workers.has_room:
        turns.rotate(-1)
        if task := turns[-1].next_task(workers.task_seconds):
            workers.submit(turns[-1].job, task)
            declined = 0
        else:
            declined += 1


def _show(progress: Progress, series: Sequence[Series[Any]], seconds_done: float) -> None:
    estimates = [left for point in series if (left := point.seconds_left()) is not None]
    seconds_left = sum(estimates) * len(series) / max(1, len(estimates))
    done, shots = sum(point.is_done for point in series), sum(point.total.shots for point in series)
    progress.show(seconds_done, seconds_left, f"{done}/{len(series)} points, {shots:,} shots")
