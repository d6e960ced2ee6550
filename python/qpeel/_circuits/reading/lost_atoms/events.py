"""Turns reports of lost atoms into events, each with its causes."""

from __future__ import annotations

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np
from scipy.sparse import csr_matrix

from ..causes import Causes
from ..independent_rates import Floats
from .envelopes import Envelope, Envelopes
from .lives import Life, Lives, Place, Site

if TYPE_CHECKING:
    import stim

Chances: TypeAlias = dict[Envelope, float]

_NEGLIGIBLE = 1e-9
_UNREPORTED_SHARE = 1 / 8
"""An envelope's errors each have 1/2, but come together. As independent errors of that rate they drown what
the other basis tells: on surface codes "auto" then fails up to a sixth more often, and matching no less."""


class Condition(NamedTuple):
    number: int
    is_report: bool
    """Whether it is that of a measurement. Otherwise it is an earlier event's."""
    must_happen: bool = True


@dataclass(frozen=True)
class LostAtoms:
    errors: csr_matrix
    """With the columns of `ErrorModel.symptoms`."""
    unreported: Floats
    """For each error, its probability from losses that no report tells of."""
    conditions: list[list[Condition]]
    """For each event, all that must hold."""
    causes: Causes
    """What those of an event lack of 1 is the chance of a false report."""
    measurements: int


def no_lost_atoms(columns: int) -> LostAtoms:
    causes = Causes(csr_matrix((0, 0), dtype=np.uint8), np.zeros(0, np.int64), np.zeros(0))
    return LostAtoms(csr_matrix((0, columns), dtype=np.uint8), np.zeros(0), [], causes, 0)


def read_lost_atoms(circuit: stim.Circuit) -> LostAtoms:
    return _Reader(circuit).lost_atoms()


