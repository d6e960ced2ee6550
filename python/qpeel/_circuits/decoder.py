"""The decoder for circuits."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._checks.doubts import warn
from .._checks.options import flag, thread_option
from .._checks.shots import Bytes, RowKind, row_bytes, slabs
from .._decoders.cluster import ClusterDecoder
from .._decoders.elimination import InactivationDecoder
from .._decoders.results import InconsistentSyndromeError, Status, count_statuses
from .arguments import fallback_option, heralds_option, require_stim
from .channels import find_channels, make_problem
from .fallback import BpOsdFallback
from .heralds import heralds_of_circuit, infer_heralds, usable_heralds
from .model import ErrorModel, read_model
from .sparse import Indices

if TYPE_CHECKING:
    import stim


@dataclass(frozen=True, eq=False, repr=False)
class CircuitBatchResult:
    """The answers for a batch of detection events."""

    predictions: NDArray[np.uint8]
    """Shape (shots, observables), packed if the input was. A shot that isn't solved has zeros."""
    status: NDArray[np.uint8]
    """Shape (shots,): the values of `Status`."""
    used_fallback: NDArray[np.bool_]
    """Shape (shots,): whether the erasures could not explain the shot, and it went to the fallback."""

    def __repr__(self) -> str:
        fallbacks = np.count_nonzero(self.used_fallback)
        return f"<CircuitBatchResult of {count_statuses(self.status)}; {fallbacks:,} used the fallback>"


