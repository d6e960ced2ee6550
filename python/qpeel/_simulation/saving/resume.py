"""Decides which saved rows a run carries on from."""

from __future__ import annotations

import itertools
import math
import secrets

from ..._checks.doubts import warn
from ...codes._given import Code
from ..running.job import Job, matrices_id
from ..running.series import Series
from .file import SavedRun
from .replay import answers_as_saved
from .rows import Work

_ROUNDING = 1e-7
"""Rates this close differ by rounding alone, if only that of a float32."""


def make_series(
    job: Job,
    code: Code,
    methods: dict[str, str],
    rates: dict[str, list[float]],
    sector: str,
    seed: int,
    file: SavedRun | None,
) -> list[Series]:
    """A series for each label and each of its rates. `methods` has what `Job.prepare` returned."""
    matrices, name = matrices_id(code), None if code.name is None else str(code.name)
    saved = {work: work for work in (file.works() if file else [])}
    related = [work for work in saved if _noise_and_code(work) == (matrices, sector, job.pauli_rate)]
    if file:
        _doubt_near_rates(
            "erasure", {rate for some in rates.values() for rate in some}, {w.p for w in related}
        )
        _doubt_near_rates("Pauli", {job.pauli_rate}, {w.pauli_rate for w in saved if w.matrices == matrices})
    series = []
    for label, method in methods.items():
        if file:
            method = _method_to_resume(job, method, [work for work in related if work.label == label], file)
        for rate in rates[label]:
            work = Work(label, method, rate, sector, seed, matrices, code.n, code.k, name, job.pauli_rate)
            series.append(Series(job, saved.get(work, work), file))  # keeps the code's saved name
    return series


def _noise_and_code(work: Work) -> tuple[str, str, float]:
    return work.matrices, work.sector, work.pauli_rate


def seed_to_resume(wanted: set[tuple[str, str, float]], file: SavedRun | None) -> int:
    """Takes the matrices, sector and Pauli rate of each code in the run."""
    saved = file.works() if file else []
    seeds = sorted({work.seed for work in [w for w in saved if _noise_and_code(w) in wanted] or saved[-1:]})
    if len(seeds) > 1:
        raise ValueError(
            f"the saved file has runs of this code with the seeds {', '.join(map(str, seeds))}. "
            "Give a seed to say which to resume."
        )
    return seeds[0] if seeds else secrets.randbits(48)


def _doubt_near_rates(kind: str, asked: set[float], saved: set[float]) -> None:
    for low, high in itertools.pairwise(sorted(asked | saved)):
        if math.isclose(low, high, rel_tol=_ROUNDING) and asked & {low, high}:
            warn(
                f"the {kind} rates {low!r} and {high!r} differ only by rounding, but have other shots, so "
                "the saved file counts them as two points. To carry on with a saved point give its rate "
                "exactly. numpy.round(rates, 12) makes computed rates equal to typed ones."
            )


def _method_to_resume(job: Job, method: str, saved: list[Work], file: SavedRun) -> str:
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
    if not job.is_known_by_hash(label):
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
