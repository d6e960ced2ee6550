"""Follows the records of HERALDED_* instructions that have no detector of their own."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ..error_model import read_model
from ..sparse_rows import Indices, weights
from .outline import outline

_HERALDED = re.compile(r"HERALDED_\w+\([^)]*\)(.*)")


class Unreported(NamedTuple):
    lost: Indices
    """The places, among all such records, of those that matter and that no named herald reports."""
    clean: Indices
    """The named heralds that report one record, without fault."""
    noisy: Indices
    """Those that report one, and have other causes too."""


def trace_unreported(text: str, places: Indices, named: Indices) -> Unreported:
    """Gives every record a probe, a detector of its own, and asks stim what happens along with each.

    Takes a circuit's text without its tags, and the places of the records that have no detector.
    """
    probed = outline(_HERALDED.sub(_with_probes, text))
    model = read_model(
        probed.detector_error_model(approximate_disjoint_errors=True, allow_gauge_detectors=True)
    )
    probes = model.symptoms[:, model.tagged]
    effects = model.symptoms[:, np.setdiff1d(np.arange(model.symptoms.shape[1]), model.tagged)]
    reports = effects[:, named]
    other_noise = len(model.tagged)
    causes = np.full(len(model.probabilities), other_noise)
    causes[weights(probes) > 0] = probes.indices

    matters = np.isin(places, causes[weights(effects) > 0])
    is_missed = np.isin(places, causes[weights(reports) == 0])
    lines, heralds = reports.nonzero()
    heralds, their_causes = np.unique([heralds, causes[lines]], axis=1)
    reporting = np.unique(heralds[np.isin(their_causes, places)])
    is_clean = np.bincount(heralds)[reporting] == 1
    return Unreported(places[matters & is_missed], named[reporting[is_clean]], named[reporting[~is_clean]])


def _with_probes(instruction: re.Match[str]) -> str:
    records = range(-len(instruction[1].split()), 0)
    return "\n".join([instruction[0], *(f"DETECTOR[herald] rec[{k}]" for k in records)])
