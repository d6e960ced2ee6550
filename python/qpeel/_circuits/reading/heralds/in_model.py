"""Works out from an error model alone which detectors are heralds: all of them, or it refuses."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Collection, Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

from ..error_model import ErrorModel
from ..herald_outcomes import TOLERANCE, Channels, channels_of
from ..independent_rates import strength_of_rate
from ..sparse_rows import Indices, distinct_rows, mod2, weights
from .found import Heralds, named_heralds, nothing

_MOST_OUTCOMES = 16
"""Those of two qubits that are erased together."""
_MOST_SUSPECT_OUTCOMES = 128
_SAY_WHICH = (
    "Pass herald_detectors= (empty if there are none), tag them as DETECTOR[herald], or start from the "
    "circuit, with CircuitDecoder.from_circuit or qpeel.sinter_decoders()."
)


def heralds_of_model(model: ErrorModel, given: list[int] | None) -> Heralds:
    named = named_heralds(model, given, nothing())
    return Heralds(named if given is not None else np.union1d(named, _infer(model)))


def plain_erasures(model: ErrorModel, detectors: Indices) -> Indices:
    """Those with four or more equally likely outcomes that are a group, and none in common with another."""
    if not detectors.size:
        return detectors
    counts = np.bincount(model.symptoms.indices, minlength=model.detectors)[detectors]
    suspects = detectors[(counts >= 4) & (counts <= _MOST_OUTCOMES)]
    channels = channels_of(model, suspects)
    fitting = suspects[channels.is_uniform & (weights(channels.offsets) == 0) & (channels.ranks >= 2)]
    return np.setdiff1d(fitting, _sharing_errors(model.symptoms, fitting))


def _infer(model: ErrorModel) -> Indices:
    """Recognises heralds by their outcomes: equally likely, one of them empty, and closed under sums.

    Four or more are a herald's. Two may also be the end of a repetition code, so they count only if they are
    together as likely as a herald of more, or if that leaves no error without a herald.
    """
    symptoms = model.symptoms[:, : model.detectors]
    counts = np.bincount(symptoms.indices, minlength=model.detectors)
    counts[model.tagged] = 0
    small = np.flatnonzero((counts > 0) & (counts <= _MOST_OUTCOMES))
    _, firsts, labels = np.unique(distinct_rows(mod2(symptoms[:, small].T.tocsr()))[1], True, True)
    suspects, copies = small[firsts], np.setdiff1d(small, small[firsts])
    if copies.size:  # as when an erasure flips two flags
        model = model.without_detectors(copies)
    channels = channels_of(model, suspects)
    fits = channels.is_uniform & (weights(channels.offsets) == 0)
    if not (weights(symptoms[:, np.append(suspects[fits], model.tagged)]) == 1).all():
        fits &= (channels.ranks != 1) | _is_as_likely_as(channels, fits & (channels.ranks >= 2))
    heralds = np.append(suspects[fits], model.tagged)

    is_explained = np.zeros(model.detectors, bool)
    is_explained[symptoms[np.flatnonzero(weights(symptoms[:, heralds]))].indices] = True
    is_explained[copies] = True
    doubtful = np.intersect1d(_sharing_errors(symptoms, heralds), suspects[fits]).tolist()
    # Where most detectors never fire, those are the heralds, at a rate of 0.
    if fits.any() or 2 * np.unique(symptoms.indices).size > model.detectors:
        doubtful += _overlooked(
            model, np.flatnonzero(~is_explained & (counts > 0)), has_inferred=bool(fits.any())
        )
    if doubtful:
        raise ValueError(f"the error model doesn't show whether D{doubtful[0]} is a herald. {_SAY_WHICH}")
    return np.compress(fits[labels], small)


def _sharing_errors(symptoms: csr_matrix, detectors: Indices) -> Indices:
    errors = symptoms[:, detectors]
    sharing: Indices = np.unique(errors[np.flatnonzero(weights(errors) > 1)].indices)
    return detectors[sharing]


def _is_as_likely_as(channels: Channels, known: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """stim merges equal outcomes by adding probabilities, or for a chain by adding strengths."""
    members = channels.members
    strengths = np.bincount(members.owners, strength_of_rate(members.chances.clip(max=0.49)), len(known))
    is_among = np.zeros(len(known), bool)
    for values in (channels.probabilities, strengths):
        below, above = (
            np.searchsorted(np.sort(values[known]), values * (1 + sign * TOLERANCE)) for sign in (-1, 1)
        )
        is_among |= below < above
    return is_among


def _overlooked(model: ErrorModel, detectors: Indices, *, has_inferred: bool) -> list[int]:
    """Of the detectors that no herald's error fires, those that may be uneven, noisy or shared heralds.

    The surest sign is a group of outcomes that are as likely as the empty one. Any sign may also show on a
    check at a boundary, so what counts depends on whether there are heralds elsewhere.
    """
    sure, possible = [], []
    for detector, chances in _outcomes(model, detectors):
        empty = chances.pop(frozenset(), 0)
        even = [
            outcome for outcome, chance in chances.items() if math.isclose(chance, empty, rel_tol=TOLERANCE)
        ]
        if len(even) >= 3 and _is_group(even):
            sure.append(detector)
        elif even or (chances and _is_group(chances)) or (has_inferred and len(chances) + bool(empty) <= 4):
            possible.append(detector)
    if (has_inferred and not model.tagged.size) or 2 * len(sure + possible) >= len(detectors):
        return sure + possible
    return sure if has_inferred or model.tagged.size else []


def _outcomes(model: ErrorModel, detectors: Indices) -> Iterator[tuple[int, dict[frozenset[int], float]]]:
    """For each detector that few errors fire, what else they do, and how likely that is."""
    rows = model.symptoms
    for detector, lines in zip(detectors.tolist(), rows[:, detectors].T.tolil().rows, strict=True):
        if len(lines) <= _MOST_SUSPECT_OUTCOMES:
            chances: dict[frozenset[int], float] = defaultdict(float)
            for line in lines:
                symptoms = frozenset(rows.indices[rows.indptr[line] : rows.indptr[line + 1]].tolist())
                chances[symptoms - {detector}] += model.probabilities[line]
            yield detector, chances


def _is_group(outcomes: Collection[frozenset[int]]) -> bool:
    return all(a ^ b in outcomes for a, b in itertools.combinations(outcomes, 2))
