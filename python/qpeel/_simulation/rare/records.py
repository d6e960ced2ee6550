"""The pieces of a code's estimate as they are saved, and the result that they give."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from ..results.table import describe_noise
from ..saving.estimates import Record
from .bound import LowerBound
from .results import RarePoint, RareResult
from .verdict import Repeats, judge

LEAST_REPEATS = 32
VERSION = 1
"""It rises when repeats can no longer stand beside saved ones, as when a bias is mended."""

Chain = tuple[float, ...]
"""Falling rates. A repeat samples erasures at the first, and thins them down to the others."""


@dataclass(frozen=True)
class CodeEstimate:
    """One call of `estimate_rare`."""

    matrices: str
    sector: str
    seed: int
    version: int
    starts: int
    """The erasures that each repeat starts from."""
    starting_rate: float
    samples: int
    rates: tuple[float, ...]
    n: int
    k: int
    observables: int
    code: str | None = field(compare=False)

    @classmethod
    def of(cls, record: Record) -> CodeEstimate:
        return cls(**record["work"] | {"rates": tuple(record["work"]["rates"])})

    @property
    def title(self) -> str:
        return f"{self.code or ''} [[{self.n},{self.k}]], {describe_noise(self.sector, 0)}".strip()

    def chains(self) -> dict[Chain, int]:
        """With the repeats that each needs."""
        start, repeats = self.starting_rate, max(LEAST_REPEATS, -(-self.samples // self.starts))
        # Where failures are common, sampling alone is as good with far fewer.
        chains: dict[Chain, int] = {(p,): max(LEAST_REPEATS, repeats // 8) for p in self.rates if p >= start}
        if lower := [rate for rate in reversed(self.rates) if 0 < rate < start]:
            chains[(start, *lower)] = repeats
        return chains

    def shares_repeats_with(self, other: CodeEstimate) -> bool:
        return replace(other, samples=self.samples, rates=self.rates) == self

    def record(self, **found: Any) -> Record:
        return {"of": "code", "work": asdict(self), **found}


def by_weight(logicals: Iterable[Iterable[int]]) -> list[tuple[int, ...]]:
    return sorted(set(map(tuple, logicals)), key=lambda qubits: (len(qubits), qubits))


class Findings:
    """What some records hold of one estimate. A record is a batch of repeats, or the search that ends it."""

    def __init__(self, work: CodeEstimate, records: Iterable[Record]) -> None:
        self.work, self._needed = work, work.chains()
        self.repeats: dict[Chain, list[Any]] = {chain: [] for chain in self._needed}
        """For each repeat, its failure rates and its survivors."""
        self.met: list[tuple[int, ...]] = []
        """The lightest logical that the repeats met, if any."""
        self.search: Record | None = None
        for record in records:
            if record["of"] == "code":
                self.add(record)

    def add(self, record: Record) -> None:
        work = CodeEstimate.of(record)
        if "chain" not in record:
            self.search = record if work == self.work else self.search
        elif self.work.shares_repeats_with(work) and (chain := tuple(record["chain"])) in self.repeats:
            held, first = self.repeats[chain], record["first"]
            if first <= len(held) and first + len(record["repeats"]) <= self._needed[chain]:
                held += record["repeats"][len(held) - first :]
                self.met = by_weight([*self.met, *record["met"]])[:1]

    def result(self) -> RareResult:
        """Until the search is done, it has the rates with two repeats or more, and none is reliable."""
        work, estimates = self.work, {own.rate: own for own in self._estimates()}
        lightest = tuple(self.search["lightest"]) if self.search else next(iter(self.met), ())
        bounds = self.search["bounds"] if self.search else bounds_at(work.rates, self.met)
        points = []
        ceiling = highest = 1 - 0.5**work.observables
        for rate, bound in zip(work.rates[::-1], bounds[::-1], strict=True):
            if rate == 0:
                points.append(RarePoint(0.0, 0.0, (0.0, 0.0), True, 0.0, 0.0))
            elif own := estimates.get(rate):
                # A higher rate's interval caps only an estimate of 0. Many caps in a row would cut too deep.
                point = judge(own, len(lightest), bound, highest if own.failure_rates.any() else ceiling)
                points.append(point if self.search else replace(point, reliable=False))
                ceiling = point.interval[1]
        return RareResult(points[::-1], lightest, work.seed, work.title)

    def _estimates(self) -> Iterator[Repeats]:
        for chain, held in self.repeats.items():
            results, starts = np.array(held), len(held) * self.work.starts
            for i, rate in enumerate(chain if len(held) > 1 else ()):
                yield Repeats(rate, results[:, 0, i], results[:, 1, i], chain[0], starts)


def bounds_at(rates: Iterable[float], logicals: list[tuple[int, ...]]) -> list[float]:
    bound = LowerBound(logicals) if logicals else None
    return [bound.at(rate) if bound and rate else 0.0 for rate in rates]
