"""Checks the tasks of a study, and makes them ready."""

from __future__ import annotations

import contextlib
import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from ..._checks.doubts import warn
from ..._circuits.arguments import require_stim
from ..._circuits.experiment import Experiment, circuit_of, digest_of
from ..._circuits.others.choices import Choice
from ..running.tally import Budget
from ..saving.works import OUR_KEYS, compact_json
from .decoders import identity_of, label_of, require_gaps

if TYPE_CHECKING:
    import sinter
    import stim

    Tasks: TypeAlias = stim.Circuit | sinter.Task | Iterable[stim.Circuit | sinter.Task]

REFUSALS = (TypeError, ValueError, IndexError, OSError, MemoryError)
"""What a task that can't be run may raise."""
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


class Study:
    """The tasks of a run. It checks at once what is quick to check, and builds a task only when asked."""

    def __init__(self, given: Tasks, decoders: dict[str, Choice], *, has_gaps: bool = False) -> None:
        import sinter
        import stim

        self.decoders, self.has_gaps = decoders, has_gaps
        self.identities = {label: identity_of(choice) for label, choice in decoders.items()}
        is_one = isinstance(given, stim.Circuit | stim.DetectorErrorModel | str)
        self._tasks: list[Any] = list(given) if isinstance(given, Iterable) and not is_one else [given]
        if not self._tasks:
            raise ValueError("tasks is empty, but needs at least one circuit.")
        self._described: list[str] = []
        self._digests: dict[int, str] = {}
        """By place, those that are known so far."""
        self._first_places: dict[str, int] = {}
        """By digest, of the tasks that have been built."""
        self._has_warned_of_repeats = False
        for place, task in enumerate(self._tasks):
            with naming_task(place, task):
                if not isinstance(task, sinter.Task):
                    require_stim("a task that is no sinter.Task", task, "Circuit")
                    self._tasks[place] = task = sinter.Task(circuit=task)
                self._described.append(_as_json(task.json_metadata))
        if named := {task.decoder for task in self._tasks} - {None, "qpeel", *decoders}:
            warn(
                f"some tasks name the decoder {min(named)!r}, which is ignored: decoders= says which to run."
            )
        self._check_circuits()

    def __len__(self) -> int:
        return len(self._tasks)

    def _check_circuits(self) -> None:
        """Digests are slow to make, so they are compared only where the metadata and the text are equal."""
        namesakes = Counter(self._described)
        lookalikes: dict[tuple[str, bytes], list[int]] = {}
        for place, (task, described) in enumerate(zip(self._tasks, self._described, strict=True)):
            with naming_task(place, task):
                circuit = circuit_of(task)
                if not circuit.num_observables and task.postselection_mask is None:
                    digest_of(task)  # if the circuit can't even be sampled, that is said first
                    raise ValueError(
                        "its circuit has no observable, so it can't fail. Add an OBSERVABLE_INCLUDE."
                    )
            if namesakes[described] == 1:
                continue
            earlier = lookalikes.setdefault((described, hashlib.sha256(str(circuit).encode()).digest()), [])
            for other in earlier:
                if self.digest(other) == self.digest(place):
                    with naming_task(place, task):
                        raise ValueError(
                            f"it is the same as task {other}, and would have the same shots. Give it once."
                        )
            earlier.append(place)

    def digest(self, place: int) -> str:
        """That of the task's `Experiment`, without building its decoders."""
        if place not in self._digests:
            with naming_task(place, self._tasks[place]):
                self._digests[place] = digest_of(self._tasks[place])
        return self._digests[place]

    def ready(self, place: int) -> ReadyTask:
        """Builds the task's sampler and decoders, and keeps no hold on them."""
        task = self._tasks[place]
        with naming_task(place, task):
            if self.has_gaps:
                require_gaps(self.decoders)
            experiment = Experiment(task, self.decoders.values())
            for decoder in experiment.decoders.values() if self.has_gaps else ():
                decoder._require_gaps()
        for other, runner in experiment.others.items():
            # An error in the user's own code keeps its traceback.
            with naming_task(place, task) if other.package else contextlib.nullcontext():
                runner.build()
        self._digests[place] = experiment.digest
        if (first := self._first_places.setdefault(experiment.digest, place)) != place:
            self.doubt_repeat(place, f"task {first}")
        return ReadyTask(experiment, task.json_metadata, self._described[place], task.collection_options)

    def doubt_repeat(self, place: int, twin: str) -> None:
        """Warns, once in a run, of a task that differs from `twin` only in its metadata."""
        if not self._has_warned_of_repeats:
            self._has_warned_of_repeats = True
            warn(
                f"task {place} differs from {twin} only in its metadata, so it has the very same shots and "
                "counts, which must not be added up. For more shots, give the task once and ask for more. "
                "For independent repeats, make a call for each, with a seed of its own."
            )


def ready_tasks(given: Tasks, fallbacks: list[str | None]) -> list[ReadyTask]:
    """Builds all of them at once."""
    study = Study(given, {label_of(name): name for name in fallbacks})
    return [study.ready(place) for place in range(len(study))]


@contextlib.contextmanager
def naming_task(place: int, task: object) -> Iterator[None]:
    """Names the task in an error. stim follows the cause with paragraphs on drawing it, which this drops."""
    try:
        yield
    except REFUSALS as error:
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
