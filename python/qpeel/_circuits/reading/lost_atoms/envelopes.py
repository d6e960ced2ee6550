"""The errors that an atom's loss at one place makes as likely as not."""

from __future__ import annotations

import re
from collections import defaultdict
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from scipy import sparse

from ..error_model import read_model
from ..sparse_rows import distinct_rows, from_entries, mod2, weights
from .lives import Life, Lives, Step

if TYPE_CHECKING:
    import stim

Envelope: TypeAlias = frozenset[int]
"""Rows of `Envelopes.errors`."""

_PROBE = re.compile(r"error(?:\[(\d+)\])?\(")


class Envelopes:
    def __init__(self, circuit: stim.Circuit, lives: Lives) -> None:
        import stim

        dem = stim.Circuit("\n".join(lives.lines)).detector_error_model(allow_gauge_detectors=True)
        probes = [int(number or -1) for number in _PROBE.findall(str(dem))]
        probed, width = read_model(dem).symptoms, circuit.num_detectors + circuit.num_observables
        measurements, readers = np.array(lives.uses, np.int64).reshape(-1, 2).T
        records = from_entries(measurements, readers, (circuit.num_measurements, width))
        self.errors, labels = distinct_rows(mod2(sparse.vstack([probed, records], "csr")))
        """With the columns of `ErrorModel.symptoms`."""
        sizes, labels = weights(self.errors).tolist(), labels.tolist()
        members = defaultdict(list)
        for probe, label in zip(probes, labels, strict=False):
            members[probe].append(label)
        # Any two of a qubit's three Paulis make the third. The lightest are those of one basis each.
        self._of_probe = [
            sorted(members[probe], key=lambda e: (sizes[e], e))[:2] for probe in range(lives.probes)
        ]
        self._of_record = [[label] * (sizes[label] > 0) for label in labels[len(probes) :]]
        self._feedback = lives.feedback

    def of_result(self, measurement: int) -> Envelope:
        """What follows from a result being random."""
        controlled = (
            error for probe in self._feedback.get(measurement, ()) for error in self._of_probe[probe]
        )
        return frozenset([*self._of_record[measurement], *controlled])

    def of_life(self, life: Life, is_leak: bool) -> list[Envelope]:
        """For the atom going just before each of its steps, and after the last."""
        later: Envelope = frozenset()
        envelopes = [later]
        for step in reversed(life.steps):
            own = self._of_probe[step.probe]
            later = later.union(
                self._beside(step, is_leak), own if step.is_turn or (is_leak and step.partners) else ()
            )
            envelopes.append(later.union(own))
        return envelopes[::-1]

    def _beside(self, step: Step, is_leak: bool) -> list[int]:
        errors = [] if step.measurement is None else list(self.of_result(step.measurement))
        for partner, after in step.partners if is_leak or step.always_kicks else ():
            errors += self._of_probe[partner.steps[after].probe] if after < len(partner.steps) else ()
        return errors
