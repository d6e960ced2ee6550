"""Checks the tasks of a study, and makes them ready."""

from __future__ import annotations

import contextlib
import json
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from ..._checks.doubts import warn
from ..._circuits.arguments import require_stim
from ..._circuits.decoding.fallbacks import fallback_option
from ..._circuits.experiment import Experiment
from ..running.options import distinct
from ..running.tally import Budget
from ..saving.works import OUR_KEYS, compact_json

if TYPE_CHECKING:
    import sinter
    import stim

    Tasks: TypeAlias = stim.Circuit | sinter.Task | Iterable[stim.Circuit | sinter.Task]

_MOST_METADATA = 50_000
"""Python's csv module, and so sinter, reads no cell of over 131,072 characters."""


class ReadyTask(NamedTuple):
    experiment: Experiment
    metadata: Any
    described: str
    """The metadata as JSON with sorted keys."""
    limits: sinter.CollectionOptions

    def budget(self, of_the_run: Budget) -> Budget:
        """As in sinter, the lower limit holds."""
        shots = [n for n in (self.limits.max_shots, of_the_run.max_shots) if n is not None]
        errors = [n for n in (self.limits.max_errors, of_the_run.max_errors) if n is not None]
        return Budget(max(1, int(min(shots))), min(errors, default=None))


def fallbacks_option(decoders: Any) -> list[str | None]:
    is_one = isinstance(decoders, str | Mapping) or not isinstance(decoders, Iterable)
    names = [None if name == "none" else name for name in ([decoders] if is_one else decoders)]
    try:
        return distinct("decoders", [fallback_option(name) for name in names])
    except ValueError as error:
        raise ValueError(str(error).replace("fallback must be", "each of decoders must be")) from None


def ready_tasks(given: Tasks, fallbacks: list[str | None], *, has_gaps: bool = False) -> list[ReadyTask]:
    import sinter
    import stim

    is_one = isinstance(given, stim.Circuit | stim.DetectorErrorModel | str) or not isinstance(
        given, Iterable
    )
    tasks: list[Any] = [given] if is_one else list(given)
    if not tasks:
        raise ValueError("tasks is empty, but needs at least one circuit.")
    described = []
    for place, task in enumerate(tasks):  # first what is quick to check
        with naming_task(place, task):
            if not isinstance(task, sinter.Task):
                require_stim("a task that is no sinter.Task", task, "Circuit")
                tasks[place] = task = sinter.Task(circuit=task)
            described.append(_as_json(task.json_metadata))
    if named := {task.decoder for task in tasks} - {None, "qpeel", *fallbacks}:
        warn(f"some tasks name the decoder {min(named)!r}, which is ignored: decoders= says which to run.")
    ready, places = [], dict[tuple[str, str], int]()
    for place, task in enumerate(tasks):
        with naming_task(place, task):
            experiment = Experiment(task, fallbacks)
            if not experiment.source.observables and task.postselection_mask is None:
                raise ValueError(
                    "its circuit has no observable, so it can't fail. Add an OBSERVABLE_INCLUDE."
                )
            for decoder in experiment.decoders.values() if has_gaps else ():
                decoder._require_gaps()
            if (earlier := places.setdefault((experiment.digest, described[place]), place)) != place:
                raise ValueError(
                    f"it is the same as task {earlier}, and would have the same shots. Give it once."
                )
        ready.append(ReadyTask(experiment, task.json_metadata, described[place], task.collection_options))
    return ready


@contextlib.contextmanager
def naming_task(place: int, task: object) -> Iterator[None]:
    """stim follows a cause with paragraphs on drawing it, which this drops."""
    try:
        yield
    except (TypeError, ValueError, IndexError, OSError, MemoryError) as error:
        metadata = getattr(task, "json_metadata", None)
        name = f"task {place}" if metadata is None else f"task {place} ({repr(metadata)[:200]})"
        kind = next((k for k in (TypeError, OSError, MemoryError) if isinstance(error, k)), ValueError)
        raise kind(f"{name}: " + str(error).split("\n\n")[0]) from None


def _as_json(metadata: Any) -> str:
    def plain(value: object) -> object:
        if isinstance(value, np.generic | np.ndarray):
            return value.tolist()
        raise TypeError(
            f"its json_metadata holds a {type(value).__name__}, which JSON can't. Use text or numbers."
        )

    text = compact_json(json.loads(json.dumps(metadata, default=plain)), sort_keys=True)
    if isinstance(metadata, dict) and (taken := [key for key in OUR_KEYS if key in metadata]):
        raise ValueError(f"its json_metadata has the key {taken[0]!r}, which saved rows use. Rename it.")
    if len(text) > _MOST_METADATA:
        raise ValueError(f"its json_metadata has {len(text):,} characters, but may have {_MOST_METADATA:,}.")
    return text
