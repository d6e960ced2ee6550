"""Shots with a few lost atoms and Pauli errors that are hard to decode."""

import collections
import functools
import itertools
import operator
import random
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

import qpeel
from loss_reference import first_basis
from loss_times_reference import LossTimes, bits_of

LAYOUTS = {"mid-swap": ("mid-swap", None), "check_every=4": ("surface", 4)}


def lossy_memory(d, layout, rate, rounds=None, **options):
    schedule, check_every = LAYOUTS[layout]
    plain = qpeel.memory_circuit(qpeel.codes.rotated_surface(d), rounds or d, schedule=schedule)
    return qpeel.add_loss_noise(plain, rate, check_every=check_every, **options)


def total(errors):
    return functools.reduce(operator.xor, errors, 0)


class Faults(NamedTuple):
    """The reports of some lost atoms, what each of those flips, and what some Pauli errors flip."""

    reports: tuple
    losses: tuple
    paulis: tuple = ()


class FewLosses:
    """For a surface code's memory. An edge is what an error flips in the observable's basis."""

    def __init__(self, circuit, seed=0, within=None):
        """`within` has the detectors that logicals may pass, or None for all."""
        self.times, self.random = LossTimes(circuit), random.Random(seed)
        detectors = self.times.detectors
        self.basis = sum(1 << detector for detector in [*first_basis(circuit), detectors])
        self.reports_with, self.paulis_with = collections.defaultdict(list), collections.defaultdict(list)
        self.edges_of = {
            report: {error & self.basis for place in places for error in place.envelope} - {0}
            for report, places in self.times.places_of.items()
        }
        for report, edges in self.edges_of.items():
            for edge in edges:
                self.reports_with[edge].append(report)
        for error in self.times.paulis:
            self.paulis_with[error & self.basis].append(error)
        # The graph has two copies of each detector and of the boundary. The observable leads between them.
        self.edge_between, self.edges_at = {}, collections.defaultdict(list)
        for edge in self.reports_with:
            ends = [bit for bit in bits_of(edge) if bit < detectors]
            for end in ends:
                self.edges_at[end].append(edge)
            a, b, *_ = *ends, detectors
            for copy in (0, 1) if len(ends) <= 2 and (within is None or a in within) else ():
                here, there = 2 * a + copy, 2 * b + (copy ^ edge >> detectors)
                self.edge_between[here, there] = self.edge_between[there, here] = edge

    def every_pair(self):
        """Every two atoms, with all that they can flip at any times."""
        outcomes = {
            report: {
                total(itertools.compress(place.envelope, coins))
                for place in places
                for coins in itertools.product((0, 1), repeat=len(place.envelope))
            }
            for report, places in self.times.places_of.items()
        }
        pairs = itertools.combinations(outcomes, 2)
        return [
            Faults((a, b), both) for a, b in pairs for both in itertools.product(outcomes[a], outcomes[b])
        ]

    def logical(self):
        """The edges of a random short one."""
        weights = [1 + self.random.random() for _ in self.edge_between]
        at = 2 * self.times.detectors
        graph = sparse.csr_array((weights, np.transpose(list(self.edge_between))))
        _, before = csgraph.dijkstra(graph, indices=at + 1, return_predecessors=True)
        edges = []
        while before[at] >= 0:
            edges.append(self.edge_between[at, before[at]])
            at = before[at]
        return edges

    def toss(self, report):
        place = self.random.choice(self.times.places_of[report])
        return total(error for error in place.envelope if self.random.random() < 0.5)

    def planted(self, count, atoms, paulis=0):
        """Atoms whose envelopes cover much of a logical, and Pauli errors on what is left of it."""
        found = []
        while len(found) < count:
            covers = [self._cover(self.logical(), atoms, paulis) for _ in range(10)]
            _, reports, edges = min(covers)
            for _ in range(40):
                errors = (self.random.choice(self.paulis_with[e]) for e in self.random.sample(edges, paulis))
                found.append(Faults(reports, tuple(map(self.toss, reports)), tuple(errors)))
        return found[:count]

    def _cover(self, logical, atoms, paulis):
        left, reports = set(logical), []
        near = sorted({report for edge in logical for report in self.reports_with[edge]})
        for _ in range(atoms):
            weights = [30 ** len(self.edges_of[report] & left) for report in near]
            reports += self.random.choices(near, weights)
            near.remove(reports[-1])
            left -= self.edges_of[reports[-1]]
        return len(left), tuple(reports), sorted(left) if len(left) >= paulis else logical

    def moved(self, faults):
        """The same with one fault drawn anew, at or beside another."""
        reports, losses, paulis = map(list, faults)
        beside = [*self.edges_of[self.random.choice(reports)], *(error & self.basis for error in paulis)]
        ends = [end for edge in beside for end in bits_of(edge) if end < self.times.detectors]
        edge = self.random.choice(self.edges_at[self.random.choice(ends)]) if ends else 0
        i = self.random.randrange(len(reports) + len(paulis))
        if i < len(reports):
            report = self.random.choice(self.reports_with[edge]) if edge else reports[i]
            if report not in reports and self.random.random() < 0.5:
                reports[i] = report
            losses[i] = self.toss(reports[i])
        elif edge:
            paulis[i - len(reports)] = self.random.choice(self.paulis_with[edge])
        return Faults(tuple(reports), tuple(losses), tuple(paulis))

    def searched(self, decoder, start, steps):
        """Moves faults towards a failure of the decoder, by its gaps. Returns every set that it has tried."""

        def safety(sets):
            events, lost, flips = self.shots(sets)
            result = decoder.decode_batch(events, lost=lost, gaps=True)
            return np.where((result.predictions != flips).any(axis=1), -1, np.minimum(result.gaps, 100))

        sets, scores, tried = list(start), safety(start), []
        for _ in range(steps):
            tried += (moved := [self.moved(faults) for faults in sets])
            for i, score in enumerate(safety(moved)):
                if score <= scores[i] + self.random.expovariate(1):
                    sets[i], scores[i] = moved[i], score
        return tried

    def shots(self, sets):
        """Their events, reports and flips."""
        detectors, size = self.times.detectors, self.times.detectors // 8 + 1
        packed = b"".join(total(faults.losses + faults.paulis).to_bytes(size, "little") for faults in sets)
        bits = np.unpackbits(np.frombuffer(packed, np.uint8).reshape(-1, size), axis=1, bitorder="little")
        lost = np.zeros((len(sets), self.times.measurements), bool)
        np.put_along_axis(lost, np.array([faults.reports for faults in sets]), True, axis=1)
        return bits[:, :detectors].astype(bool), lost, bits[:, [detectors]].astype(bool)

    def failures(self, decoder, sets):
        """The different sets that it gets wrong."""
        events, lost, flips = self.shots(sets)
        result = decoder.decode_batch(events, lost=lost)
        assert not result.status.any()
        return sorted(set(itertools.compress(sets, (result.predictions != flips).any(axis=1))))

    def margins(self, sets):
        """By how much the integer program prefers the truth in each."""
        return [self.times.margin(*shot) for shot in zip(*self.shots(sets), strict=True)] if sets else []
