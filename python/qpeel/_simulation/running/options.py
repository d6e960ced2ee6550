"""Checks of the arguments that say how to run, and not what."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import Any

from ..._checks.options import count_option, flag, seed_option, thread_count, thread_option
from .tally import Budget


@dataclass(frozen=True)
class RunOptions:
    budget: Budget
    keep: int
    seed: int | None
    threads: int | None
    progress: bool | None

    def threads_of_a_task(self, executor: object) -> int:
        return thread_count(self.threads) if executor is None else self.threads or 1


def run_options(
    max_shots: object,
    max_errors: object,
    keep_failures: object,
    seed: object,
    threads: object,
    save: object,
    progress: object,
) -> RunOptions:
    budget = Budget(
        count_option("max_shots", max_shots),
        None if max_errors is None else count_option("max_errors", max_errors),
    )
    require_path(save)
    return RunOptions(
        budget,
        count_option("keep_failures", keep_failures, least=0),
        seed_option(seed),
        thread_option(threads),
        None if progress is None else flag("progress", progress),
    )


def require_path(save: object) -> None:
    if save is not None and not isinstance(save, str | os.PathLike):
        raise TypeError(f"save must be a path, but is {save!r} ({type(save).__name__}).")


def require_labels(labels: list[Any]) -> None:
    for label in distinct("decoders", labels):
        if not isinstance(label, str):
            raise TypeError(f"a decoder's label must be a string, but one is {label!r}.")
        if not label or label != label.strip() or not label.isprintable():
            raise ValueError(f"a label must be one line of text with no space at its ends, not {label!r}.")


def distinct(name: str, values: list[Any]) -> list[Any]:
    if not values:
        raise ValueError(f"{name} is empty, but needs at least one entry.")
    if len(set(values)) < len(values):
        raise ValueError(f"{name} has {max(values, key=values.count)!r} more than once.")
    return values
