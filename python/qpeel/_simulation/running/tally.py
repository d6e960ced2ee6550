"""Counts, and the chunks at whose ends they are looked at."""

from __future__ import annotations

from dataclasses import dataclass, field

from .histogram import Histogram, added
from .observables import ByObservable

GROUP = 64
"""The library draws this many shots together."""


@dataclass(frozen=True)
class Tally:
    """The outcome of a run of consecutive shots."""

    shots: int = 0
    errors: int = 0
    gave_up: int = 0
    seconds: float = 0.0
    failed: tuple[int, ...] = ()
    """The numbers of the first shots that failed, if a task asked for them. Sums don't keep them."""
    discards: int = 0
    gaps: Histogram = ()
    by_observable: ByObservable = field(default_factory=ByObservable)

    def __add__(self, b: Tally) -> Tally:
        return self._plus(b, 1)

    def __sub__(self, b: Tally) -> Tally:
        return self._plus(b, -1)

    def _plus(self, b: Tally, sign: int) -> Tally:
        return Tally(
            self.shots + sign * b.shots,
            self.errors + sign * b.errors,
            self.gave_up + sign * b.gave_up,
            max(0.0, self.seconds + sign * b.seconds),
            discards=self.discards + sign * b.discards,
            gaps=added(self.gaps, b.gaps, sign),
            by_observable=self.by_observable.plus(b.by_observable, sign),
        )


def chunk_end(shots: int) -> int:
    """The first end of a chunk after this many shots: 256, 512, ..., 2048, and then four to each doubling.

    `max_errors` is tested there and nowhere else, so users' counts depend on this never changing.
    """
    size = 1 << max(8, shots.bit_length() - 3)
    return (shots // size + 1) * size


def is_chunk_end(shots: int) -> bool:
    return shots > 0 and chunk_end(shots - 1) == shots


@dataclass(frozen=True)
class Budget:
    max_shots: int
    max_errors: int | None = None

    def has_enough_errors(self, tally: Tally) -> bool:
        return self.max_errors is not None and tally.errors >= self.max_errors

    def is_spent(self, tally: Tally) -> bool:
        return tally.shots >= self.max_shots or (self.has_enough_errors(tally) and is_chunk_end(tally.shots))

    def next_look(self, shots: int) -> int:
        """The next number of shots at which the budget may be spent."""
        return min(chunk_end(shots), self.max_shots)
