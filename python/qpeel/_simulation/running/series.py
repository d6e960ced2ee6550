"""One point while it is being counted.

Its shots are handed out in slices, whose size follows the measured speed. Slices are added up in order and
never cross the end of a chunk, which is where the budget is looked at. So their sizes can't affect counts.
"""

from __future__ import annotations

from typing import Generic, TypeVar

from .tally import GROUP, Budget, Tally, is_chunk_end
from .tasks import Job, Store, Task, Work

W = TypeVar("W", bound=Work)

_WIDEST_WORD = 512
_MOST_WAITING = 10_000
"""Slices that may finish ahead of a stalled one."""


class Series(Generic[W]):
    def __init__(self, job: Job, work: W, file: Store | None) -> None:
        self.job, self.work, self._file = job, work, file
        self._latest: Tally | None = None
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

    @property
    def is_done(self) -> bool:
        return self.budget.is_spent(self.total)

    def next_task(self, seconds: float) -> Task | None:
        """A slice that should take about that long. None if those already out may be enough."""
        first, budget = self._handed_out, self.budget
        last = (
            budget.next_look(self.total.shots) if budget.has_enough_errors(self.total) else budget.max_shots
        )
        if self.is_done or first >= last or len(self._waiting) >= _MOST_WAITING:
            return None
        end = min(first - first % GROUP + self._slice_size(seconds), budget.next_look(first))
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

    def seconds_left(self) -> float | None:
        """An estimate of the decoding time still to come, once a slice has been timed."""
        if self.is_done:
            return 0.0
        if self._latest is None:
            return None
        total, end = self.total, float(self.budget.max_shots)
        if self.budget.max_errors is not None and total.errors:
            needed = total.shots * self.budget.max_errors / total.errors
            end = min(end, max(needed, self.budget.next_look(total.shots)))
        return (end - total.shots) * self._latest.seconds / self._latest.shots
