"""The decoder for circuits."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _native
from ..._checks.doubts import warn
from ..._checks.options import flag, thread_count, thread_option
from ..._checks.shots import Bytes, RowKind, row_bytes, slabs
from ..._decoders.cluster import ClusterDecoder
from ..._decoders.results import InconsistentSyndromeError, count_statuses
from ..arguments import heralds_option, require_stim
from ..reading.circuit import Reading, read_circuit
from ..reading.error_columns import Problem
from ..reading.error_model import doubt_decomposition, read_model
from ..reading.gauges import without_gauges
from ..reading.herald_sets import find_signals
from ..reading.heralds import heralds_of_model
from ..reading.lost_atoms import no_lost_atoms
from ..reading.sparse_rows import Indices
from .bposd import BpOsdFallback
from .fallbacks import NativeFallback, fallback_option

if TYPE_CHECKING:
    import stim


@dataclass(frozen=True, eq=False, repr=False)
class CircuitBatchResult:
    """The answers for a batch of detection events.

    >>> import qpeel, stim
    >>> circuit = stim.Circuit("X_ERROR(0.1) 0\\nM 0\\nDETECTOR rec[-1]\\nOBSERVABLE_INCLUDE(0) rec[-1]")
    >>> result = qpeel.CircuitDecoder.from_circuit(circuit).decode_batch([[0], [1]])
    >>> result.predictions.tolist(), result.used_fallback.tolist()
    ([[0], [1]], [False, True])
    """

    predictions: NDArray[np.uint8]
    """Shape (shots, observables), packed if the input was. A shot that isn't solved has zeros."""
    status: NDArray[np.uint8]
    """Shape (shots,): the values of `Status`."""
    used_fallback: NDArray[np.bool_]
    """Shape (shots,): whether the erasures could not explain the shot, and it went to the fallback."""
    gaps: NDArray[np.float64] | None = None
    """Shape (shots,), with `gaps=True`: how much costlier the best answer with other observables is."""

    def __repr__(self) -> str:
        fallbacks = np.count_nonzero(self.used_fallback)
        return f"<CircuitBatchResult of {count_statuses(self.status)}; {fallbacks:,} used the fallback>"


