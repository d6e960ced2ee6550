"""Finds which detectors are heralds: from a circuit, from the user's list, or from an error model alone."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .channels import TOLERANCE, find_channels
from .model import ErrorModel, require_size
from .sparse import Indices, entry_rows, from_entries, repeated, weights

if TYPE_CHECKING:
    import stim

_HERALDED = ("HERALDED_ERASE", "HERALDED_PAULI_CHANNEL_1")
_SAY_WHICH = (
    "Pass herald_detectors=, or start from the circuit, with CircuitDecoder.from_circuit or "
    "qpeel.sinter_decoders()."
)


def heralds_of_circuit(circuit: stim.Circuit) -> Indices:
    """For each herald, the first detector that reports it and nothing else."""
    require_size(circuit.num_measurements, "measurements")
    require_size(circuit.num_detectors, "detectors")
    heralds, detectors, records = _records(circuit)
    if not heralds.size:
        raise ValueError(
            "the circuit has no HERALDED_ERASE or HERALDED_PAULI_CHANNEL_1, so there are no erasures to "
            "decode. qpeel.add_erasure_noise(circuit, probability) puts them after each two-qubit gate."
        )
    if (records < 0).any():
        raise ValueError(f"D{detectors[records < 0][0]} looks back to before the first measurement.")
    uses = from_entries(detectors, records, (circuit.num_detectors, circuit.num_measurements))
    single = np.flatnonzero(weights(uses) == 1)
    reported, first = np.unique(uses.indices[uses.indptr[single]], return_index=True)
    if (hidden := np.setdiff1d(heralds, reported, assume_unique=True)).size:
        mixing = entry_rows(uses)[uses.indices == hidden[0]]
        fault = f"D{mixing[0]} mixes it with other measurements" if mixing.size else "no detector reports it"
        raise ValueError(
            f"measurement {hidden[0]} of the circuit is a herald, but {fault}, so a decoder can't tell "
            f"whether it fired ({hidden.size:,} of {heralds.size:,} heralds lack a detector of their own). "
            "Follow the heralded instruction with `DETECTOR rec[-k]` for each of its targets. An erasure "
            "that is meant to go unnoticed is DEPOLARIZE1 with 3/4 of its probability."
        )
    return np.sort(single[first[np.isin(reported, heralds)]])


def _records(circuit: stim.Circuit) -> tuple[Indices, Indices, Indices]:
    """The measurements that are heralds, and each use of a measurement as a detector and a measurement."""
    heralds: list[int] = []
    detectors: list[int] = []
    records: list[int] = []
    loops = []
    measured = declared = 0
    for operation in circuit:
        name = operation.name
        if name == "DETECTOR":
            for target in operation.targets_copy():
                if not target.value:  # stim lets it pass
                    raise ValueError("the circuit has a rec[-0], but the latest measurement is rec[-1].")
                detectors.append(declared)
                records.append(measured + target.value)
            declared += 1
            continue
        if name == "REPEAT":
            body, times = operation.body_copy(), operation.repeat_count
            steps = body.num_measurements, body.num_detectors, body.num_measurements
            parts = zip(_records(body), (measured, declared, measured), steps, strict=True)
            loops.append([repeated(part + start, times, step) for part, start, step in parts])
            declared += times * body.num_detectors
        elif name in _HERALDED:
            heralds += range(measured, measured + operation.num_measurements)
        measured += operation.num_measurements
    flat = [np.array(part, np.int64) for part in (heralds, detectors, records)]
    all_heralds, all_detectors, all_records = map(np.concatenate, zip(flat, *loops, strict=True))
    return all_heralds, all_detectors, all_records


def usable_heralds(model: ErrorModel, heralds: Indices) -> Indices:
    """Leaves out the heralds that never fire, and those that repeat another. They serve as plain checks."""
    errors = model.symptoms[:, heralds]
    counts = np.bincount(errors.indices, minlength=len(heralds))
    is_usable = counts > 0
    if (weights(errors) > 1).any():
        shared = sparse.triu(errors.T.astype(np.int64) @ errors, 1).tocoo()
        partly = np.flatnonzero((shared.data != counts[shared.row]) | (shared.data != counts[shared.col]))
        if partly.size:
            raise ValueError(
                f"D{heralds[shared.row[partly[0]]]} and D{heralds[shared.col[partly[0]]]} can't both be "
                "heralds, since some errors fire both and others only one. Give each erasure a detector of "
                "its own, and list only those in herald_detectors."
            )
        is_usable[shared.col] = False
    return heralds[is_usable]


def infer_heralds(model: ErrorModel) -> Indices:
    """Recognises heralds by their errors: equally likely, one of them empty, and closed under sums.

    Four such errors are a herald's. Two may also be the end of a repetition code, so they count only if they
    are together as likely as a herald of four, or if that leaves no error without a herald.
    """
    symptoms = model.symptoms[:, : model.detectors]
    counts = np.bincount(symptoms.indices, minlength=model.detectors)
    suspects = np.flatnonzero((counts > 0) & (counts <= 4))
    channels = find_channels(model, suspects)
    ranks = np.bincount(channels.owners, minlength=len(suspects))
    fits = channels.is_uniform & (weights(channels.offsets) == 0)
    if not (weights(symptoms[:, suspects[fits]]) == 1).all():
        fits &= (ranks != 1) | _is_among(channels.probabilities, channels.probabilities[fits & (ranks == 2)])
    if not fits.any():
        raise ValueError(
            f"no detector of the error model looks like a herald. {_SAY_WHICH} If the circuit has no "
            "heralded erasures, qpeel.add_erasure_noise(circuit, probability) adds them."
        )

    per_error = weights(symptoms[:, suspects[fits]])
    explained = np.zeros(model.detectors, bool)
    explained[symptoms[np.flatnonzero(per_error)].indices] = True
    shared = np.intersect1d(symptoms[np.flatnonzero(per_error > 1)].indices, suspects[fits])
    if (doubtful := np.union1d(shared, suspects[~explained[suspects]])).size:
        raise ValueError(f"the error model doesn't show whether D{doubtful[0]} is a herald. {_SAY_WHICH}")
    return np.compress(fits, suspects)


def _is_among(values: NDArray[np.float64], known: NDArray[np.float64]) -> NDArray[np.bool_]:
    known = np.sort(known)
    below, above = (np.searchsorted(known, values * (1 + sign * TOLERANCE)) for sign in (-1, 1))
    return below < above
