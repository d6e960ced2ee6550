"""`simulate` and its arguments."""

from __future__ import annotations

import contextlib
import numbers
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from .._checks.options import flag, thread_count, thread_option, whole_number
from .._decoders.names import NamedDecoder
from ..codes._css import CodeLike, as_code
from .job import Job, Recipe, sectors_of
from .progress import Progress
from .results import SimulationResult
from .resume import make_series
from .run import run
from .saved import SavedRun
from .tally import Budget
from .workers import workers_for


def simulate(
    code: CodeLike,
    erasure_rates: Iterable[float] | float,
    *,
    decoders: Iterable[str] | Mapping[str, str | Callable[[Any], Any]] = ("cluster",),
    max_shots: int = 100_000,
    max_errors: int | None = None,
    sector: str = "x",
    seed: int | None = None,
    threads: int | None = None,
    executor: Any = None,
    save: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
) -> SimulationResult:
    """Measures how often decoders fail on the erasure channel.

    A shot fails if the decoder leaves it unsolved or a logical flips. All decoders see the same shots, and
    for a given seed the counts don't depend on threads, executor or interruptions.

    Args:
        code: A `CssCode`, or a pair (hx, hz).
        erasure_rates: Probabilities, from 0 to 1, that a qubit is erased.
        decoders: Names such as "cluster", "cluster-20" and "peeling", or a mapping from a label to a name
            or to a factory `f(check_matrix)`. What that returns needs `decode_batch(syndromes, erasures)`, or
            else `decode(syndrome, erasure)`. Its answers are checked.
        max_shots: The most shots for each decoder and rate.
        max_errors: Stops a point at the end of the first chunk by which it has this many errors.
        sector: "x" or "z" for one type of error, or "both", where a shot fails if either fails.
        seed: From 0 to 2**64 - 1. None means the saved one if there is one, and else a random one.
        threads: None means the CPUs that this process may use. With an executor it is the threads for each
            task, and None means 1.
        executor: A `concurrent.futures` executor or a Dask `Client` to run on. It is left open.
        save: A CSV file in sinter's format, to append to as the run goes and to resume from.
        progress: Whether to show a bar. None means in a terminal or a notebook.

    >>> import qpeel
    >>> result = qpeel.simulate(qpeel.codes.get("b1_882"), [0.3, 0.6], max_shots=1000, seed=1)
    >>> [(point.erasure_rate, point.shots, point.errors) for point in result.points]
    [(0.3, 1000, 0), (0.6, 1000, 1000)]
    """
    rates, recipes = _rates(erasure_rates), _recipes(decoders)
    budget = Budget(
        _count("max_shots", max_shots), None if max_errors is None else _count("max_errors", max_errors)
    )
    if not isinstance(sector, str) or sector not in ("x", "z", "both"):
        raise ValueError(f'sector must be "x", "z" or "both", but is {sector!r}.')
    if seed is not None and (seed := whole_number("seed", seed)) >= 2**64:
        raise ValueError(f"seed must be less than 2**64, but is {seed}.")
    if save is not None and not isinstance(save, str | os.PathLike):
        raise TypeError(f"save must be a path, but is {save!r} ({type(save).__name__}).")
    threads = thread_option(threads)
    progress = None if progress is None else flag("progress", progress)
    code = as_code(code)

    with contextlib.ExitStack() as stack:
        workers = stack.enter_context(contextlib.closing(workers_for(executor, threads)))
        job = Job(
            sectors_of(code, sector), recipes, thread_count(threads) if executor is None else threads or 1
        )
        methods = {label: job.prepare(label) for label in recipes}
        file = None if save is None else stack.enter_context(contextlib.closing(SavedRun(save)))
        series = make_series(job, code, methods, dict.fromkeys(recipes, rates), sector, seed, file)
        for point in series:
            point.start(budget)
        run(series, workers, stack.enter_context(contextlib.closing(Progress(progress))))
    return SimulationResult([(point.work, point.total) for point in series])


def _count(name: str, value: object) -> int:
    if isinstance(value, float) and value.is_integer():  # such as 1e9
        value = int(value)
    if (count := whole_number(name, value, least=1)) > 2**62:
        raise ValueError(f"{name} must be 2**62 or less, but is {count}.")
    return count


def _rates(given: Any) -> list[float]:
    given = given.tolist() if isinstance(given, np.ndarray) else given
    rates = list(given) if isinstance(given, Iterable) and not isinstance(given, str | bytes) else [given]
    for rate in rates:
        if isinstance(rate, bool) or not isinstance(rate, numbers.Real):
            raise TypeError(f"erasure_rates must be numbers, but one is {rate!r} ({type(rate).__name__}).")
        if not 0 <= float(rate) <= 1:
            raise ValueError(f"an erasure rate is a probability, from 0 to 1, but one is {rate}.")
    return sorted(_distinct("erasure_rates", [abs(float(rate)) for rate in rates]))  # -0.0 has other shots


def _recipes(decoders: Any) -> dict[str, Recipe]:
    if not isinstance(decoders, Mapping):
        is_one = isinstance(decoders, str) or not isinstance(decoders, Iterable)
        names = [decoders] if is_one else list(decoders)
        if not all(isinstance(name, str) for name in names):
            raise TypeError(
                f"decoders must be names, but is {decoders!r}. A decoder of your own needs a label and a "
                'factory: decoders={"mine": lambda check_matrix: MyDecoder(check_matrix)}.'
            )
        decoders = {name: name for name in _distinct("decoders", names)}
    recipes = {label: _recipe(label, decoders[label]) for label in _distinct("decoders", list(decoders))}
    for label in recipes:
        if not isinstance(label, str):
            raise TypeError(f"a decoder's label must be a string, but one is {label!r}.")
        if not label or label != label.strip() or not label.isprintable():
            raise ValueError(f"a label must be one line of text with no space at its ends, not {label!r}.")
    return recipes


def _recipe(label: object, value: Any) -> Recipe:
    if isinstance(value, str):
        return NamedDecoder.parse(value)
    if not callable(value):
        raise TypeError(
            f"decoders[{label!r}] must be a name or a factory, but is a {type(value).__name__}. "
            "Pass a function that builds it: lambda check_matrix: MyDecoder(check_matrix)."
        )
    factory: Callable[[Any], Any] = value
    return factory


def _distinct(name: str, values: list[Any]) -> list[Any]:
    if not values:
        raise ValueError(f"{name} is empty, but needs at least one entry.")
    if len(set(values)) < len(values):
        raise ValueError(f"{name} has {max(values, key=values.count)!r} more than once.")
    return values
