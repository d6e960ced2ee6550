"""How large the clusters of the [[10000,400]] code are."""

from __future__ import annotations

import numpy as np

from .._decoders.cluster import ClusterDecoder
from .._simulation.of_codes.counting import X, sample
from .._simulation.of_codes.job import matrices_id
from .._simulation.running.tally import GROUP
from .._simulation.running.tasks import Shots
from .matrices import PaperCode
from .notes import Notes
from .planner import SEED, Clock
from .published import SIZE_LIMITS, cluster_sizes

_MOST_SHOTS = 1_000_000
_LARGEST_BATCH = 8192


class ClusterSizes:
    def __init__(self, source: PaperCode, notes: Notes, threads: int | None) -> None:
        self.source, self.paper = source, cluster_sizes()
        self._notes, self._decoder = notes, ClusterDecoder(source.code.hz, threads=threads)
        self._keys = {rate: f"{matrices_id(source.code)} {rate}" for rate in self.paper}
        self.keys = list(self._keys.values())

    def shots(self, rate: float) -> int:
        return self._counts(rate)[0]

    def shares(self) -> dict[float, list[float]]:
        """As in the paper's table, for the rates that have had shots."""
        counts = {rate: self._counts(rate) for rate in self.paper}
        return {rate: [count / shots for count in rest] for rate, (shots, *rest) in counts.items() if shots}

    def _counts(self, rate: float) -> list[int]:
        return self._notes.sizes.get(self._keys[rate], [0] * (2 + len(SIZE_LIMITS)))

    def _seconds(self, rate: float) -> float:
        return self._notes.seconds.get(self._keys[rate], 0)

    def spend(self, seconds: float, clock: Clock) -> None:
        """Gives each rate the same time, until they have had this much in all."""
        while clock.left > 0 and sum(map(self._seconds, self.paper)) < seconds:
            wanting = [rate for rate in self.paper if self.shots(rate) < _MOST_SHOTS]
            if not wanting:
                return
            rate = min(wanting, key=self._seconds)
            with clock.charge(self._keys[rate], f"cluster sizes at {rate}"):
                self._count_more(rate)

    def _count_more(self, rate: float) -> None:
        done = self.shots(rate)
        count = min(max(GROUP, done), _LARGEST_BATCH)
        erasures, _ = sample(Shots(SEED, rate, done, count), self.source.code.n, X)
        found = self._decoder.analyze(erasures, bit_packed=True)
        hits = [found.stopping_set_size > 0, *(found.largest_cluster > limit for limit in SIZE_LIMITS)]
        more = [count, *(int(np.count_nonzero(hit)) for hit in hits)]
        self._notes.sizes[self._keys[rate]] = [a + b for a, b in zip(self._counts(rate), more, strict=True)]
