"""Runs a decoder that is written in Python on each shot's own syndrome and priors."""

from __future__ import annotations

import abc
import functools
import itertools
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._checks.shots import Bytes
from ..._decoders.results import Status
from .model import CircuitModel

Priors: TypeAlias = NDArray[np.float64]


class Answers(NamedTuple):
    """Each has a row for each shot."""

    predictions: Bytes
    unsolved: NDArray[np.bool_]
    discarded: NDArray[np.bool_]
    """A decoder of sinter's may ask for that."""

    @classmethod
    def blank(cls, shots: int, observables: int, *, unsolved: bool = False) -> Answers:
        return cls(np.zeros((shots, observables), np.uint8), np.full(shots, unsolved), np.zeros(shots, bool))

    def put(self, rows: Any, answers: Answers) -> None:
        for whole, part in zip(self, answers, strict=True):
            whole[rows] = part


Compiled: TypeAlias = Callable[[Bytes], Answers]
"""Decodes the syndromes of some shots that have the same priors."""


class ShotByShot(abc.ABC):
    """A decoder in the protocol of `simulate_circuits`, made from one that takes fixed priors."""

    def __init__(self, model: CircuitModel) -> None:
        self.model, self._usual_priors = model, model._errors.rates
        """Those of a shot in which no herald fires and no atom is lost."""

    @abc.abstractmethod
    def _compile(self, priors: Priors) -> Compiled: ...

    @functools.cached_property
    def _usual(self) -> Compiled:
        return self._compile(self._usual_priors)

    def decode_batch(
        self, events: NDArray[Any], lost: NDArray[Any] | None, *, packed: bool = False, numbers: Any = None
    ) -> Answers:
        """The predictions are never packed. `numbers` are the shots', and by default their rows."""
        model = self.model
        numbers = np.arange(len(events)) if numbers is None else numbers
        answers = Answers.blank(len(events), model.num_observables, unsolved=True)
        for first in range(0, len(events), model._slab):
            run = slice(first, first + model._slab)
            read = model._read(
                events[run], None if lost is None else lost[run], packed=packed, numbers=numbers[run]
            )
            is_usual = np.ones(len(read.priors), bool)
            if not model._has_fixed_priors:
                is_usual = (read.priors == self._usual_priors).all(axis=1)
            if len(usual := np.flatnonzero(is_usual & read.is_possible)):
                answers.put(first + usual, self._usual(read.syndromes[usual]))
            for shot in np.flatnonzero(~is_usual & read.is_possible).tolist():
                own = self._compile(read.priors[shot])(read.syndromes[shot : shot + 1])
                answers.put(slice(first + shot, first + shot + 1), own)
            answers.predictions[run] ^= read.flips
        answers.predictions[answers.unsolved] = 0
        return answers


class PythonFallback:
    """Gives such a decoder the shots that their erasures don't explain."""

    def __init__(self, kind: Callable[[CircuitModel], ShotByShot], model: CircuitModel) -> None:
        self._kind, self._decoder, self._singles = kind, kind(model), itertools.count()

    def __reduce__(self) -> tuple[Any, ...]:
        return PythonFallback, (self._kind, self._decoder.model)

    def finish(self, events: Bytes, lost: Bytes, packed: bool, predictions: Bytes, status: Bytes) -> None:
        """Decodes the shots that aren't solved yet. They are numbered as the library numbers them."""
        first, shots = next(self._singles) if len(status) == 1 else 0, np.flatnonzero(status)
        answers = self._decoder.decode_batch(events[shots], lost[shots], packed=packed, numbers=first + shots)
        solved, found = shots[~answers.unsolved], answers.predictions[~answers.unsolved]
        predictions[solved] = np.packbits(found, axis=1, bitorder="little") if packed else found
        status[solved] = Status.SOLVED
