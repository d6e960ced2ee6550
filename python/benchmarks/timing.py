"""Clocks that check what they time, and the tables that they end up in."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

import qpeel
from workloads import Shots

Answer = TypeVar("Answer")


def best_time(
    work: Callable[[], Answer],
    check: Callable[[Answer], None],
    same: Callable[[Answer, Answer], bool] = np.array_equal,
    repeats: int = 3,
) -> tuple[float, Answer]:
    """The least seconds over some runs, and the answer. The first is checked; the rest must equal it."""
    seconds, first = [], None
    for _ in range(repeats):
        start = time.perf_counter()
        answer = work()
        seconds.append(time.perf_counter() - start)
        if first is None:
            check(first := answer)
        elif not same(first, answer):
            raise AssertionError("two runs on the same shots differ")
    return min(seconds), first


def same_batch(a: qpeel.BatchResult, b: qpeel.BatchResult) -> bool:
    return np.array_equal(a.status, b.status) and np.array_equal(a.corrections, b.corrections)


def time_batch(
    decoder: Any, shots: Shots, *, exact: bool = True, repeats: int = 5
) -> tuple[float, qpeel.BatchResult]:
    """Seconds a shot for a packed batch, and its result. An exact decoder must solve every shot."""
    seconds, result = best_time(
        lambda: decoder.decode_batch(shots.syndromes, shots.erasures, bit_packed=True),
        lambda result: shots.require_valid(
            result.corrections, exact | (result.status == qpeel.Status.SOLVED)
        ),
        same_batch,
        repeats,
    )
    return seconds / len(shots), result


def duration(seconds: float) -> str:
    unit, scale = next(
        (u, s) for u, s in (("s", 1), ("ms", 1e3), ("µs", 1e6), ("ns", 1e9)) if seconds * s >= 1
    )
    value = seconds * scale
    return f"{value:.{0 if value >= 100 else 1 if value >= 10 else 2}f} {unit}"


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"


@dataclass
class Table:
    """A Markdown table that prints each row as it comes."""

    title: str
    columns: list[str]

    def __post_init__(self) -> None:
        print(f"\n## {self.title}\n")
        self.row(*self.columns)
        self.row(*["---"] * len(self.columns))

    def row(self, *cells: object) -> None:
        print("|", " | ".join(map(str, cells)), "|", flush=True)
