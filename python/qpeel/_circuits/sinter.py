"""The classes that sinter calls. Importing this module imports sinter."""

from __future__ import annotations

import collections
import contextlib
import time
from collections.abc import Iterable
from typing import Any

import numpy as np
import sinter
import stim

from .._checks.shots import Bytes
from .arguments import heralds_option
from .decoding.decoder import CircuitDecoder
from .decoding.fallbacks import fallback_option
from .reading.circuit import read_circuit

_BATCH_BITS = 1 << 28
"""The most detection events to sample at once. sinter lets a sampler take fewer shots than it suggests."""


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


def _is_sinters_own(dem: stim.DetectorErrorModel, circuit: stim.Circuit) -> bool:
    """sinter fills in a decomposed model, which may have lost observables, and doesn't say that it did."""
    with contextlib.suppress(ValueError):
        return bool(
            dem == circuit.detector_error_model(decompose_errors=True, approximate_disjoint_errors=True)
        )
    return False  # then its model is not decomposed, and as good as the circuit


class _CompiledSampler(sinter.CompiledSampler):  # type: ignore[misc]
    def __init__(self, task: sinter.Task, fallback: str | None) -> None:
        circuit = stim.Circuit.from_file(task.circuit_path) if task.circuit is None else task.circuit
        dem = task.detector_error_model
        if dem is None or _is_sinters_own(dem, circuit):
            self._decoder = CircuitDecoder.from_circuit(circuit, fallback=fallback)
        elif (dem.num_detectors, dem.num_observables) != (circuit.num_detectors, circuit.num_observables):
            raise ValueError(
                "the task's detector_error_model must have the detectors and observables of its circuit. "
                "Leave it out, and sinter makes it."
            )
        else:  # as with sinter's own decoders, the task's model is what the decoder believes
            self._decoder = CircuitDecoder._of(*read_circuit(circuit, None, dem), fallback, None)
        self._sampler = circuit.compile_detector_sampler()
        self._detector_mask = task.postselection_mask
        self._observable_mask = task.postselected_observables_mask

    def sample(self, suggested_shots: int) -> sinter.AnonTaskStats:
        start = time.monotonic()
        shots = max(1, min(int(suggested_shots), _BATCH_BITS // max(1, self._decoder.num_detectors)))
        events, flips = self._sampler.sample(shots, bit_packed=True, separate_observables=True)
        if self._detector_mask is not None:
            passed = ~(events & self._detector_mask).any(axis=1)
            events, flips = events[passed], flips[passed]
        result = self._decoder.decode_batch(events, bit_packed=True)
        mistakes, unsolved = result.predictions ^ flips, result.status != 0
        kept = np.ones(len(events), bool)
        if self._observable_mask is not None:
            kept = unsolved | ~(mistakes & self._observable_mask).any(axis=1)
        counts = {"unsolved": int(unsolved.sum()), "used_fallback": int(result.used_fallback.sum())}
        return sinter.AnonTaskStats(
            shots=shots,
            errors=int((kept & (unsolved | mistakes.any(axis=1))).sum()),
            discards=shots - int(kept.sum()),
            seconds=time.monotonic() - start,
            custom_counts=+collections.Counter(counts),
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
