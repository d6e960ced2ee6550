"""Groups the errors by the heralds that they fire.

Nearly always an error fires one herald at most, and a signal is just that herald. Where some errors fire
several, each such set is a signal too, which is on when all of its heralds have fired.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csr_matrix

from .error_model import ErrorModel
from .herald_outcomes import (
    MOST_RANK,
    Channels,
    Outcomes,
    find_channels,
    from_likeliest,
    joined,
    without_plain_members,
)
from .heralds import Heralds
from .independent_rates import Floats, false_alarms
from .sparse_rows import SLAB, Indices, distinct_rows, entry_rows, from_entries, mod2, weights


@dataclass(frozen=True)
class Signals:
    heralds: Indices
    """The detectors that are no checks. One that never fires, or that repeats another, serves as a check."""
    events: Indices
    """For each signal, its herald, or the number of detectors plus its row of `conjunctions`."""
    conjunctions: csr_matrix
    """The heralds of each signal that has several."""
    channels: Channels
    miss_rates: Floats
    """For each signal, the chance that it stays off although one of its errors has happened."""
    unheralded: Indices
    """The errors that fire no herald."""


def find_signals(model: ErrorModel, found: Heralds) -> Signals:
    heralds = _informative(model, found.detectors)
    owners, sets = _owners(model.symptoms[:, heralds])
    # A herald that fires with others doesn't say which error it was, so no offset follows from it alone.
    is_entangled = np.append(np.isin(np.arange(len(heralds)), sets.indices), np.ones(sets.shape[0], bool))
    is_plain = ~is_entangled & ~np.append(np.isin(heralds, found.noisy), np.zeros(sets.shape[0], bool))
    channels = joined(
        [
            without_plain_members(
                from_likeliest(find_channels(outcomes, model.detectors), ~is_entangled[some]), is_plain[some]
            )
            for some, outcomes in _outcomes(model, heralds, owners, is_entangled)
        ]
    )
    conjunctions = from_entries(entry_rows(sets), heralds[sets.indices], (sets.shape[0], model.detectors))
    if (too_rich := np.flatnonzero(channels.ranks > MOST_RANK)).size:
        names = np.append(heralds, conjunctions.indices[conjunctions.indptr[:-1]])
        raise ValueError(
            f"D{names[too_rich[0]]} can't be a herald, since more than {MOST_RANK} independent errors "
            "fire it. Leave it out of herald_detectors, or give each erasure a herald of its own."
        )
    return Signals(
        heralds,
        np.append(heralds, model.detectors + np.arange(sets.shape[0])),
        conjunctions,
        channels,
        _miss_rates(channels, heralds, sets, found, is_entangled),
        np.flatnonzero(owners < 0),
    )


def _owners(fired: csr_matrix) -> tuple[Indices, csr_matrix]:
    """Each error's signal, or -1, and the heralds of those signals that have several."""
    counts, owners = weights(fired), np.full(fired.shape[0], -1, np.int32)
    sets, set_of = distinct_rows(mod2(fired[np.flatnonzero(counts > 1)]))
    owners[counts == 1] = fired.indices[fired.indptr[:-1][counts == 1]]
    owners[counts > 1] = fired.shape[1] + set_of
    return owners, sets


def _outcomes(
    model: ErrorModel, heralds: Indices, owners: Indices, is_entangled: NDArray[np.bool_]
) -> Iterator[tuple[slice, Outcomes]]:
    """Some signals at a time, numbered from 0. An entangled one also gets an outcome that does nothing."""
    order, is_herald = np.argsort(owners, kind="stable"), np.zeros(model.symptoms.shape[1], bool)
    is_herald[heralds] = True
    starts = np.searchsorted(owners[order], np.arange(len(is_entangled) + 1))
    cuts = np.unique(np.searchsorted(starts, np.arange(starts[0] + SLAB, starts[-1], SLAB)))
    for first, end in pairwise([0, *cuts[cuts < len(is_entangled)].tolist(), len(is_entangled)]):
        lines, anchors = order[starts[first] : starts[end]], np.flatnonzero(is_entangled[first:end])
        rows = model.symptoms[lines]
        rows.data[is_herald[rows.indices]] = 0
        outcomes = Outcomes(
            mod2(sparse.vstack([rows, csr_matrix((len(anchors), rows.shape[1]), dtype=np.uint8)], "csr")),
            np.append(owners[lines] - first, anchors).astype(np.int64),
            np.append(model.probabilities[lines], np.zeros(len(anchors))),
        )
        if anchors.size:
            outcomes = outcomes.take(np.argsort(outcomes.owners, kind="stable"))
        yield slice(first, end), outcomes


def _informative(model: ErrorModel, heralds: Indices) -> Indices:
    errors = model.symptoms[:, heralds]
    is_kept = np.bincount(errors.indices, minlength=len(heralds)) > 0
    if (weights(errors) > 1).any():
        firsts = np.unique(distinct_rows(mod2(errors.T.tocsr()))[1], return_index=True)[1]
        is_kept &= np.isin(np.arange(len(heralds)), firsts)
    return heralds[is_kept]


def _miss_rates(
    channels: Channels, heralds: Indices, sets: csr_matrix, found: Heralds, is_entangled: NDArray[np.bool_]
) -> Floats:
    """Two errors that flip one flag cancel on it: an erasure and a faulty readout, or two erasures.

    An error model doesn't show whether they exclude each other. Unless the circuit does, we take it that
    those of a true erasure do, and that the others may not.
    """
    is_odd = (~channels.is_uniform | is_entangled)[: len(heralds)]
    may_miss = np.isin(heralds, found.noisy) | (is_odd & ~np.isin(heralds, found.clean))
    alarms = false_alarms(channels)[: len(heralds)]
    own = may_miss * np.where(alarms > 0, alarms, channels.probabilities[: len(heralds)] / 2)
    shared = (sets @ may_miss.astype(int) > 0) * channels.probabilities[len(heralds) :] / 2
    return np.minimum(np.append(own, np.maximum(sets @ own, shared)), 0.5)