class _Reader:
    """A report that follows one of the same loss says nothing new, so causes belong to an atom's first."""

    def __init__(self, circuit: stim.Circuit) -> None:
        self._lives, self._measurements = Lives(circuit), circuit.num_measurements
        self._envelopes = Envelopes(circuit, self._lives)
        self._of_life = functools.cache(self._envelopes.of_life)
        self._unreported = np.zeros(self._envelopes.errors.shape[0])
        self._events: list[tuple[list[Condition], Chances]] = []
        # By the measurements that first report them together, the chance of each cause.
        self._reported: dict[tuple[int, ...], Chances] = defaultdict(lambda: defaultdict(float))
        self._anyhow: dict[int, Chances] = defaultdict(lambda: defaultdict(float))
        """By measurement, the causes of its own atom's loss, whatever became of the others."""
        for site in self._lives.sites:
            self._add_site(site)
        for measurement in range(self._measurements):
            if errors := self._envelopes.of_result(measurement):
                self._add_event([Condition(measurement, True)], {errors: 1})
        self._add_first_reports()

    def _add_site(self, site: Site) -> None:
        envelopes = [self._of_life(place.life, site.is_leak)[place.step] for place in site.places]
        fates = [list(_fates(place, len(site.places) > 1)) for place in site.places]
        whole, chance = frozenset[int]().union(*envelopes), site.chance * max(p.survival for p in site.places)
        for own, envelope in zip(fates, envelopes, strict=True):
            for measurement, share in own:
                if measurement is not None:
                    self._anyhow[measurement][envelope] += site.chance * share
        if len(fates) > 2:  # too many ways to miss some, so each atom also counts as if it went alone
            likeliest = [max(own, key=lambda fate: fate[1]) for own in fates]
            for own, first, envelope in zip(fates, likeliest, envelopes, strict=True):
                for measurement, share in own:
                    self._add_outcome(
                        [measurement],
                        envelope,
                        chance * share * (1 - (measurement == first[0]) * _all_so(likeliest) / first[1]),
                    )
            fates = [[first] for first in likeliest]
        for outcome in itertools.product(*fates):
            self._add_outcome([measurement for measurement, _ in outcome], whole, chance * _all_so(outcome))

    def _add_outcome(self, measurements: list[int | None], envelope: Envelope, chance: float) -> None:
        if chance <= 0:
            return
        if reporting := tuple(sorted(m for m in measurements if m is not None)):
            self._reported[reporting][envelope] += chance
        else:
            self._unreported[list(envelope)] += chance * _UNREPORTED_SHARE

    def _add_event(self, conditions: list[Condition], causes: Chances, total: float = 1) -> Condition:
        self._events.append((conditions, {envelope: chance / total for envelope, chance in causes.items()}))
        return Condition(len(self._events) - 1, False)

    def _add_first_reports(self) -> None:
        together = {key: causes for key, causes in self._reported.items() if len(key) > 1}
        in_groups = {measurement for key in together for measurement in key}
        firsts, totals, alone = {}, {}, {}
        for life in self._lives.lives:
            for place, report in enumerate(life.reports):
                measurement, causes = report.measurement, self._reported.get((report.measurement,), {})
                conditions = [Condition(measurement, True)]
                conditions += [Condition(life.reports[place - 1].measurement, True, False)] * (place > 0)
                totals[measurement] = sum(causes.values()) + report.false_positive
                if not totals[measurement]:
                    causes = self._anyhow.get(measurement) or self._at_any_time(life, place)
                alone[measurement] = causes, totals[measurement] or sum(causes.values())
                if measurement in in_groups:
                    firsts[measurement] = self._add_event(conditions, {})
                elif any(causes):
                    self._add_event(conditions, *alone[measurement])
        groups = defaultdict(list)
        for key, causes in together.items():
            by_chance = math.prod(totals[measurement] for measurement in key)
            total = sum(causes.values()) + by_chance
            group = self._add_event([firsts[measurement] for measurement in key], causes, total)
            for measurement in key:
                groups[measurement].append(group._replace(must_happen=False))
                # The atom may have gone by itself instead, or as well.
                own, own_total = alone[measurement]
                if own and (share := max(by_chance / total, min(1, totals[measurement]))):
                    self._add_event([group], own, own_total / share)
        for measurement, others in groups.items():
            self._add_event([firsts[measurement], *others], *alone[measurement])

    def _at_any_time(self, life: Life, place: int) -> Chances:
        """For an atom that the circuit says can't be lost. Real ones are."""
        since, until = life.reports[place - 1].steps if place else 0, life.reports[place].steps
        is_measured = until > since and life.steps[until - 1].measurement == life.reports[place].measurement
        return dict.fromkeys(self._of_life(life, False)[since : until + (not is_measured)], 1.0)

    def lost_atoms(self) -> LostAtoms:
        rows = [(event, *cause) for event, (_, causes) in enumerate(self._events) for cause in causes.items()]
        starts = np.cumsum([0, *(len(envelope) for _, envelope, _ in rows)])
        members = np.fromiter((error for _, envelope, _ in rows for error in envelope), np.int64, starts[-1])
        causes = Causes(
            csr_matrix(
                (np.ones(len(members), np.uint8), members, starts), (len(rows), len(self._unreported))
            ),
            np.array([event for event, _, _ in rows], np.int64),
            np.array([rate for _, _, rate in rows], np.float64).clip(max=1),
        )
        conditions = [conditions for conditions, _ in self._events]
        return LostAtoms(
            self._envelopes.errors, self._unreported.clip(max=0.5), conditions, causes, self._measurements
        )


def _fates(place: Place, has_company: bool) -> Iterator[tuple[int | None, float]]:
    """The measurement that is first to report an atom lost there, or None, and the chance of that."""
    reports = place.life.reports
    # After an earlier report this one is taken for more of the same.
    # That hides it, and leaves its company alone.
    hidden = 0.0
    if place.report:
        hidden = 1 - (1 - reports[place.report - 1].false_positive) * (place.survival if has_company else 1)
    unseen = 1 - hidden
    for report in itertools.islice(reports, place.report, None):
        if unseen < _NEGLIGIBLE:
            break
        if report.false_negative < 1:
            yield report.measurement, unseen * (1 - report.false_negative)
        unseen *= report.false_negative
    if unseen + hidden:
        yield None, unseen + hidden


def _all_so(fates: Iterable[tuple[int | None, float]]) -> float:
    return math.prod(share for _, share in fates)
