"""Turns an error model and its heralds into the matrices that the decoders work on."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csr_matrix

from .error_model import ErrorModel
from .herald_sets import Signals
from .independent_rates import Floats, rate_of_strength, rates_when_fired, strength_of_rate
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


class Problem:
    """A shot's syndrome and erasure are read off its events: the detectors, and then the conjunctions."""

    def __init__(self, model: ErrorModel, signals: Signals, sums: csr_matrix | None = None) -> None:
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
        sets, width = signals.conjunctions, 2 * self.syndrome_map.shape[1]
        self.conjunctions = from_entries(entry_rows(sets), 2 * sets.indices, (sets.shape[0], width))
        """As `qpeel_circuit_decoder_new` takes them."""

    @property
    def has_only_erasures(self) -> bool:
        """Whether a shot that its true erasures can't explain is impossible."""
        signals, ordinary = self._signals, self._renumber[:, : self._checks]
        return bool(
            signals.channels.is_uniform.all()
            and not signals.miss_rates.any()
            and not (self._model.symptoms[signals.unheralded] @ ordinary).nnz
        )

    @property
    def has_likely_errors(self) -> bool:
        """Whether an error without a herald is likelier than not."""
        return bool((self._model.probabilities[self._signals.unheralded] > 0.5).any())

    def erasures(self, *, with_uneven: bool) -> Erasures:
        """with_uneven takes an uneven channel for an erasure of all that it spans."""
        rows, events = self._free_columns(with_uneven)
        # Many heralds share a column. As copies, two of them would be a cycle that stops peeling.
        columns, labels = distinct_rows(rows)
        erasure_map = from_entries(labels, events, (columns.shape[0], self.syndrome_map.shape[1]))
        return Erasures(*self._split(columns), erasure_map)

    def noise(self) -> Noise:
        signals, model = self._signals, self._model
        channels, members = signals.channels, signals.channels.members
        is_error = channels.coordinates != 0
        missed = np.flatnonzero(is_error & (signals.miss_rates[members.owners] > 0))
        uneven = np.flatnonzero(is_error & ~channels.is_uniform[members.owners])
        free, free_events = self._free_columns(with_uneven=False)
        silent = sparse.vstack([model.symptoms[signals.unheralded], members.rows[missed]], "csr")
        silent_rates = np.append(
            model.probabilities[signals.unheralded],
            (members.chances * signals.miss_rates[members.owners])[missed],
        )
        parts = [silent @ self._renumber, free, members.rows[uneven] @ self._renumber]
        errors, labels = distinct_rows(mod2(sparse.vstack(parts, "csr")))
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
        visible = np.flatnonzero(weights(errors[:, : self._checks]) | is_likely)
        hints = hints[:, visible].sorted_indices()
        return Noise(*self._split(errors[visible]), np.where(is_likely, 1 - rates, rates)[visible], hints)

    def _free_columns(self, with_uneven: bool) -> tuple[csr_matrix, Indices]:
        """The things that erasures may have done, and the event that tells of each."""
        channels = self._signals.channels
        basis = channels.basis.take(np.flatnonzero(channels.is_uniform[channels.basis.owners] | with_uneven))
        rows = mod2(sparse.vstack([basis.rows @ self._renumber, self._pins], format="csr"))
        return rows, self._signals.events[np.concatenate([basis.owners, self._pinned])]

    def _split(self, columns: csr_matrix) -> tuple[csr_matrix, csr_matrix]:
        rows = columns.T.tocsr()
        return rows[: self._checks], rows[self._checks :]
