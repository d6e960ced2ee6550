"""Turns an error model and its heralds into the matrices that the decoders work on."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse import csr_matrix

from .causes import Causes
from .error_model import ErrorModel
from .herald_sets import Signals
from .independent_rates import Floats, false_alarms, rate_of_strength, rates_when_fired, strength_of_rate
from .lost_atoms import LostAtoms
from .sparse_rows import Indices, distinct_rows, entry_rows, from_entries, mod2, weights


@dataclass(frozen=True)
class Erasures:
    """What the exact solver takes."""

    checks: csr_matrix
    observables: csr_matrix
    erasure_map: csr_matrix
    """For each column, the events that erase it."""


@dataclass(frozen=True)
class Noise:
    """What a fallback takes: independent errors, of which those with the same effect are one."""

    checks: csr_matrix
    observables: csr_matrix
    rates: Floats
    """For each error, its probability while no herald has fired."""
    hints: csr_matrix
    """A row for each event, with the probability with which it adds each error. An erasure's is 1/2."""
    causes: Causes


class Problem:
    """A shot's syndrome and erasure are read off its events: the detectors, conjunctions of heralds, and
    then those of lost atoms."""

    def __init__(self, model: ErrorModel, signals: Signals, lost: LostAtoms, sums: csr_matrix | None) -> None:
        """Takes the sums that `without_gauges` made the model's detectors."""
        self._model, self._signals = model, signals
        detectors, offsets = model.detectors, signals.channels.offsets
        ordinary = np.setdiff1d(np.arange(detectors), signals.heralds)
        # A prediction is read off the columns alone. So an offset that flips an observable gets a column for
        # that, and a check of its own that holds it equal to the herald.
        offset_flips = offsets[:, detectors:]
        self._pinned = np.flatnonzero(weights(offset_flips))
        self._checks = checks = len(ordinary) + len(self._pinned)
        flips, width = np.arange(model.observables), checks + model.observables
        pins = from_entries(
            np.arange(len(self._pinned)), np.arange(len(ordinary), checks), (len(self._pinned), width)
        )
        self._pins = pins + offset_flips[self._pinned] @ from_entries(
            flips, checks + flips, (len(flips), width)
        )
        self._renumber = from_entries(
            np.concatenate([ordinary, detectors + flips]),
            np.concatenate([np.arange(len(ordinary)), checks + flips]),
            (model.symptoms.shape[1], width),
        )
        shifts = offsets[:, ordinary].tocoo()
        self.syndrome_map = from_entries(
            np.concatenate([np.arange(checks), shifts.col]),
            np.concatenate([ordinary, signals.events[self._pinned], signals.events[shifts.row]]),
            (checks, detectors + signals.conjunctions.shape[0]),
        )
        if sums is not None:
            conjunctions = sparse.identity(signals.conjunctions.shape[0], np.uint8)
            events = sparse.block_diag([sums, conjunctions], "csr", np.uint8)
            self.syndrome_map = mod2(self.syndrome_map @ events)
        first_of_loss = self.syndrome_map.shape[1]
        self.syndrome_map.resize(checks, first_of_loss + len(lost.conditions))
        self.conjunctions = _conjunctions(signals.conjunctions, lost)
        """As `qpeel_circuit_decoder_new` takes them."""
        self._lost_errors, self._unreported = mod2(lost.errors @ self._renumber), lost.unreported
        self._lost_causes = replace(lost.causes, events=first_of_loss + lost.causes.events)
        self._lost_hints = self._lost_causes.means(self.syndrome_map.shape[1]).tocoo()

    @property
    def has_uncertain_losses(self) -> bool:
        """Whether some loss is not as good as an erasure."""
        return bool(self._unreported.any() or (self._lost_hints.data < 0.5).any())

    @property
    def has_only_erasures(self) -> bool:
        """Whether a shot that its true erasures can't explain is impossible."""
        signals, ordinary = self._signals, self._renumber[:, : self._checks]
        return bool(
            signals.channels.is_uniform.all()
            and not signals.miss_rates.any()
            and not self.has_uncertain_losses
            and not (self._model.symptoms[signals.unheralded] @ ordinary).nnz
        )

    @property
    def has_likely_errors(self) -> bool:
        """Whether an error without a herald is likelier than not."""
        return bool((self._model.probabilities[self._signals.unheralded] > 0.5).any())

    def erasures(self, *, with_uneven: bool, with_all_times: bool) -> Erasures:
        """with_uneven erases all that an uneven channel spans, and with_all_times all that a loss does."""
        rows, events = self._free_columns(with_uneven)
        hints = self._lost_hints
        is_free = (hints.data == 0.5) | with_all_times
        rows = mod2(sparse.vstack([rows, self._lost_errors[hints.col[is_free]]], "csr"))
        events = np.append(events, hints.row[is_free])
        # Many heralds share a column. As copies, two of them would be a cycle that stops peeling.
        columns, labels = distinct_rows(rows)
        shape = columns.shape[0], self.syndrome_map.shape[1]
        erasure_map = csr_matrix((np.ones(len(labels), bool), (labels, events)), shape).astype(np.uint8)
        return Erasures(*self._split(columns), erasure_map)

    def noise(self, *, with_unseen: bool = False) -> Noise:
        """with_unseen keeps the errors that flip only observables. They change no answer, but limit gaps."""
        signals, model = self._signals, self._model
        channels, members = signals.channels, signals.channels.members
        is_error = channels.coordinates != 0
        missed = np.flatnonzero(is_error & (signals.miss_rates[members.owners] > 0))
        uneven = np.flatnonzero(is_error & ~channels.is_uniform[members.owners])
        free, free_events = self._free_columns(with_uneven=False)
        silent_rates = np.append(
            model.probabilities[signals.unheralded],
            (members.chances * signals.miss_rates[members.owners])[missed],
        )
        in_use = np.union1d(self._lost_causes.errors.indices, np.flatnonzero(self._unreported))
        silent_rates = np.append(silent_rates, self._unreported[in_use])
        parts = [
            model.symptoms[signals.unheralded] @ self._renumber,
            members.rows[missed] @ self._renumber,
            self._lost_errors[in_use],
            free,
            members.rows[uneven] @ self._renumber,
        ]
        errors = mod2(sparse.vstack(parts, "csr"))
        del parts, free  # these are the peak of a long circuit's memory
        errors, labels = distinct_rows(errors)
        count, (silent_labels, hinted_labels) = errors.shape[0], np.split(labels, [len(silent_rates)])

        strengths = strength_of_rate(np.minimum(silent_rates, 1 - silent_rates))
        rates = rate_of_strength(np.bincount(silent_labels, strengths, count).astype(np.float64))
        is_likely = np.bincount(silent_labels[silent_rates > 0.5], minlength=count) % 2 == 1
        hints = csr_matrix(
            (
                np.append(
                    np.full(len(free_events), 0.5), rates_when_fired(channels)[uneven] if uneven.size else []
                ),
                (np.append(free_events, signals.events[members.owners[uneven]]), hinted_labels),
            ),
            shape=(self.syndrome_map.shape[1], count),
        )
        lost_labels = np.zeros(len(self._unreported), np.int64)
        lost_labels[in_use] = silent_labels[len(silent_labels) - len(in_use) :]
        of_losses = self._lost_causes.renamed(lost_labels, count)
        causes = (of_losses + self._true_alarms(uneven, hinted_labels[len(free_events) :], count)).in_doubt()

        visible = np.flatnonzero(weights(errors if with_unseen else errors[:, : self._checks]) | is_likely)
        hints = (hints + of_losses.means(hints.shape[0]))[:, visible].sorted_indices()
        rates, causes = (
            np.where(is_likely, 1 - rates, rates),
            replace(causes, errors=causes.errors[:, visible]),
        )
        errors = errors[visible]
        return Noise(*self._split(errors), rates[visible], hints, causes)

    def _true_alarms(self, members: Indices, labels: Indices, count: int) -> Causes:
        """For each herald that is an erasure or a false alarm. Takes uneven members, and their errors."""
        channels = self._signals.channels
        alarms, owners = false_alarms(channels), channels.members.owners[members]
        is_chosen = alarms[owners] > 0
        heralds, rows = np.unique(owners[is_chosen], return_inverse=True)
        errors = csr_matrix((np.ones(len(rows), bool), (rows, labels[is_chosen])), (len(heralds), count))
        rates = 1 - alarms[heralds] / channels.probabilities[heralds]
        return Causes(errors.astype(np.uint8), self._signals.events[heralds], rates)

    def _free_columns(self, with_uneven: bool) -> tuple[csr_matrix, Indices]:
        """The things that erasures may have done, and the event that tells of each."""
        channels = self._signals.channels
        basis = channels.basis.take(np.flatnonzero(channels.is_uniform[channels.basis.owners] | with_uneven))
        rows = mod2(sparse.vstack([basis.rows @ self._renumber, self._pins], format="csr"))
        return rows, self._signals.events[np.concatenate([basis.owners, self._pinned])]

    def _split(self, columns: csr_matrix) -> tuple[csr_matrix, csr_matrix]:
        return columns[:, : self._checks].T.tocsr(), columns[:, self._checks :].T.tocsr()


def _conjunctions(of_heralds: csr_matrix, lost: LostAtoms) -> csr_matrix:
    sets, detectors = of_heralds.shape
    events = detectors + sets + len(lost.conditions)
    pairs = [
        (sets + row, 2 * (number + (events if is_report else detectors + sets)) + (not must_happen))
        for row, conditions in enumerate(lost.conditions)
        for number, is_report, must_happen in conditions
    ]
    rows, columns = np.array(pairs, np.int64).reshape(-1, 2).T
    shape = events - detectors, 2 * (events + lost.measurements)
    return from_entries(
        np.append(entry_rows(of_heralds), rows), np.append(2 * of_heralds.indices, columns), shape
    )
