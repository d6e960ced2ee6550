"""The points of a code, each with the saved rows that it carries on from."""

from __future__ import annotations

import itertools
import math

from ..._checks.doubts import warn
from ...codes._given import Code
from ..running.series import Series
from ..saving.file import SavedRun
from ..saving.resume import method_to_resume, seed_to_resume
from ..saving.works import CodeWork
from .job import CodeJob, matrices_id

_ROUNDING = 1e-7
"""Rates this close differ by rounding alone, if only that of a float32."""


def make_series(
    job: CodeJob,
    code: Code,
    methods: dict[str, str],
    rates: dict[str, list[float]],
    sector: str,
    seed: int,
    file: SavedRun | None,
) -> list[Series[CodeWork]]:
    """A series for each label and each of its rates. `methods` has what `CodeJob.prepare` returned."""
    matrices, name = matrices_id(code), None if code.name is None else str(code.name)
    saved = {work: work for work in (file.works() if file else []) if isinstance(work, CodeWork)}
    related = [work for work in saved if _noise_and_code(work) == (matrices, sector, job.pauli_rate)]
    if file:
        _doubt_near_rates(
            "erasure", {rate for some in rates.values() for rate in some}, {w.p for w in related}
        )
        _doubt_near_rates("Pauli", {job.pauli_rate}, {w.pauli_rate for w in saved if w.matrices == matrices})
    series = []
    for label, method in methods.items():
        if file:
            own = [work for work in related if work.label == label]
            method = method_to_resume(job, method, own, file, is_hash=job.is_known_by_hash(label))
        for rate in rates[label]:
            work = CodeWork(label, method, rate, sector, seed, matrices, code.n, code.k, name, job.pauli_rate)
            series.append(Series(job, saved.get(work, work), file))  # keeps the code's saved name
    return series


def _noise_and_code(work: CodeWork) -> tuple[str, str, float]:
    return work.matrices, work.sector, work.pauli_rate


def seed_of_codes(wanted: set[tuple[str, str, float]], file: SavedRun | None) -> int:
    """Takes the matrices, sector and Pauli rate of each code in the run."""
    saved = file.works() if file else []
    return seed_to_resume(saved, lambda w: isinstance(w, CodeWork) and _noise_and_code(w) in wanted, "code")


def _doubt_near_rates(kind: str, asked: set[float], saved: set[float]) -> None:
    for low, high in itertools.pairwise(sorted(asked | saved)):
        if math.isclose(low, high, rel_tol=_ROUNDING) and asked & {low, high}:
            warn(
                f"the {kind} rates {low!r} and {high!r} differ only by rounding, but have other shots, so "
                "the saved file counts them as two points. To carry on with a saved point give its rate "
                "exactly. numpy.round(rates, 12) makes computed rates equal to typed ones."
            )
