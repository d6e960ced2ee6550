"""Gauge detectors: those that are random even without noise, so that only some sums of them say anything.

A gauge is a set of detectors that flip together, half of the time. One detector of each gauge is given up,
and added to the others. That leaves the sums that no gauge changes, and loses nothing.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse import csr_matrix

from ..._checks.doubts import warn
from .error_model import ErrorModel
from .sparse_rows import from_entries, mod2


def doubt_gauges(model: ErrorModel, *, may_declare_them: bool) -> None:
    """A gauge looks just like a mistake, unless the user's own model has it as an error(0.5)."""
    random = model.random_detectors
    if random.size and may_declare_them:
        random = np.setdiff1d(random, model.symptoms[np.isclose(model.probabilities, 0.5)].indices)
    if random.size:
        warn(
            f"{random.size:,} of the detectors, first D{random[0]}, are random even without noise. They are "
            "taken for gauge detectors, of which only the deterministic sums are used. If they are meant to "
            "be deterministic, the circuit has a mistake: circuit.detector_error_model() says where."
        )


def without_gauges(model: ErrorModel) -> tuple[ErrorModel, csr_matrix | None]:
    """The model of the deterministic sums, and a row for each detector with those that it is now the sum of.

    The detectors keep their indices. One that is given up has an empty row, and no error fires it.
    """
    if model.gauges is None:
        return model, None
    stand_ins = _stand_ins(model.gauges)
    kept = np.setdiff1d(np.arange(model.detectors), list(stand_ins))
    pairs = [(other, given_up) for given_up, others in stand_ins.items() for other in others]
    rows, columns = np.array(pairs, np.int64).reshape(-1, 2).T
    sums = from_entries(np.append(kept, rows), np.append(kept, columns), (model.detectors,) * 2)
    change = sparse.block_diag([sums.T, sparse.identity(model.observables, np.uint8)], "csr", np.uint8)
    return replace(model, symptoms=mod2(model.symptoms @ change), gauges=None), sums


def _stand_ins(gauges: csr_matrix) -> dict[int, set[int]]:
    """Gaussian elimination: for each detector that is given up, the kept ones that make a gauge with it."""
    rests: dict[int, set[int]] = {}
    for gauge in map(set, gauges.tolil().rows):
        while gauge:
            gauge.remove(last := max(gauge))
            if last not in rests:
                rests[last] = gauge
                break
            gauge ^= rests[last]
    for last in sorted(rests):
        for earlier in [detector for detector in rests[last] if detector in rests]:
            rests[last] ^= rests[earlier] | {earlier}
    return rests
