"""Builds a decoder that runs in Python, gives it shots, and checks what comes back."""

from __future__ import annotations

import inspect
import threading
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._checks.shots import answer_array
from ..._decoders.results import Status
from ..decoding.by_shot import Answers, ShotByShot
from ..decoding.decoder import CircuitDecoder
from ..decoding.model import CircuitModel
from .choices import OtherDecoder

_COIN_PERIOD = 512
"""The coin for a hidden logical depends on a shot's number modulo this."""


class Runner:
    """Each thread builds a decoder of its own, as other people's need not be thread-safe."""

    def __init__(self, other: OtherDecoder, model: CircuitModel) -> None:
        self._other, self.model, self._per_thread = other, model, threading.local()

    def __reduce__(self) -> tuple[Any, ...]:
        return Runner, (self._other, self.model)

    def build(self) -> Any:
        if not hasattr(self._per_thread, "decoder"):
            self.model._built.handle.build()
            decoder = self._other.factory(self.model)
            if not callable(getattr(decoder, "decode_batch", None)):
                raise TypeError(
                    f"the factory of {self._other.name!r} must return a decoder with "
                    f"decode_batch(events, lost), but returned a {type(decoder).__name__}."
                )
            self._per_thread.decoder = decoder
        return self._per_thread.decoder

    def decode(
        self, events: NDArray[Any], lost: NDArray[Any] | None, numbers: NDArray[Any]
    ) -> tuple[Answers, int]:
        """Takes at least one shot, with rising numbers. Also returns how many shots went to a fallback."""
        decoder = self.build()
        if isinstance(decoder, ShotByShot):
            return decoder.decode_batch(events, lost, numbers=numbers), 0
        if type(decoder) is CircuitDecoder:
            # It numbers shots by their rows. Empty rows put each in its place, however the run is sliced.
            rows = numbers - np.uint64(int(numbers[0]) // _COIN_PERIOD * _COIN_PERIOD)
            found = decoder.decode_batch(
                _spread(events, rows), lost=None if lost is None else _spread(lost, rows)
            )
            answers = self._checked(found.predictions[rows], found.status[rows], len(rows))
            return answers, int(found.used_fallback[rows].sum())
        if _needs_keyword(decoder.decode_batch):
            found = decoder.decode_batch(events, lost=lost)
        else:
            found = decoder.decode_batch(events, lost)
        status = getattr(found, "status", np.zeros(len(events), np.uint8))
        return self._checked(getattr(found, "predictions", found), status, len(events)), 0

    def _checked(self, predictions: object, status: object, shots: int) -> Answers:
        unsolved = answer_array(self._other.name, "status", status, (shots,)) != Status.SOLVED
        bits = answer_array(self._other.name, "predictions", predictions, (shots, self.model.num_observables))
        if ((bits != 0) & (bits != 1))[~unsolved].any():
            raise ValueError(
                f"the predictions of {self._other.name!r} must hold only 0 and 1, but don't. If they are "
                "meant modulo 2, return them % 2."
            )
        return Answers((bits == 1).view(np.uint8), unsolved, np.zeros(shots, bool))


def _spread(shots: NDArray[Any], rows: NDArray[Any]) -> NDArray[Any]:
    """There are at least two rows, since a `CircuitDecoder` numbers single shots as they come."""
    spread = np.zeros((max(2, int(rows[-1]) + 1), shots.shape[1]), shots.dtype)
    spread[rows] = shots
    return spread


def _needs_keyword(decode_batch: Any) -> bool:
    try:
        lost = inspect.signature(decode_batch).parameters.get("lost")
    except (TypeError, ValueError):  # a compiled function may have no signature
        return False
    return lost is not None and lost.kind is lost.KEYWORD_ONLY
