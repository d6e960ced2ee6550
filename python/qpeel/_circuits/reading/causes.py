"""The ways in which an event may have come about, which exclude each other."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csr_matrix

from .independent_rates import Floats
from .sparse_rows import Indices

_CERTAIN = 1 - 1e-9


@dataclass(frozen=True)
class Causes:
    errors: csr_matrix
    """A row for each cause, with the errors that are then as likely as not."""
    events: Indices
    rates: Floats
    """Given the event."""

    def renamed(self, labels: Indices, count: int) -> Causes:
        """With error j as labels[j]."""
        errors = self.errors
        shape = errors.shape[0], count
        merged = csr_matrix((np.ones(errors.nnz), labels[errors.indices], errors.indptr.copy()), shape)
        merged.sum_duplicates()
        return Causes(merged.astype(bool).astype(np.uint8), self.events, self.rates)

    def means(self, events: int) -> csr_matrix:
        """For each event, the probability that it gives each error. One that is in all its causes has 1/2."""
        places = self.events, np.arange(len(self.events))
        means = csr_matrix((self.rates, places), (events, len(self.events))) @ self.errors
        means.data = np.where(means.data > _CERTAIN, 1, means.data) / 2
        return means

    def in_doubt(self) -> Causes:
        """Without those that are certain, given their event."""
        kept = np.flatnonzero(self.rates <= _CERTAIN)
        kept = kept[~np.isin(self.events[kept], self.events[self.rates > _CERTAIN])]
        return Causes(self.errors[kept], self.events[kept], self.rates[kept])

    def __add__(self, other: Causes) -> Causes:
        errors = sparse.vstack([self.errors, other.errors], "csr")
        return Causes(errors, np.append(self.events, other.events), np.append(self.rates, other.rates))
