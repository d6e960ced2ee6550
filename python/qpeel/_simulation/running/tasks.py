"""What the engine knows of the things that it counts, be they codes or circuits."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Protocol, TypeGuard, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from .tally import Tally


@dataclass(frozen=True)
class Shots:
    """A run of numbered shots. A circuit holds its own rates, so there they are 0."""

    seed: int
    rate: float
    first: int
    count: int
    pauli_rate: float = 0.0

    def numbers_of(self, failed: NDArray[Any], most: int) -> tuple[int, ...]:
        return tuple((self.first + np.flatnonzero(failed)[:most]).tolist())


@dataclass(frozen=True)
class Task:
    label: str
    shots: Shots
    keep: int = 0
    """How many failing shots to name."""


class Job(Protocol):
    """All that a worker needs. It pickles without its decoders, which each process builds on first use."""

    def run(self, task: Task, threads: int | None = None) -> Tally: ...

    def is_native(self, label: str) -> bool:
        """Whether the decoder runs in the library, so that threads can share it."""


@runtime_checkable
class LongJob(Protocol):
    """What a job adds if a single block of its shots may take minutes."""

    def is_long(self, label: str) -> bool: ...

    def shots_decoded(self, label: str) -> float:
        """Those of this process, with the parts of shots that are under way."""


def is_long(job: object, label: str) -> TypeGuard[LongJob]:
    return isinstance(job, LongJob) and job.is_long(label)


class Work(Protocol):
    """One point. Equal work has equal shots and equal answers."""

    @property
    def label(self) -> str: ...

    def shots(self, first: int, count: int) -> Shots: ...


class Store(Protocol):
    def totals(self, work: Any) -> list[Tally]: ...

    def append(self, work: Any, total: Tally) -> None: ...
