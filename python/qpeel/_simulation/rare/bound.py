"""A failure rate that no decoder can beat, from some known logicals."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix


class LowerBound:
    """De Caen's bound on the chance that one of the logicals is wholly erased. Half of those shots fail."""

    def __init__(self, logicals: list[tuple[int, ...]]) -> None:
        self._weights = np.array([len(qubits) for qubits in logicals])
        qubits = np.concatenate(logicals)
        rows = csr_matrix((np.ones(len(qubits), np.int32), qubits, np.cumsum([0, *self._weights])))
        others = self._weights - (rows @ rows.T).toarray()  # row i: the qubits of each that i lacks
        self._powers, which = np.unique(others, return_inverse=True)
        owners = np.repeat(np.arange(len(logicals)), len(logicals))
        self._counts = csr_matrix((np.ones(others.size), (owners, which.ravel())))

    def at(self, rate: float) -> float:
        # Given that i is erased, this many of them are, on average.
        erased = self._counts @ rate**self._powers
        chances = rate**self._weights
        return float(max((chances / erased).sum(), chances.max())) / 2
