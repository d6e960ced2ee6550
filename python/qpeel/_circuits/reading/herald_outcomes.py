"""What follows from a herald: one of the errors that fire its detector happened.

Without that detector, those errors are the herald's outcomes. The likeliest is the offset, and the
differences between them span a group, so the herald stands for the offset plus an unknown sum of a basis. The
offset is empty for HERALDED_ERASE, but not for a channel that never does nothing, nor when the herald's own
bit is used again: in another detector, in an observable, or to control a gate.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csr_matrix

from .error_model import ErrorModel
from .sparse_rows import Indices, entry_rows, from_entries, mod2, run_starts, weights

MOST_RANK = 16
TOLERANCE = 1e-4
"""Probabilities that differ by less than this share count as equal. stim saves and pickles six digits."""


@dataclass(frozen=True)
class Outcomes:
    """Rows with the columns of `ErrorModel.symptoms`, each with its herald's place. Those never fall."""

    rows: csr_matrix
    owners: Indices
    chances: NDArray[np.float64]

    def take(self, places: Indices) -> Outcomes:
        return Outcomes(self.rows[places], self.owners[places], self.chances[places])


@dataclass(frozen=True)
class Channels:
    """The channels of some heralds. Arrays have an entry for each herald, unless they say otherwise."""

    offsets: csr_matrix
    members: Outcomes
    """Each distinct outcome, less the offset. But see `without_plain_members`."""
    coordinates: Indices
    """For each member, a bit for each vector of some basis that it is the sum of."""
    basis: Outcomes
    """The lightest members that span the rest."""
    ranks: Indices
    """Over MOST_RANK, the rest means nothing."""
    is_uniform: NDArray[np.bool_]
    """Whether all sums of its basis are equally likely, which makes it a true erasure."""
    probabilities: NDArray[np.float64]
    """How often it fires."""


def channels_of(model: ErrorModel, detectors: Indices) -> Channels:
    """Reads each of the detectors as if it were the only herald. Some error must fire each."""
    errors = model.symptoms[:, detectors].T.tocsr()
    owners, rows = entry_rows(errors), model.symptoms[errors.indices]
    rows = mod2(rows + from_entries(np.arange(len(owners)), detectors[owners], rows.shape))
    return find_channels(Outcomes(rows, owners, model.probabilities[errors.indices]), model.detectors)


def find_channels(outcomes: Outcomes, detectors: int) -> Channels:
    """Takes the lightest outcome for the offset. Every herald must have an outcome."""
    owners = outcomes.owners
    firsts = run_starts(owners)
    offsets = outcomes.rows[_lightest_first(outcomes, detectors)[firsts]]
    if offsets.nnz:
        outcomes = replace(outcomes, rows=mod2(outcomes.rows + offsets[owners]))
    outcomes = outcomes.take(_lightest_first(outcomes, detectors))
    chosen, coordinates = _eliminate(outcomes.rows, owners)

    # Lines with the same coordinates are one outcome, which stim splits if their tags or parts differ.
    _, places, which = np.unique(
        owners << (MOST_RANK + 1) | coordinates, return_index=True, return_inverse=True
    )
    members = replace(outcomes.take(places), chances=np.bincount(which, outcomes.chances).astype(np.float64))
    totals = np.bincount(owners, outcomes.chances).astype(np.float64)
    ranks = np.bincount(owners[chosen], minlength=len(firsts))
    fair = (totals / 2.0**ranks)[members.owners]
    is_uniform = np.ones(len(firsts), bool)
    is_uniform[members.owners[abs(members.chances - fair) > TOLERANCE * fair]] = False
    return Channels(offsets, members, coordinates[places], outcomes.take(chosen), ranks, is_uniform, totals)


def from_likeliest(channels: Channels, may_move: NDArray[np.bool_]) -> Channels:
    """Makes the likeliest outcome of an uneven channel its offset, so that no member is likelier than not."""
    members = channels.members
    firsts = run_starts(members.owners)
    likeliest = np.lexsort((-members.chances, members.owners))[firsts]
    best = np.where(may_move & ~channels.is_uniform, likeliest, firsts)
    if (best == firsts).all():
        return channels
    shifts = members.rows[best]
    return replace(
        channels,
        offsets=mod2(channels.offsets + shifts),
        members=replace(members, rows=mod2(members.rows + shifts[members.owners])),
        coordinates=channels.coordinates ^ channels.coordinates[best][members.owners],
    )


def without_plain_members(channels: Channels, is_plain: NDArray[np.bool_]) -> Channels:
    """Keeps only the offset of a true erasure whose herald is never wrong. Its basis says the rest."""
    is_dropped = (is_plain & channels.is_uniform)[channels.members.owners] & (channels.coordinates != 0)
    kept = np.flatnonzero(~is_dropped)
    return replace(channels, members=channels.members.take(kept), coordinates=channels.coordinates[kept])


def joined(parts: list[Channels]) -> Channels:
    """Each part numbers its heralds from 0."""
    firsts = np.cumsum([0, *(len(part.ranks) for part in parts[:-1])])

    def outcomes(each: list[Outcomes]) -> Outcomes:
        owners = np.concatenate([own.owners + first for own, first in zip(each, firsts, strict=True)])
        chances = np.concatenate([own.chances for own in each])
        return Outcomes(sparse.vstack([own.rows for own in each], "csr"), owners, chances)

    return Channels(
        sparse.vstack([part.offsets for part in parts], "csr"),
        outcomes([part.members for part in parts]),
        np.concatenate([part.coordinates for part in parts]),
        outcomes([part.basis for part in parts]),
        np.concatenate([part.ranks for part in parts]),
        np.concatenate([part.is_uniform for part in parts]),
        np.concatenate([part.probabilities for part in parts]),
    )


def _lightest_first(outcomes: Outcomes, detectors: int) -> Indices:
    """Orders each owner's rows by their number of detectors, and then of observables."""
    rows = outcomes.rows
    observables = np.bincount(entry_rows(rows)[rows.indices >= detectors], minlength=rows.shape[0])
    return np.lexsort((observables, weights(rows) - observables, outcomes.owners))


def _eliminate(rows: csr_matrix, owners: Indices) -> tuple[Indices, Indices]:
    """Gaussian elimination within each owner's rows, for all owners at once.

    Returns the rows that don't depend on earlier ones, and for every row a number that is equal only for
    equal rows: the pivots that it is the sum of, a bit each.
    """
    is_chosen, coordinates = np.zeros(len(owners), bool), np.zeros(len(owners), np.int64)
    places = np.arange(len(owners))
    for step in range(MOST_RANK + 1):
        alive = np.flatnonzero(weights(rows))
        if not alive.size:
            break
        rows, places = rows[alive], places[alive]
        firsts = run_starts(owners[places])
        is_chosen[places[firsts]] = True
        pivots = np.repeat(firsts, np.diff(firsts, append=len(places)))
        row_of = entry_rows(rows)
        hit = row_of[rows.indices == rows.indices[rows.indptr[pivots]][row_of]]
        coordinates[places[hit]] |= 1 << step
        rows = mod2(rows + from_entries(hit, pivots[hit], (len(places),) * 2) @ rows)
    return np.flatnonzero(is_chosen), coordinates
