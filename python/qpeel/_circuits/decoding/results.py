"""What a circuit's decoder returns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..._decoders.results import count_statuses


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
