"""Independent errors whose chances depend on a shot's events, and ways to merge them.

An error of chance p has the strength -log|1 - 2p|. The strengths of errors with one effect add up.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csr_matrix

from ... import _native
from ..._checks.shots import Bytes

Floats: TypeAlias = NDArray[np.float64]

_ERASED = 100.0
"""The strength of a chance of 1/2. It stands for infinity, which a sparse product would turn into NaN."""


def _strengths(rates: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        strengths: Floats = -np.log1p(-2 * np.minimum(rates, 1 - rates))
    return strengths.clip(max=_ERASED)


@dataclass(frozen=True)
class Errors:
    """Each matrix but `hints` has a row for each check or observable."""

    checks: csr_matrix
    observables: csr_matrix
    syndrome_map: csr_matrix
    """The events that flip each check."""
    detectors: NDArray[np.int32]
    """That of each check."""
    rates: Floats
    """Each error's chance in a shot without events."""
    hints: csr_matrix
    """A row for each event, with the strength that it adds to each error."""

    @classmethod
    def of(cls, decoder: _native.Handle) -> Errors:
        *matrices, hints = _native.call_for_matrices("qpeel_circuit_errors", decoder, count=4)
        rates, hint_rates = np.empty(hints.shape[1]), np.empty(hints.nnz)
        detectors = np.empty(matrices[0].shape[0], np.int32)
        _native.call("qpeel_circuit_rates", decoder, rates, hint_rates, detectors)
        hints.data = _strengths(hint_rates)
        return cls(matrices[0], matrices[1], matrices[2], detectors, rates, hints)

    def syndromes(self, events: Bytes) -> Bytes:
        return np.ascontiguousarray((self.syndrome_map @ events.T).T & 1)

    def priors(self, events: Bytes) -> Floats:
        priors = np.tile(self.rates, (len(events), 1))
        added = (csr_matrix(events) @ self.hints).tocoo()
        usual = self.rates[added.col]
        # An erased error gets just 1/2, so that rounding decides no tie.
        raised = np.where(added.data < _ERASED, usual - (0.5 - usual) * np.expm1(-added.data), 0.5)
        priors[added.row, added.col] = raised
        return priors

    def on_checks(self, is_kept: NDArray[np.bool_]) -> Errors:
        kept = np.flatnonzero(is_kept)
        rows = {"checks": self.checks[kept], "syndrome_map": self.syndrome_map[kept]}
        return replace(self, detectors=self.detectors[kept], **rows)

    def alike(self) -> csr_matrix:
        """A row for each error, with the first one that flips the same, or none if it flips nothing."""
        effects = sparse.vstack([self.checks, self.observables]).T.tocsr()
        # Two sets have the same sum of random numbers once in 2**64 times.
        labels = effects @ np.random.default_rng(0).integers(2**64, size=effects.shape[1], dtype=np.uint64)
        _, firsts, places = np.unique(labels, return_index=True, return_inverse=True)
        rows = np.flatnonzero(labels)
        return _ones(rows, firsts[places[rows]], len(labels))

    def merged(self, parts: csr_matrix) -> tuple[Errors, NDArray[Any]]:
        """Has each error count as those in its row of `parts`. Also returns the ones that are left."""
        left = np.unique(parts.indices)
        into = parts[:, left].astype(np.float64)
        strengths, is_likely = _strengths(self.rates) @ into, (self.rates > 0.5) @ into % 2 == 1
        rates = np.where(strengths < _ERASED, -np.expm1(-strengths) / 2, 0.5)
        columns = {"checks": self.checks[:, left], "observables": self.observables[:, left]}
        chances = {"rates": np.where(is_likely, 1 - rates, rates), "hints": self.hints @ into}
        return replace(self, **columns, **chances), left


def with_own_rows(parts: csr_matrix) -> csr_matrix:
    """Makes each error that has no parts a part of its own."""
    bare = np.flatnonzero(parts.getnnz(axis=1) == 0)
    return parts + _ones(bare, bare, parts.shape[0])


def _ones(rows: NDArray[Any], columns: NDArray[Any], size: int) -> csr_matrix:
    return csr_matrix((np.ones(len(rows), np.uint8), (rows, columns)), (size, size))
