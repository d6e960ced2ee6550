"""Writes a shot's priors as one of stim's error models."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse
from scipy.sparse import csr_matrix

from .errors import Errors, Floats

if TYPE_CHECKING:
    import stim


class ModelWriter:
    """Keeps the text of all that is the same in every shot."""

    def __init__(self, errors: Errors, coordinates: dict[int, list[float]]) -> None:
        checks, observables = errors.checks.shape[0], errors.observables.shape[0]
        names = [*(f"D{check}" for check in range(checks)), *(f"L{k}" for k in range(observables))]
        self._whole = _joined(sparse.vstack([errors.checks, errors.observables]).T.tocsr(), names, " ")
        self._decomposed: list[str] | None = None
        places = (", ".join(map(repr, coordinates[detector])) for detector in errors.detectors.tolist())
        self._declared = [f"detector{f'({at})' * bool(at)} D{check}" for check, at in enumerate(places)]
        self._declared += (f"logical_observable {name}" for name in names[checks:])

    def model(self, priors: Floats, parts: csr_matrix | None) -> stim.DetectorErrorModel:
        """`parts` has a row for each error, with those that it is written as. It must always be the same."""
        import stim

        targets = self._whole
        if parts is not None:
            targets = self._decomposed = self._decomposed or _joined(parts, self._whole, " ^ ")
        possible = np.flatnonzero(priors).tolist()
        # Few chances are distinct, and printing one is most of the work.
        chances, places = np.unique(priors[possible], return_inverse=True)
        starts = [f"error({chance!r}) " for chance in chances.tolist()]
        lines = [starts[place] + targets[j] for place, j in zip(places.tolist(), possible, strict=True)]
        return stim.DetectorErrorModel("\n".join([*lines, *self._declared]))


def _joined(matrix: csr_matrix, names: list[str], separator: str) -> list[str]:
    return [separator.join(map(names.__getitem__, row)) for row in matrix.tolil().rows]
