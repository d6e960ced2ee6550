"""What follows from a herald: one of the errors that fire its detector happened.

Without that detector, those errors are the herald's outcomes. Any one of them is the offset, and the
differences between them span a group, so the herald stands for the offset plus an unknown sum of a basis. The
offset is empty for HERALDED_ERASE, but not for a channel that never does nothing, nor when the herald's own
bit is used again: in another detector, in an observable, or to control a gate.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csr_matrix

from .model import ErrorModel
from .sparse import Indices, distinct_rows, entry_rows, from_entries, mod2, run_starts, weights

_MOST_RANK = 16
TOLERANCE = 1e-6
"""Probabilities that differ by less than this share count as equal."""


@dataclass(frozen=True)
class Channels:
    """The channels of some heralds. Matrices have the columns of `ErrorModel.symptoms`."""

    offsets: csr_matrix
    """A row for each herald."""
    basis: csr_matrix
    """The rows of all heralds' bases."""
    owners: Indices
    """For each row of the basis, its herald's place among the heralds."""
    is_uniform: NDArray[np.bool_]
    """For each herald, whether all sums of its basis are equally likely."""
    probabilities: NDArray[np.float64]
    """For each herald, how often it fires."""


def find_channels(model: ErrorModel, heralds: Indices) -> Channels:
    """heralds are detectors that some error fires."""
    errors = model.symptoms[:, heralds].T.tocsr()
    owners, lines = entry_rows(errors), errors.indices
    places = np.arange(len(lines))
    outcomes = model.symptoms[lines]
    outcomes = mod2(outcomes + from_entries(places, heralds[owners], outcomes.shape))

    offsets = outcomes[_lightest_first(outcomes, owners, model.detectors)[run_starts(owners)]]
    differences = mod2(outcomes + offsets[owners]) if offsets.nnz else outcomes
    order = _lightest_first(differences, owners, model.detectors)
    differences, chances = differences[order], model.probabilities[lines[order]]
    chosen, coordinates = _eliminate(differences, owners, heralds)

    # Lines with the same coordinates are one outcome, which stim splits if their tags or parts differ.
    distinct, which = np.unique(owners << _MOST_RANK | coordinates, return_inverse=True)
    totals = np.bincount(owners, chances, len(heralds)).astype(np.float64)
    fair = (totals / 2.0 ** np.bincount(owners[chosen], minlength=len(heralds)))[distinct >> _MOST_RANK]
    is_uniform = np.ones(len(heralds), bool)
    is_uniform[distinct[abs(np.bincount(which, chances) - fair) > TOLERANCE * fair] >> _MOST_RANK] = False
    return Channels(offsets, differences[chosen], owners[chosen], is_uniform, totals)


def _lightest_first(rows: csr_matrix, owners: Indices, detectors: int) -> Indices:
    """Orders each owner's rows by their number of detectors, and then of observables. owners is sorted."""
    observables = np.bincount(entry_rows(rows)[rows.indices >= detectors], minlength=len(owners))
    return np.lexsort((observables, weights(rows) - observables, owners))


def _eliminate(rows: csr_matrix, owners: Indices, heralds: Indices) -> tuple[Indices, Indices]:
    """Gaussian elimination within each owner's rows, for all owners at once.

    Returns the rows that don't depend on earlier ones, and for every row a number that is equal only for
    equal rows: the pivots that it is the sum of, a bit each.
    """
    is_chosen, coordinates = np.zeros(len(owners), bool), np.zeros(len(owners), np.int64)
    places = np.arange(len(owners))
    for step in range(_MOST_RANK + 1):
        alive = np.flatnonzero(weights(rows))
        if not alive.size:
            return np.flatnonzero(is_chosen), coordinates
        rows, places = rows[alive], places[alive]
        firsts = run_starts(owners[places])
        is_chosen[places[firsts]] = True
        pivots = np.repeat(firsts, np.diff(firsts, append=len(places)))
        row_of = entry_rows(rows)
        hit = row_of[rows.indices == rows.indices[rows.indptr[pivots]][row_of]]
        coordinates[places[hit]] |= 1 << step
        rows = mod2(rows + from_entries(hit, pivots[hit], (len(places),) * 2) @ rows)
    raise ValueError(
        f"D{heralds[owners[places[0]]]} can't be a herald, since more than {_MOST_RANK} independent errors "
        "fire it. Leave it out of herald_detectors."
    )


@dataclass(frozen=True)
class Problem:
    """An erasure problem whose syndrome and erasure are read off the detection events."""

    columns: csr_matrix
    """A row for each thing that a herald may have done, and a column for each check and each observable."""
    syndrome_map: csr_matrix
    erasure_map: csr_matrix
    pauli_errors: csr_matrix
    """As `columns`, for the errors that have no herald."""
    pauli_probabilities: NDArray[np.float64]

    @property
    def checks(self) -> int:
        return int(self.syndrome_map.shape[0])


def make_problem(model: ErrorModel, heralds: Indices, channels: Channels) -> Problem:
    """No error may fire two of the heralds."""
    detectors, width = model.detectors, model.symptoms.shape[1]
    ordinary = np.setdiff1d(np.arange(detectors), heralds)
    # A prediction is read off the columns alone. So an offset that flips an observable gets a column for
    # that, and a check of its own that holds it equal to the herald.
    offset_flips = channels.offsets[:, detectors:]
    pinned = np.flatnonzero(weights(offset_flips))
    checks, flips = len(ordinary) + len(pinned), np.arange(model.observables)
    shape = len(pinned), checks + model.observables
    pins = from_entries(np.arange(len(pinned)), np.arange(len(ordinary), checks), shape)
    pins += offset_flips[pinned] @ from_entries(flips, checks + flips, (model.observables, shape[1]))

    renumber = from_entries(
        np.concatenate([ordinary, detectors + flips]),
        np.concatenate([np.arange(len(ordinary)), checks + flips]),
        (width, shape[1]),
    )
    offsets = channels.offsets[:, ordinary].tocoo()
    syndrome_map = from_entries(
        np.concatenate([np.arange(checks), offsets.col]),
        np.concatenate([ordinary, heralds[pinned], heralds[offsets.row]]),
        (checks, detectors),
    )
    unheralded = np.flatnonzero(weights(model.symptoms[:, heralds]) == 0)
    # Many heralds share a column. As copies, two of them would be a cycle that stops peeling.
    columns, labels = distinct_rows(mod2(sparse.vstack([channels.basis @ renumber, pins], format="csr")))
    owners = heralds[np.concatenate([channels.owners, pinned])]
    return Problem(
        columns,
        syndrome_map,
        from_entries(labels, owners, (columns.shape[0], detectors)),
        mod2(model.symptoms[unheralded] @ renumber),
        model.probabilities[unheralded],
    )
