"""Decides which saved rows a run carries on from."""

from __future__ import annotations

import itertools
import secrets
from collections.abc import Callable, Sequence
from typing import Any

from ..._checks.doubts import warn
from ..running.tasks import Job
from .file import SavedRun
from .replay import answers_as_saved
from .works import SavedWork


def seed_to_resume(saved: Sequence[Any], is_wanted: Callable[[Any], bool], subject: str) -> int:
    """Takes the file's works, of any kind that has a seed."""
    seeds = sorted({work.seed for work in [*filter(is_wanted, saved)] or saved[-1:]})
    if len(seeds) > 1:
        raise ValueError(
            f"the saved file has runs of this {subject} with the seeds {', '.join(map(str, seeds))}. "
            "Give a seed to say which to resume."
        )
    return seeds[0] if seeds else secrets.randbits(48)


def method_to_resume(
    job: Job, method: str, saved: Sequence[SavedWork], file: SavedRun, *, is_hash: bool = False
) -> str:
    """The method of the rows to add to. Decoders with one hash but other answers are numbered."""
    if not saved:
        return method
    label, methods = saved[0].label, {work.method for work in saved}
    if method not in methods:
        warn(
            f"the saved rows of {label!r} are from another decoder, or one with other code, settings or "
            "state, so its count starts afresh beside them."
        )
        return method
    if not is_hash:
        return method
    variants = itertools.chain([method], (f"{method}, variant {number}" for number in itertools.count(2)))
    known = list(itertools.takewhile(methods.__contains__, variants))
    for variant in reversed(known):
        if answers_as_saved(job, {work: file.totals(work) for work in saved if work.method == variant}):
            return variant
    warn(
        f"{label!r} no longer answers its saved shots as it did, so its count starts afresh beside the saved "
        'rows. If it is the same decoder, and random, say so with factory.qpeel_id = "a name".'
    )
    return f"{method}, variant {len(known) + 1}"
