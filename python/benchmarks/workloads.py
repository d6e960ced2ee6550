"""The codes and shots that the benchmarks use."""

from __future__ import annotations

import functools
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.sparse import csr_matrix

import qpeel

SHARED = Path(os.environ.get("QPEEL_SHARED", Path(__file__).resolve().parents[3] / "shared"))

_FILES = {  # each with its own name, since its failure rates are not those of the built-in code
    "hgp_1600": ("[[1600,64]]", "PEG_HGP_code_(3,4)_family_n1600_k64_classicalH.txt"),
    "hgp_2025": ("[[2025,81]]", "PEG_HGP_code_(3,4)_family_n2025_k81_classicalH.txt"),
    "hgp_10000": ("product_60x80", "classical_60x80.txt"),
}


@functools.cache
def code_for(name: str) -> qpeel.CssCode:
    """The published matrix if it is at hand, or else the built-in code. The result's name says which."""
    own_name, file = _FILES.get(name, (name, name))
    if not (path := SHARED / "codes" / file).exists():
        return qpeel.codes.get(name)
    code = qpeel.codes.hypergraph_product(qpeel.load_matrix(path))
    code.name = own_name
    return code


def pack(bits: np.ndarray) -> np.ndarray:
    return np.packbits(bits, axis=1, bitorder="little")


def unpack(packed: np.ndarray, bits: int) -> np.ndarray:
    return np.unpackbits(packed, axis=1, count=bits, bitorder="little")


def times(matrix: csr_matrix, packed: np.ndarray) -> np.ndarray:
    """matrix · row for each packed row, by scipy, packed."""
    step = max(1, 2**22 // matrix.shape[1])
    slabs = (unpack(packed[i : i + step], matrix.shape[1]) for i in range(0, len(packed), step))
    return np.concatenate([pack(np.ascontiguousarray((matrix @ slab.T).T & 1)) for slab in slabs])


@dataclass
class Shots:
    """Packed shots of the erasure channel."""

    checks: csr_matrix
    erasures: np.ndarray
    errors: np.ndarray
    syndromes: np.ndarray

    @classmethod
    def sample(cls, checks: csr_matrix, rate: float, count: int, seed: int = 1) -> Shots:
        rng, n = np.random.default_rng(seed), checks.shape[1]
        step = max(1, 2**22 // n)
        sizes = (min(step, count - first) for first in range(0, count, step))
        erasures = np.concatenate([pack(rng.random((size, n), np.float32) < rate) for size in sizes])
        errors = erasures & rng.integers(256, size=erasures.shape, dtype=np.uint8)
        return cls(checks, erasures, errors, times(checks, errors))

    def __len__(self) -> int:
        return len(self.erasures)

    def first(self, count: int) -> Shots:
        return Shots(self.checks, self.erasures[:count], self.errors[:count], self.syndromes[:count])

    def unpacked(self) -> tuple[np.ndarray, np.ndarray]:
        """The syndromes and the erasures."""
        m, n = self.checks.shape
        return unpack(self.syndromes, m), unpack(self.erasures, n)

    def valid(self, corrections: np.ndarray) -> np.ndarray:
        """Whether each packed correction has its syndrome and lies inside its erasure."""
        matches = (times(self.checks, corrections) == self.syndromes).all(axis=1)
        return matches & ~(corrections & ~self.erasures).any(axis=1)

    def require_valid(self, corrections: np.ndarray, claimed: np.ndarray | bool = True) -> None:
        if (wrong := np.flatnonzero(claimed & ~self.valid(corrections))).size:
            raise AssertionError(f"shot {wrong[0]} was timed with a wrong answer")

    def flips(self, observables: csr_matrix) -> np.ndarray:
        """What the true errors do to the observables, packed."""
        return times(observables, self.errors)

    def require_predictions(self, observables: csr_matrix, result: qpeel.BatchResult) -> None:
        if not np.array_equal(result.predictions, times(observables, result.corrections)):
            raise AssertionError("wrong predictions were timed")
