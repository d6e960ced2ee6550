"""ldpc's BP-OSD, for the shots that their erasures don't explain."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csr_matrix

from .._checks.shots import Bytes
from .channels import Problem
from .sparse import distinct_rows, selection, weights

_LEAST = 1e-9
"""The prior of an error whose herald did not fire. ldpc takes logarithms, so it can't be 0."""
# Longer runs of BP left OSD with worse beliefs, on surface and bicycle memories alike.
_OPTIONS = {"bp_method": "minimum_sum", "ms_scaling_factor": 0.625, "max_iter": 5, "osd_method": "OSD_0"}


class BpOsdFallback:
    """Costs nothing, and needs no ldpc, until a shot needs it."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._idle: list[Any] = []  # ldpc's decoders hold a shot's state, so each thread takes its own

    def __reduce__(self) -> tuple[type[BpOsdFallback], tuple[Problem]]:
        return BpOsdFallback, (self._problem,)

    def predict(self, events: Bytes) -> Bytes | None:
        """The observables' flips for a shot's unpacked events, or None if no errors explain them."""
        if not hasattr(self, "_merged"):
            self._merged = MergedErrors(self._problem)
        merged = self._merged
        syndrome = self._problem.syndrome_map @ events & 1
        if not merged.checks.nnz:
            return None
        try:
            decoder = self._idle.pop()
        except IndexError:
            decoder = _new_decoder(merged.checks)
        priors = merged.priors.copy()
        priors[merged.of_heralds @ events > 0] = 0.5
        decoder.update_channel_probs(priors.tolist())  # ldpc reads a list far faster than an array
        errors = np.array(decoder.decode(syndrome), np.uint8)
        self._idle.append(decoder)
        # ldpc returns something even if there is no solution.
        if not np.array_equal(merged.checks @ errors & 1, syndrome):
            return None
        return np.asarray(merged.observables @ errors & 1, np.uint8)


class MergedErrors:
    """All errors that a check can see, with or without a herald. Those with the same effect are one."""

    def __init__(self, problem: Problem) -> None:
        distinct, labels = distinct_rows(sparse.vstack([problem.pauli_errors, problem.columns], format="csr"))
        visible = np.flatnonzero(weights(distinct[:, : problem.checks]))
        rows = distinct[visible].T.tocsr()
        self.checks, self.observables = rows[: problem.checks], rows[problem.checks :]

        paulis = len(problem.pauli_probabilities)
        biases = np.ones(distinct.shape[0])  # an odd number of independent errors: 1 - 2p multiplies
        np.multiply.at(biases, labels[:paulis], 1 - 2 * problem.pauli_probabilities)
        self.priors = np.clip((1 - biases[visible]) / 2, _LEAST, 1 - _LEAST)
        columns = selection(labels[paulis:], distinct.shape[0]).T.astype(np.int32)
        self.of_heralds = (columns @ problem.erasure_map).tocsr()[visible]


def _new_decoder(checks: csr_matrix) -> Any:
    try:
        import ldpc
    except ImportError as error:
        raise ImportError(
            "a shot has errors that no herald reports, and decoding it needs ldpc: run `pip install ldpc`. "
            "With fallback=None such shots are reported as INCONSISTENT instead."
        ) from error
    return ldpc.BpOsdDecoder(checks, error_rate=0.1, input_vector_type="syndrome", **_OPTIONS)
