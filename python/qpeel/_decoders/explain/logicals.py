"""The logical operators that fit inside an erasure."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix

from ... import _native
from ..._checks.matrices import product
from ..._checks.shots import Bytes


@dataclass(eq=False)
class HiddenLogicals:
    """Their number is cheap to know. The operators are found only when someone asks."""

    checks: csr_matrix
    observables: csr_matrix
    stopping_set: Bytes
    count: int

    @functools.cached_property
    def operators(self) -> tuple[tuple[int, ...], ...]:
        """Of a basis of the undetectable errors, the lightest that each flip observables in a new way."""
        if not self.count:
            return ()
        qubits = np.flatnonzero(self.stopping_set)
        errors = _native.kernel(self.checks[:, qubits])
        flips = product(errors, self.observables[:, qubits].T).tolil().rows
        found, basis = [], dict[int, int]()
        for i in np.argsort(errors.getnnz(axis=1), kind="stable"):
            bits = sum(1 << observable for observable in flips[i])
            while bits.bit_length() in basis:
                bits ^= basis[bits.bit_length()]
            if bits:
                basis[bits.bit_length()] = bits
                found.append(tuple(qubits[errors[i].indices].tolist()))
        return tuple(found)