class CircuitDecoder:
    """Predicts the observables of a stim circuit with heralded erasures, from its detection events.

    The heralds that fired are the erasure, and the other detectors the syndrome. The answer is
    maximum-likelihood if all noise is heralded, and each herald's Paulis are equally likely and form a group
    or a coset of one, as those of HERALDED_ERASE do. Other shots go to matching or a search.

    >>> import qpeel, stim
    >>> circuit = stim.Circuit('''
    ...     HERALDED_ERASE(0.1) 0 1
    ...     DETECTOR rec[-2]
    ...     DETECTOR rec[-1]
    ...     M 0 1
    ...     DETECTOR rec[-2] rec[-1]
    ...     OBSERVABLE_INCLUDE(0) rec[-2]
    ... ''')
    >>> decoder = qpeel.CircuitDecoder.from_circuit(circuit)
    >>> decoder
    <CircuitDecoder: 3 detectors, 2 heralds, 1 observables, fallback='auto'>
    >>> decoder.decode_batch([[1, 0, 1], [0, 1, 1]]).predictions.tolist()
    [[1], [0]]
    """

    def __init__(self, *arguments: object, **options: object) -> None:
        raise TypeError(
            "make a CircuitDecoder with CircuitDecoder.from_circuit(circuit) or "
            "CircuitDecoder.from_detector_error_model(dem)."
        )

    @classmethod
    def from_circuit(
        cls,
        circuit: stim.Circuit,
        *,
        herald_detectors: Iterable[int] | None = None,
        fallback: str | None = "auto",
        threads: int | None = None,
    ) -> CircuitDecoder:
        """Makes the decoder for a circuit.

        Args:
            circuit: Its heralds are the detectors that report a HERALDED_* instruction or a flag qubit and
                nothing else, and those written `DETECTOR[herald]`. Detectors that are random even without
                noise are taken for gauge detectors, with a warning.
            herald_detectors: The indices of more detectors that are heralds.
            fallback: What becomes of a shot that its erasures can't explain. "auto" is "correlated-matching"
                if the errors decompose into edges, and else "search". There are also "matching", "search-E"
                with an effort E, and ldpc's "bposd". With None such a shot is INCONSISTENT.
            threads: The most that a batch may use. None means the CPUs that this process may use.
        """
        require_stim("circuit", circuit, "Circuit")
        given, fallback = heralds_option(herald_detectors), fallback_option(fallback)
        return cls._of(read_circuit(circuit, given), fallback, threads)._built()

    @classmethod
    def from_detector_error_model(
        cls,
        dem: stim.DetectorErrorModel,
        *,
        herald_detectors: Iterable[int] | None = None,
        fallback: str | None = "auto",
        threads: int | None = None,
    ) -> CircuitDecoder:
        """Makes the decoder for an error model. The other arguments are as in `from_circuit`.

        Args:
            dem: Best not decomposed. The errors that fire one herald are taken to exclude each other. It
                holds no loss: for lost atoms use `from_circuit`.
            herald_detectors: The indices of the heralds, beside any that are tagged. None infers them, and
                raises a ValueError if the model leaves a doubt.
        """
        require_stim("dem", dem, "DetectorErrorModel")
        given, fallback, model = heralds_option(herald_detectors), fallback_option(fallback), read_model(dem)
        return cls._of(Reading(model, heralds_of_model(model, given)), fallback, threads)._built()

    @classmethod
    def _of(cls, reading: Reading, fallback: str | None, threads: int | None) -> CircuitDecoder:
        """It needs `_built` too. That comes apart, so that the reading's memory can be freed first."""
        decoder = cls.__new__(cls)
        decoder._set_up(reading, fallback, thread_option(threads))
        return decoder

    def _set_up(self, reading: Reading, fallback: str | None, threads: int | None) -> None:
        model, heralds = reading.model, reading.heralds
        doubt_decomposition(model, heralds.detectors)
        self._fallback_name = fallback
        self._heralds, self._observables = tuple(heralds.detectors.tolist()), model.observables
        self._events = RowKind(model.detectors, "detectors", owner="the circuit")
        lost = reading.lost_atoms or no_lost_atoms(model.symptoms.shape[1])
        self._lost = (
            RowKind(lost.measurements, "measurements", owner="the circuit") if reading.lost_atoms else None
        )
        lost = replace(lost, errors=without_gauges(replace(model, symptoms=lost.errors))[0].symptoms)
        model, sums = without_gauges(model)
        signals = find_signals(model, heralds)
        problem = Problem(model, signals, lost, sums)

        weighs_heralds = fallback not in (None, "bposd")
        if not weighs_heralds:
            _doubt_rough_decoding(problem, signals.events[~signals.channels.is_uniform], fallback)
        # The exact solver takes it that no other error happened, so that must be the likeliest thing.
        skips_exact = weighs_heralds and problem.has_likely_errors
        erasures = problem.erasures(with_uneven=not weighs_heralds, with_all_times=fallback is None)
        self._exact = ClusterDecoder(erasures.checks, observables=erasures.observables, threads=threads)

        self._fallback: BpOsdFallback | NativeFallback | None = None
        if fallback == "bposd":
            self._fallback = BpOsdFallback(problem.syndrome_map, problem.conjunctions, problem.noise())
        elif fallback is not None and (skips_exact or not problem.has_only_erasures):
            self._fallback = NativeFallback(fallback, problem.syndrome_map, problem.noise(with_unseen=True))
        native = self._fallback if isinstance(self._fallback, NativeFallback) else None
        self._is_native = native is self._fallback
        is_plain = fallback != "bposd" and problem.has_only_erasures and not problem.has_likely_errors
        self._has_gaps = native is not None or is_plain
        self._most_gap = math.inf
        if is_plain and model.symptoms[signals.unheralded].nnz:
            # With no fallback the library knows only of the erasures. These errors flip just observables.
            rate = problem.noise(with_unseen=True).rates.max(initial=0)
            self._most_gap = math.log1p(-rate) - math.log(rate) if rate else math.inf
        matrices = erasures.checks, erasures.observables, problem.syndrome_map, erasures.erasure_map
        handles = map(_native.matrix_handle, (*matrices, problem.conjunctions))
        self._handle = _native.Handle(
            "qpeel_circuit_decoder_new", *handles, native and native.handle, skips_exact
        )
        self._prompt_shots, self._threads = self._exact._prompt_shots, threads

    def _built(self) -> CircuitDecoder:
        self._handle.build()
        if isinstance(self._fallback, NativeFallback):
            self._prompt_shots = min(self._prompt_shots, self._fallback.prompt_shots)
        return self

    @property
    def num_detectors(self) -> int:
        """The number of detection events in a shot, heralds included."""
        return self._events.bits

    @property
    def num_observables(self) -> int:
        """The number of predictions for a shot."""
        return self._observables

    @property
    def herald_detectors(self) -> tuple[int, ...]:
        """The indices of the detectors that are read as heralds."""
        return self._heralds

    def decode(self, detection_events: ArrayLike, *, lost: ArrayLike | None = None) -> Bytes:
        """Predicts the observables of one shot.

        Args:
            detection_events: Shape (detectors,).
            lost: Shape (measurements,), as in `decode_batch`.

        Returns:
            Shape (observables,), uint8.

        Raises:
            InconsistentSyndromeError: Neither the erasures nor the fallback explain the shot.
        """
        events = self._events.one("detection_events", detection_events)[np.newaxis]
        if lost is not None and self._lost:
            lost = self._lost.one("lost", lost)[np.newaxis]
        result = self.decode_batch(events, lost=lost)
        self._require_solved(result)
        return result.predictions.reshape(-1)

    def decode_batch(
        self,
        detection_events: ArrayLike,
        *,
        lost: ArrayLike | None = None,
        gaps: bool = False,
        bit_packed: bool = False,
    ) -> CircuitBatchResult:
        """Decodes many shots. One that isn't solved raises nothing: see the result's `status`.

        Args:
            detection_events: Shape (shots, detectors), as stim's detector sampler gives them.
            lost: Shape (shots, measurements), true where a measurement reports a lost atom. A circuit that
                can lose atoms needs it. Whatever results were filled in for those, the answer is as good.
            gaps: Also says how sure each answer is, in the result's `gaps`.
            bit_packed: Events, lost and predictions have eight bits to a byte, lowest first, as in stim.
                Padding bits are ignored.
        """
        packed, has_gaps = flag("bit_packed", bit_packed), flag("gaps", gaps)
        if has_gaps:
            self._require_gaps()
        events = self._events.many("detection_events", detection_events, packed)
        predictions = np.empty((len(events), row_bytes(self._observables, packed)), np.uint8)
        status, used_fallback = np.empty(len(events), np.uint8), np.zeros(len(events), bool)
        inputs = {"detection_events": events, "lost": self._reports(lost, len(events), packed)}
        found = np.empty(len(events) * has_gaps)
        for run, (slab, reports) in slabs(inputs, packed):
            arguments = packed, slab, reports, predictions[run], used_fallback[run], found[run], status[run]
            threads, is_slow = thread_count(self._threads), has_gaps or len(slab) > self._prompt_shots
            _native.call(
                "qpeel_circuit_decode_with_gaps",
                self._handle,
                *arguments,
                threads=threads,
                may_be_slow=is_slow,
            )
            if isinstance(self._fallback, BpOsdFallback):
                self._fallback.finish(slab, reports, packed, predictions[run], status[run])
        used_fallback &= self._fallback is not None
        return CircuitBatchResult(
            predictions, status, used_fallback, found.clip(max=self._most_gap) if has_gaps else None
        )

    def _require_gaps(self) -> None:
        if not self._has_gaps:
            raise ValueError(
                f"{self._fallback_name!r} gives no gaps for this circuit, as it doesn't compare the costs of "
                'answers. Use the fallback "auto", or any kind of matching or search.'
            )

    def _reports(self, lost: ArrayLike | None, shots: int, packed: bool) -> Bytes:
        if self._lost is None:
            if lost is not None and np.any(lost):
                raise ValueError(
                    "lost reports lost atoms, but this decoder knows of no loss. Make it with from_circuit, "
                    "from a circuit with I_ERROR[loss](p) where atoms may go: an error model alone holds no "
                    "loss."
                )
            return np.zeros((shots, 0), np.uint8)
        if lost is None:
            raise ValueError(
                "the circuit can lose atoms, so the decoder needs lost=, with a bit for each measurement: "
                "that of CircuitSampler.sample, or measurements == 2. stim's own samplers ignore loss."
            )
        reports = self._lost.many("lost", lost, packed)
        if len(reports) != shots:
            raise ValueError(
                f"detection_events has {shots} rows and lost has {len(reports)}, but each needs one for "
                "every shot."
            )
        return reports

    def _require_solved(self, result: CircuitBatchResult) -> None:
        if not result.status.any():
            return
        if self._fallback_name is None:
            raise InconsistentSyndromeError(
                "the heralded erasures don't explain a shot's detection events. If the circuit has other "
                'noise too, use fallback="auto".'
            )
        raise InconsistentSyndromeError(
            "no errors of the circuit explain a shot's detection events. Check that they come from this "
            "circuit."
        )

    def __repr__(self) -> str:
        chosen = ""
        if self._fallback_name == "auto" and isinstance(self._fallback, NativeFallback):
            chosen = f" ({self._fallback.name})"
        return (
            f"<CircuitDecoder: {self.num_detectors} detectors, {len(self._heralds)} heralds, "
            f"{self._observables} observables, fallback={self._fallback_name!r}{chosen}>"
        )


def _doubt_rough_decoding(problem: Problem, uneven: Indices, fallback: str | None) -> None:
    remedy = 'So the predictions are not maximum-likelihood. fallback="auto" uses the real probabilities.'
    if uneven.size:
        warn(
            f"{uneven.size:,} of the heralds, first D{uneven[0]}, have Paulis that are not equally likely or "
            f"not a whole group, and are decoded as if they were. {remedy}"
        )
    if problem.has_likely_errors:
        warn(f"some errors without a herald are more likely than not, but are assumed rare. {remedy}")
    if fallback is None and problem.has_uncertain_losses:
        warn(f"a lost atom is decoded as if it had been erased at every time when it may have gone. {remedy}")
