"""The repeats of circuits' estimates as they are saved, and the points that they give."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...saving.estimates import Record
from .results import RareCircuitPoint
from .verdict import judge

LEAST_REPEATS = 16
VERSION = 1
"""It rises when repeats can no longer stand beside saved ones, as when a bias is mended."""


@dataclass(frozen=True)
class CircuitEstimate:
    """Equal ones have equal repeats."""

    label: str
    method: str
    seed: int
    circuit: str
    described: str
    """As in `CircuitWork`, like those above."""
    observables: int
    population: int


def repeats_in(records: Iterable[Record]) -> defaultdict[CircuitEstimate, dict[int, Record]]:
    """Each estimate's records by their numbers, which start at 1."""
    found = defaultdict[CircuitEstimate, dict[int, Record]](dict)
    for record in records:
        if record["of"] == "circuit":
            found[CircuitEstimate(**record["work"])][record["repeat"]] = record
    return found


def unbroken(repeats: dict[int, Record]) -> list[Record]:
    """Those before the first that is missing. Later ones ended early, so they may not be typical."""
    return [repeats[number] for number in itertools.takewhile(repeats.__contains__, itertools.count(1))]


def point_of(work: CircuitEstimate, repeats: list[Record], metadata: Any) -> RareCircuitPoint:
    """Takes at least two repeats."""
    verdict = judge(np.array([repeat["results"] for repeat in repeats]), bound=repeats[0]["bound"])
    if len(repeats) < LEAST_REPEATS:
        verdict = verdict._replace(doubt=f"unfinished, with {len(repeats)} repeats")
    seconds = sum(repeat["seconds"] for repeat in repeats)
    return RareCircuitPoint(metadata, work.label, *verdict, seconds, work.observables)
