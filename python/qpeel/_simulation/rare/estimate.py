"""`estimate_rare`."""

from __future__ import annotations

import contextlib
import math
import secrets
import time
from collections.abc import Iterable

import numpy as np
from scipy import sparse

from ... import _native
from ..._checks.matrices import as_matrix
from ..._checks.options import count_option, flag, seed_option, thread_count, thread_option
from ...codes._given import Code, CodeLike, as_code
from ..of_codes.arguments import X_IF_CSS, rates_option, sector_of
from ..of_codes.counting import XZ, NativeCounter, X
from ..of_codes.job import sectors_of
from ..results.table import describe_noise
from ..running.progress import Progress
from ..running.tally import GROUP
from ..running.tasks import Shots
from .bound import LowerBound
from .results import RarePoint, RareResult
from .verdict import Floats, Repeats, judge

_LEAST_REPEATS = 32
_STARTING_FAILURE_RATE = 0.35
_MOST_SAMPLES = 10**10
_LOGICALS_KEPT = 2000
_LEAST_TRIES = 2000


def estimate_rare(
    code: CodeLike,
    erasure_rates: Iterable[float] | float,
    *,
    sector: str = X_IF_CSS,
    samples: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> RareResult:
    """Estimates how often the best decoder fails on the erasure channel, at rates too low to sample.

    It samples erasures at a rate where failures are common, and thins the failing ones step by step, which
    is known as splitting. An estimate that may be too low is marked: see `RarePoint.reliable`.

    Args:
        code: One code, as in `simulate`.
        erasure_rates: Probabilities, from 0 to 1, that a qubit is erased.
        sector: As in `simulate`.
        samples: The erasures to start from, rounded up to at least 2,048. Four times as many halve the
            interval. None means from 500,000 for a small code to 2,048 for a huge one.
        seed: From 0 to 2**64 - 1. With the same rates and samples it gives the same estimates, whatever the
            threads. None means a random one.
        threads: None means the CPUs that this process may use.
        progress: Whether to show a bar. None means in a terminal or a notebook.

    >>> import qpeel
    >>> result = qpeel.estimate_rare(qpeel.codes.get("bb_72"), [0.05], samples=50_000, seed=1)
    >>> f"{result.points[0].failure_rate:.0e}", result.points[0].reliable, len(result.lightest_logical)
    ('7e-07', True, 6)
    """
    rates, seed = rates_option(erasure_rates), seed_option(seed)
    if samples is not None and (samples := count_option("samples", samples)) > _MOST_SAMPLES:
        raise ValueError(f"samples must be at most {_MOST_SAMPLES:,}, but is {samples:,}.")
    threads, progress = (
        thread_count(thread_option(threads)),
        None if progress is None else flag("progress", progress),
    )
    code = as_code(code)
    sector = sector_of(code, sector)
    if not code.k:
        raise ValueError(f"{code!r} has no logical qubit, so it can't fail.")
    splitter = _Splitter(code, sector, secrets.randbits(48) if seed is None else seed, threads, samples)
    with contextlib.closing(Progress(progress)) as bar:
        estimates = splitter.estimate([rate for rate in rates if rate > 0], bar)
        bar.show(1, 0, "searching for light logicals")
        logicals = splitter.light_logicals()
    bound, points, ceiling = LowerBound(logicals), [], splitter.highest_failure_rate
    for rate in reversed(rates):
        if rate == 0:
            points.append(RarePoint(0.0, 0.0, (0.0, 0.0), True, 0.0, 0.0))
            continue
        # The interval of a higher rate caps only an estimate of 0. Many caps in a row would cut too deep.
        highest = splitter.highest_failure_rate if estimates[rate].failure_rates.any() else ceiling
        points.append(judge(estimates[rate], len(logicals[0]), bound.at(rate), highest))
        ceiling = points[-1].interval[1]
    title = f"{code.name or ''} [[{code.n},{code.k}]], {describe_noise(sector, 0)}".strip()
    return RareResult(points[::-1], logicals[0], splitter.seed, title)


class _Splitter:
    """The calls into the library, and how much work each gets."""

    def __init__(self, code: Code, sector: str, seed: int, threads: int, samples: int | None) -> None:
        sectors = sectors_of(code, sector)
        checks, observables = (
            as_matrix(name, sparse.block_diag([getattr(one, name) for one in sectors]))
            for name in ("checks", "observables")
        )
        self._matrices = _native.matrix_handle(checks), _native.matrix_handle(observables)
        self._columns, self._parts = checks.shape[1], checks.shape[1] // code.n
        self.highest_failure_rate: float = 1 - 0.5 ** observables.shape[0]
        self.seed, self._threads = seed, threads
        self._samples = samples or min(500_000, int(3e9 / self._columns**1.5))
        # A repeat's memory is about its starts times the square of the columns.
        most = min(4096, 2**18 // self._columns, self._samples // _LEAST_REPEATS)
        self._starts = GROUP * max(1, most // GROUP)
        self._met: list[tuple[int, ...]] = []

    def estimate(self, rates: list[float], bar: Progress) -> dict[float, Repeats]:
        start = self._starting_rate()
        repeats = max(_LEAST_REPEATS, -(-self._samples // self._starts))
        # Where failures are common, sampling alone is as good with far fewer.
        runs = [([rate], max(_LEAST_REPEATS, repeats // 8)) for rate in rates if rate >= start]
        if lower := [rate for rate in reversed(rates) if rate < start]:
            runs.append(([start, *lower], repeats))
        found: dict[float, Repeats] = {}
        done, total = 0, sum(count for _, count in runs)
        for falling, count in runs:
            results, first, step = np.empty((2, count, len(falling))), 0, self._threads
            while first < count:
                began, part = time.monotonic(), results[:, first : first + step]
                self._split(np.array(falling), first, part[0], part[1])
                first, done = first + len(part[0]), done + len(part[0])
                step *= 2 if time.monotonic() < began + 0.4 else 1
                bar.show(done, total - done, f"{done}/{total} repeats")
            found |= {
                rate: Repeats(rate, results[0, :, i], results[1, :, i], falling[0], count * self._starts)
                for i, rate in enumerate(falling)
                if rate in rates
            }
        return found

    def _starting_rate(self) -> float:
        decoder = _native.Handle("qpeel_inactivation_decoder_new", *self._matrices)
        counter, low, high = NativeCounter({X if self._parts == 1 else XZ: decoder}), 0.0, 1.0
        for _ in range(12):
            middle = (low + high) / 2
            errors = counter.count(Shots(self.seed, middle, 2**61, 512), self._threads).errors
            low, high = (middle, high) if errors < 512 * _STARTING_FAILURE_RATE else (low, middle)
        # Somewhat higher still, since more of the starts then hold a lightest logical.
        return min(1.0, high + 1.2 * math.sqrt(self._parts / self._columns))

    def _split(self, rates: Floats, first: int, failure_rates: Floats, survivors: Floats) -> None:
        self._met += self._logicals_from("qpeel_split", rates, self._starts, first, failure_rates, survivors)

    def light_logicals(self) -> list[tuple[int, ...]]:
        """Distinct, and lightest first."""
        # The verdict rests on the lightest, so few samples must not mean a short search.
        tries = max(4, min(max(_LEAST_TRIES, self._samples // 10), int(4e9 / self._columns**2)))
        found = self._logicals_from("qpeel_light_logicals", tries, _LOGICALS_KEPT)
        # Only the lightest that splitting met, as the others depend on how the repeats were shared out.
        return _by_weight({*found, *_by_weight(self._met)[:1]})

    def _logicals_from(self, name: str, *arguments: object) -> list[tuple[int, ...]]:
        code = *self._matrices, self._parts, self.seed
        (matrix,) = _native.call_for_matrices(name, *code, *arguments, count=1, threads=self._threads)
        return [tuple(row) for row in matrix.tolil().rows]


def _by_weight(logicals: Iterable[tuple[int, ...]]) -> list[tuple[int, ...]]:
    return sorted(logicals, key=lambda qubits: (len(qubits), qubits))
