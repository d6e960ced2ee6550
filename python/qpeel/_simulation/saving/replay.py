"""Has a decoder answer saved shots again, since no hash of its code can see all that it depends on."""

from __future__ import annotations

import itertools

from ..running.tally import GROUP, Tally
from ..running.tasks import Job, Task
from .rows import Row
from .works import SavedWork

_LEAST_SECONDS, _MOST_SECONDS, _SHARE = 1.0, 30.0, 0.02
"""A replay takes this share of the time that the saved rows took, within those bounds."""
_TOO_UNLIKELY = 1e-6


def answers_as_saved(job: Job, saved: dict[SavedWork, list[Tally]]) -> bool:
    """Takes the running totals of each of one decoder's points."""
    seconds = min(
        max(_SHARE * sum(totals[-1].seconds for totals in saved.values()), _LEAST_SECONDS), _MOST_SECONDS
    )
    for work, totals in saved.items():
        rows = [Row(work, a.shots, b - a) for a, b in itertools.pairwise([Tally(), *totals])]
        # A row without failures can't show that the decoder has become better.
        rows.sort(key=lambda row: not row.tally.errors)
        left = seconds / len(saved)
        for row in rows:
            if not _agrees(job, row, left):
                return False
            if (left := left - max(row.tally.seconds, 1e-3)) <= 0:
                break
    return True


def _agrees(job: Job, row: Row, seconds: float) -> bool:
    """Exact for a row that fits the time. Of a longer one, as `sinter combine` makes, it tries the start."""
    saved = row.tally
    count = min(saved.shots, max(GROUP, int(saved.shots * seconds / max(saved.seconds, 1e-9))))
    again = job.run(Task(row.work.label, row.work.shots(row.first, count)))
    pairs = (again.errors, saved.errors), (again.gave_up, saved.gave_up)
    if count == saved.shots:
        return all(now == then for now, then in pairs)
    return all(_is_plausible(now, count, then / saved.shots) for now, then in pairs)


def _is_plausible(failures: int, shots: int, rate: float) -> bool:
    """A part of a row varies less than a binomial does, so this errs towards agreeing."""
    from scipy.special import bdtr

    tails = bdtr(failures, shots, rate), bdtr(shots - failures, shots, 1 - rate)
    return bool(min(tails) > _TOO_UNLIKELY)
