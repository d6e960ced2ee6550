"""The heralds that were found, and the check of those that the user names."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from ..error_model import ErrorModel
from ..herald_outcomes import channels_of
from ..sparse_rows import Indices, weights

_MOST_PARTNERS = 6
"""A flag shares errors with those of its gates' other qubits. An ordinary detector does with many more."""


def nothing() -> Indices:
    return np.zeros(0, np.int64)


@dataclass(frozen=True)
class Heralds:
    """Detectors, in rising order."""

    detectors: Indices
    clean: Indices = field(default_factory=nothing)
    """Those that the circuit shows to have one cause, and a faultless readout."""
    noisy: Indices = field(default_factory=nothing)
    """Those that it shows not to."""


def named_heralds(model: ErrorModel, given: list[int] | None, known: Indices) -> Indices:
    """The known heralds, the tagged and the given. A check taken for a herald would lose its bit."""
    if given and given[-1] >= model.detectors:
        raise ValueError(
            f"herald_detectors has {given[-1]}, but the circuit has {model.detectors} detectors."
        )
    heralds = np.unique(np.concatenate([known, model.tagged, np.array(given or [], np.int64)]))
    if (random := np.intersect1d(heralds, model.random_detectors)).size:
        raise ValueError(
            f"D{random[0]} can't be a herald, since it is random even without noise. If it reads a flag, "
            "reset that in the basis of its readout. If not, leave it out of herald_detectors, and don't "
            "tag it."
        )
    for detector, partner in bystanders(model, heralds):
        if detector not in known:
            raise ValueError(
                f"D{min(detector, partner)} and D{max(detector, partner)} can't both be heralds, since "
                f"D{detector} looks like an ordinary detector that the erasure of D{partner} may flip. Leave "
                "it out of herald_detectors, and don't tag it."
            )
    return heralds


def bystanders(model: ErrorModel, heralds: Indices) -> list[tuple[int, int]]:
    """Those that merely see what the others' errors do, each with one of those others."""
    errors = model.symptoms[:, heralds]
    if not (weights(errors) > 1).any():
        return []
    errors = errors.astype(np.int64)
    shared = (errors.T @ errors).tocoo()
    counts = shared.diagonal()
    is_partner = (shared.data != counts[shared.row]) | (shared.data != counts[shared.col])  # and no copy
    own, other = shared.row[is_partner], shared.col[is_partner]
    involved = np.unique(own)
    channels = channels_of(model, heralds[involved])
    is_erasure = np.zeros(len(heralds), bool)
    is_erasure[involved] = channels.is_uniform & (weights(channels.offsets) == 0)
    within = sparse.csr_matrix((shared.data[is_partner], (own, other)), shape=shared.shape) @ is_erasure
    is_bystander = ((within >= counts) & ~is_erasure) | (
        np.bincount(own, minlength=len(heralds)) > _MOST_PARTNERS
    )
    pairs = {int(heralds[a]): int(heralds[b]) for a, b in zip(own, other, strict=True) if is_bystander[a]}
    return sorted(pairs.items())