class CircuitDecoder:
    """Predicts the observables of a stim circuit with heralded erasures, from its detection events.

    The heralds that fired are the erasure, and the other detectors the syndrome. The answer is
    maximum-likelihood if all noise is heralded, and each herald's Paulis are equally likely and form a group
    or a coset of one, as those of HERALDED_ERASE do.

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
    <CircuitDecoder: 3 detectors, 2 heralds, 1 observables, fallback='bposd'>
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
        cls, circuit: stim.Circuit, *, fallback: str | None = "bposd", threads: int | None = None
    ) -> CircuitDecoder:
        """Makes the decoder for a circuit.

        Args:
            circuit: Each of its heralds needs a detector that reports it and nothing else.
            fallback: What becomes of a shot that its erasures can't explain. With "bposd" it goes to ldpc's
                BP-OSD, and with None it is INCONSISTENT.
            threads: The most that a batch may use. None means the CPUs that this process may use.
        """
        require_stim("circuit", circuit, "Circuit")
        heralds = heralds_of_circuit(circuit)
        model = read_model(circuit.detector_error_model(approximate_disjoint_errors=True))
        return cls.__new__(cls)._set_up(model, heralds, fallback, threads)

    @classmethod
    def from_detector_error_model(
        cls,
        dem: stim.DetectorErrorModel,
        *,
        herald_detectors: Iterable[int] | None = None,
        fallback: str | None = "bposd",
        threads: int | None = None,
    ) -> CircuitDecoder:
        """Makes the decoder for an error model. The other arguments are as in `from_circuit`.

        Args:
            dem: Decomposed or not. The errors that fire one herald are taken to exclude each other.
            herald_detectors: The indices of the detectors that are heralds. None infers them, and raises a
                ValueError if the model leaves a doubt.
        """
        require_stim("dem", dem, "DetectorErrorModel")
        given, model = heralds_option(herald_detectors), read_model(dem)
        if given and given[-1] >= model.detectors:
            raise ValueError(
                f"herald_detectors has {given[-1]}, but the error model has {model.detectors} detectors."
            )
        heralds = infer_heralds(model) if given is None else np.array(given, np.int64)
        return cls.__new__(cls)._set_up(model, heralds, fallback, threads)

    def _set_up(
        self, model: ErrorModel, heralds: Indices, fallback: str | None, threads: int | None
    ) -> CircuitDecoder:
        self._fallback_name, threads = fallback_option(fallback), thread_option(threads)
        self._heralds, self._observables = tuple(heralds.tolist()), model.observables
        self._events = RowKind(model.detectors, "detectors", owner="the circuit")
        heralds = usable_heralds(model, heralds)
        channels = find_channels(model, heralds)
        problem = make_problem(model, heralds, channels)
        if (uneven := heralds[~channels.is_uniform]).size:
            _warn(
                f"{uneven.size:,} of the heralds, first D{uneven[0]}, have Paulis that are not equally "
                "likely or not a whole group, and are decoded as if they were"
            )
        if (problem.pauli_probabilities > 0.5).any():
            _warn("some errors without a herald are more likely than not, but are assumed rare")
        rows = problem.columns.T.tocsr()
        checks, observables = rows[: problem.checks], rows[problem.checks :]
        # One spanning forest solves a graph for less than finding its clusters would cost.
        exact = InactivationDecoder if checks.getnnz(axis=0).max(initial=0) <= 2 else ClusterDecoder
        self._exact = exact(checks, observables=observables, threads=threads)
        self._maps = _native.matrix_handle(problem.syndrome_map), _native.matrix_handle(problem.erasure_map)
        self._fallback = None if fallback is None else BpOsdFallback(problem)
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

    def decode(self, detection_events: ArrayLike) -> Bytes:
        """Predicts the observables of one shot.

        Args:
            detection_events: Shape (detectors,).

        Returns:
            Shape (observables,), uint8.

        Raises:
            InconsistentSyndromeError: Neither the erasures nor the fallback explain the shot.
        """
        result = self.decode_batch(self._events.one("detection_events", detection_events)[np.newaxis])
        self._require_solved(result)
        return result.predictions.reshape(-1)

    def decode_batch(self, detection_events: ArrayLike, *, bit_packed: bool = False) -> CircuitBatchResult:
        """Decodes many shots. One that isn't solved raises nothing: see the result's `status`.

        Args:
            detection_events: Shape (shots, detectors), as stim's detector sampler gives them.
            bit_packed: Events and predictions have eight bits to a byte, lowest first, as in stim. Padding
                bits are ignored.
        """
        packed = flag("bit_packed", bit_packed)
        events = self._events.many("detection_events", detection_events, packed)
        predictions = np.empty((len(events), row_bytes(self._observables, packed)), np.uint8)
        status, used_fallback = np.empty(len(events), np.uint8), np.zeros(len(events), bool)
        for run, (slab,) in slabs({"detection_events": events}, packed):
            outputs = _native.NO_BUFFER, predictions[run], status[run]
            self._exact._call("qpeel_decode_events", *self._maps, packed, slab, *outputs, shots=len(slab))
            if self._fallback is None:
                continue
            used_fallback[run] = status[run] != Status.SOLVED
            for shot in np.flatnonzero(used_fallback[run]):
                row = slab[shot]
                if packed:
                    row = np.unpackbits(row, count=self.num_detectors, bitorder="little")
                if (flips := self._fallback.predict(row)) is not None:
                    predictions[run][shot] = np.packbits(flips, bitorder="little") if packed else flips
                    status[run][shot] = Status.SOLVED
        return CircuitBatchResult(predictions, status, used_fallback)

    def _require_solved(self, result: CircuitBatchResult) -> None:
        if not result.status.any():
            return
        if self._fallback is None:
            raise InconsistentSyndromeError(
                "the heralded erasures don't explain a shot's detection events. If the circuit has other "
                'noise too, use fallback="bposd".'
            )
        raise InconsistentSyndromeError(
            "no errors of the circuit explain a shot's detection events. Check that they come from this "
            "circuit."
        )

    def __repr__(self) -> str:
        return (
            f"<CircuitDecoder: {self.num_detectors} detectors, {len(self._heralds)} heralds, "
            f"{self._observables} observables, fallback={self._fallback_name!r}>"
        )


def _warn(cause: str) -> None:
    warn(f"{cause}. So the predictions are not maximum-likelihood.")
