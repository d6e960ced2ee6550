"""The classes that sinter calls. Importing this module imports sinter."""

from __future__ import annotations

import collections
import secrets
import time
from collections.abc import Iterable
from typing import Any

import sinter
import stim

from .._checks.shots import Bytes
from .arguments import heralds_option
from .decoding.decoder import CircuitDecoder
from .decoding.fallbacks import fallback_option
from .experiment import Experiment

_BLOCK = 512
_CALL_EVENTS = 1 << 28
"""Bounds one call, so that sinter can report, and stop at max_errors."""


class SinterSampler(sinter.Sampler):  # type: ignore[misc]
    """Samples a task's circuit, and decodes it with the heralds that the circuit shows."""

    def __init__(self, *, fallback: str | None) -> None:
        self._fallback = fallback_option(fallback)

    def compiled_sampler_for_task(self, task: sinter.Task) -> sinter.CompiledSampler:
        return _CompiledSampler(task, self._fallback)

    def decode_via_files(self, **files: Any) -> None:
        """What `sinter.predict_observables` calls. It has no circuit to give, so the heralds are inferred."""
        SinterDecoder(fallback=self._fallback).decode_via_files(**files)

    def __repr__(self) -> str:
        return f"<SinterSampler: fallback={self._fallback!r}>"


class _CompiledSampler(sinter.CompiledSampler):  # type: ignore[misc]
    def __init__(self, task: sinter.Task, fallback: str | None) -> None:
        self._experiment, self._fallback = Experiment(task, [fallback]), fallback
        self._seed, self._next_shot = secrets.randbits(64), 0

    def sample(self, suggested_shots: int) -> sinter.AnonTaskStats:
        most = max(_BLOCK, _CALL_EVENTS // (1 + self._experiment.source.detectors))
        start, shots = time.monotonic(), min(max(1, int(suggested_shots)), most)
        counts = self._experiment.count(
            self._fallback, self._seed, self._next_shot, shots, counts_fallbacks=True
        )
        self._next_shot += -(-shots // _BLOCK) * _BLOCK  # a block that two calls share is sampled twice
        return sinter.AnonTaskStats(
            shots=shots,
            errors=counts.errors,
            discards=counts.discards,
            seconds=time.monotonic() - start,
            custom_counts=+collections.Counter(unsolved=counts.unsolved, used_fallback=counts.used_fallback),
        )


class SinterDecoder(sinter.Decoder):  # type: ignore[misc]
    """`CircuitDecoder` as a `sinter.Decoder`, which sees the error model but not the circuit.

    Such a decoder can't tell sinter that a shot failed, so one that isn't solved raises an
    InconsistentSyndromeError. The arguments are those of `CircuitDecoder.from_detector_error_model`.

    >>> import numpy, qpeel, sinter, stim
    >>> dem = stim.DetectorErrorModel("error(0.1) D0 \\n error(0.1) D0 D1 L0")
    >>> decoders = {"qpeel": qpeel.SinterDecoder(herald_detectors=[0])}
    >>> events = numpy.array([[1, 0], [1, 1]], bool)
    >>> sinter.predict_observables(dem=dem, dets=events, decoder="qpeel", custom_decoders=decoders).tolist()
    [[False], [True]]
    """

    def __init__(
        self, *, herald_detectors: Iterable[int] | None = None, fallback: str | None = "auto"
    ) -> None:
        self._heralds = heralds_option(herald_detectors)
        self._fallback = fallback_option(fallback)

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> sinter.CompiledDecoder:
        """What sinter calls once for each task."""
        return _CompiledDecoder(
            CircuitDecoder.from_detector_error_model(
                dem, herald_detectors=self._heralds, fallback=self._fallback
            )
        )

    def __repr__(self) -> str:
        heralds = "inferred" if self._heralds is None else len(self._heralds)
        return f"<SinterDecoder: {heralds} heralds, fallback={self._fallback!r}>"


class _CompiledDecoder(sinter.CompiledDecoder):  # type: ignore[misc]
    def __init__(self, decoder: CircuitDecoder) -> None:
        self._decoder = decoder

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Bytes) -> Bytes:
        result = self._decoder.decode_batch(bit_packed_detection_event_data, bit_packed=True)
        self._decoder._require_solved(result)
        return result.predictions
