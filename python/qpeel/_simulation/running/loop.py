"""Keeps the workers busy until every point has spent its budget."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Sequence
from typing import Any, Protocol

from .progress import Progress
from .series import Series
from .tasks import Job
from .workers import Workers


class Backlog(Protocol):
    """Points whose jobs are too large to hold all at once, so that each is built when its turn comes."""

    @property
    def points_left(self) -> int:
        """Those whose jobs have not been built yet."""

    @property
    def is_next_due(self) -> bool:
        """Whether to build another job even though the workers are busy."""

    def open_next(self) -> Sequence[Series[Any]]:
        """Builds a job, and returns its points, started."""

    def finish(self, job: Job) -> None:
        """Is told once all points of a job are done."""


def run(
    series: Sequence[Series[Any]], workers: Workers, progress: Progress, backlog: Backlog | None = None
) -> None:
    """The series must have been started. What has been counted is saved, however this ends."""
    points = _OpenPoints(workers, backlog)
    started = saved_at = time.monotonic()
    try:
        points.add(series)
        while points.turns or (backlog and backlog.points_left):
            if backlog and backlog.is_next_due:
                points.add(backlog.open_next())
            else:
                points.hand_out()
                if backlog and backlog.points_left and workers.is_short_of_work:
                    points.add(backlog.open_next())
                else:
                    points.collect()
            # Saves grow rarer as the run goes on, so that its file stays small and a kill still costs little.
            if (now := time.monotonic()) > saved_at + min(max(0.5, (now - started) / 10), 300):
                saved_at = now
                points.save()
            if progress.is_due:
                points.show(progress)
    finally:
        points.save()
        workers.abandon()


class _OpenPoints:
    """The points that are being counted. Of finished ones it keeps only sums, so their jobs can be freed."""

    def __init__(self, workers: Workers, backlog: Backlog | None) -> None:
        self._workers, self._backlog = workers, backlog
        self.turns: deque[Series[Any]] = deque()
        self._by_job: dict[Job, dict[tuple[str, float], Series[Any]]] = {}
        """Then by decoder and rate, which is how a finished slice finds its point."""
        self._done, self._shots_done, self._seconds = 0, 0, 0.0

    def add(self, series: Sequence[Series[Any]]) -> None:
        for point in series:
            self._by_job.setdefault(point.job, {})[_key(point)] = point
        self.turns += (point for point in series if not point.is_done)
        for point in series:
            if point.is_done:
                self._finish(point)

    def hand_out(self) -> None:
        """Gives the workers slices of each point in turn, until they are full or no point wants more."""
        turns, workers, declined = self.turns, self._workers, 0
        while declined < len(turns) and workers.has_room:
            turns.rotate(-1)
            if task := turns[-1].next_task(workers.task_seconds, workers.count()):
                workers.submit(turns[-1].job, task)
                declined = 0
            else:
                declined += 1

    def collect(self) -> None:
        """Waits briefly for a slice, and counts it unless its point is already done."""
        if not (finished := self._workers.collect()):
            return
        job, task, tally = finished
        if point := self._by_job.get(job, {}).get((task.label, task.shots.rate)):
            point.add(task, tally)
            if point.is_done:
                self.turns.remove(point)
                self._workers.withdraw(job, *_key(point))
                self._finish(point)

    def _finish(self, point: Series[Any]) -> None:
        self._done, self._shots_done = self._done + 1, self._shots_done + point.total.shots
        self._seconds += point.spent
        del self._by_job[point.job][_key(point)]
        if not self._by_job[point.job]:
            del self._by_job[point.job]
            if self._backlog:
                self._backlog.finish(point.job)

    def save(self) -> None:
        """A point that is done has saved itself."""
        for point in self.turns:
            point.save()

    def show(self, progress: Progress) -> None:
        """A point that hasn't been timed yet is taken to cost as much as the others do on average."""
        total = self._done + len(self.turns) + (self._backlog.points_left if self._backlog else 0)
        estimates = [times for point in self.turns if (times := point.seconds())]
        spent, left = (
            self._seconds + sum(times[0] for times in estimates),
            sum(times[1] for times in estimates),
        )
        seconds = (spent + left) * total / max(1, self._done + len(estimates))
        shots = self._shots_done + sum(point.total.shots for point in self.turns)
        progress.show(spent, seconds - spent, f"{self._done}/{total} points, {shots:,} shots")


def _key(point: Series[Any]) -> tuple[str, float]:
    return point.work.label, point.work.shots(0, 0).rate
