"""One point while it is being counted.

Its shots are handed out in slices, whose size follows the measured speed. Slices are added up in order and
never cross the end of a chunk at which the budget may be spent. So their sizes can't affect counts.
"""

from __future__ import annotations

import time
from typing import Generic, TypeVar

from .tally import GROUP, Budget, Tally, is_chunk_end
from .tasks import Job, Store, Task, Work, is_long

W = TypeVar("W", bound=Work)

_WIDEST_WORD = 512
_MOST_WAITING = 10_000
"""Slices that may finish ahead of a stalled one."""


class Series(Generic[W]):
    def __init__(self, job: Job, work: W, file: Store | None) -> None:
        self.job, self.work, self._file = job, work, file
        self._latest: Tally | None = None
        self.spent = 0.0
        """The seconds of the slices that have come in."""
        self._long = job if is_long(job, work.label) else None
        saved = file.totals(work) if file else []
        self.total = saved[-1] if saved else Tally()

    def start(self, budget: Budget, keep: int = 0) -> None:
        """Takes up as much of what is saved as a fresh run with this budget would have counted."""
        self.budget, self.keep = budget, keep
        self.resumed: list[Tally] = []
        """The running totals that it took up."""
        self.failed: list[int] = []
        """The numbers of the first failing shots after those."""
        saved = self._file.totals(self.work) if self._file else []
        self._saved = saved[-1] if saved else Tally()
        self.total = Tally()
        for total in saved:
            # A row can span several chunks, after `sinter combine`. One of those may have met max_errors.
            may_pass_the_end = total.shots > budget.next_look(self.total.shots) and (
                total.shots > budget.max_shots or budget.has_enough_errors(total)
            )
            if self.is_done or may_pass_the_end:
                break
            self.total = total
            self.resumed.append(total)
        self._handed_out = self.total.shots
        self._waiting: dict[int, Tally] = {}
        self._began = time.monotonic(), self.total.shots
        """When its first slice went out, and the shots that it had by then."""

    @property
    def is_done(self) -> bool:
        return self.budget.is_spent(self.total)

    def next_task(self, seconds: float, workers: int) -> Task | None:
        """A slice that should take about that long. None if those already out may be enough."""
        first, budget = self._handed_out, self.budget
        last = (
            budget.next_look(self.total.shots) if budget.has_enough_errors(self.total) else budget.max_shots
        )
        if self.is_done or first >= last or len(self._waiting) >= _MOST_WAITING:
            return None
        if first == self._began[1]:
            self._began = time.monotonic(), first
        end = min(first - first % GROUP + self._slice_size(seconds), budget.next_look(first))
        if self._long:
            # Sampling takes as long for one shot as for a word of them, so only idle workers get less.
            share = -((self._began[1] - budget.max_shots) // workers)
            word_end = first - first % _WIDEST_WORD + _WIDEST_WORD
            most = budget.max_shots if budget.max_errors is None else budget.next_look(first)
            end = min(max(end, word_end), first + share, most)
        if first < self._saved.shots:
            end = min(end, self._saved.shots)
        self._handed_out = end
        return Task(
            self.work.label, self.work.shots(first, end - first), max(0, self.keep - self.total.errors)
        )

    def _slice_size(self, seconds: float) -> int:
        if self._latest is None:
            return GROUP
        fits = min(seconds / max(self._latest.seconds, 1e-9), 16) * self._latest.shots
        # The library samples and peels a whole word of shots however few are asked for.
        is_worth_a_word = fits >= (GROUP if self.job.is_native(self.work.label) else _WIDEST_WORD)
        unit = _WIDEST_WORD if is_worth_a_word else GROUP
        return unit * max(1, int(fits / unit))

    def add(self, task: Task, tally: Tally) -> None:
        self._latest = self._waiting[task.shots.first] = tally
        self.spent += tally.seconds
        while not self.is_done and self.total.shots in self._waiting:
            tally = self._waiting.pop(self.total.shots)
            total = self.total + tally
            self.failed += tally.failed[: self.keep - len(self.failed)]
            self.total = self._saved if total.shots == self._saved.shots else total
            if self.is_done or is_chunk_end(total.shots):
                self.save()

    def save(self) -> None:
        if self._file:
            self._file.append(self.work, self.total)

    def seconds(self) -> tuple[float, float] | None:
        """The decoding time so far, and an estimate of that still to come, once something has been timed."""
        if self._long and (done := self._long.shots_decoded(self.work.label)):
            spent, shots = time.monotonic() - self._began[0], self._end() - self._began[1]
            return spent, max(0.0, shots - done) * spent / done
        if self._latest is None:
            return None
        return self.spent, (self._end() - self.total.shots) * self._latest.seconds / self._latest.shots

    def _end(self) -> float:
        """The shots that it will probably have in the end."""
        total, end = self.total, float(self.budget.max_shots)
        if self.budget.max_errors is not None and total.errors:
            needed = total.shots * self.budget.max_errors / total.errors
            end = min(end, max(needed, self.budget.next_look(total.shots)))
        return end
