"""Reads the heralds off a circuit: those of HERALDED_* instructions, and the readouts of flag qubits."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from ...._checks.doubts import warn
from ..error_model import ErrorModel
from ..sparse_rows import Indices, entry_rows, from_entries, repeated, weights
from .flags import Flags, find_flags, without_chains
from .found import Heralds, bystanders, named_heralds
from .in_model import plain_erasures
from .outline import outline
from .unreported import trace_unreported

if TYPE_CHECKING:
    import stim

# Only a tag's bracket follows a gate's name. The pattern starts with a literal, which keeps it fast.
_TAG = re.compile(r"\[(?<=[A-Z0-9_]\[)[^\]\n]*\]")
_HERALDED = ("HERALDED_ERASE", "HERALDED_PAULI_CHANNEL_1")
_READOUTS = ("M", "MR", "MX", "MRX", "MY", "MRY")
_IS_HERALD, _IS_OTHER = -1, -2
"""In place of a measurement's qubit."""


class _Records(NamedTuple):
    qubits: Indices
    """For each measurement."""
    detectors: Indices
    measurements: Indices
    """With `detectors`, each use of a measurement."""


def heralds_of_circuit(
    circuit: stim.Circuit, text: str, model: ErrorModel, given: list[int] | None
) -> Heralds:
    """Takes `str(circuit)` too, which is slow to make."""
    text = _TAG.sub("", text)
    has_flags = "ELSE_CORRELATED_ERROR" in text or "PAULI_CHANNEL_2" in text
    records = _records(outline(without_chains(text)) if has_flags else circuit)
    if (records.measurements < 0).any():
        raise ValueError(
            f"D{records.detectors[records.measurements < 0][0]} looks back to before the first measurement."
        )
    uses = from_entries(records.detectors, records.measurements, (model.detectors, len(records.qubits)))
    built_in = np.flatnonzero(records.qubits == _IS_HERALD)
    clean, unreported = _own_detectors(uses, built_in)
    noisy = clean[:0]
    if has_flags:
        flags = find_flags(text)
        detectors, qubits = _flag_detectors(uses, records.qubits, flags, model)
        is_noisy = np.isin(qubits, list(flags.noisy))
        clean, noisy = np.union1d(clean, detectors[~is_noisy]), detectors[is_noisy]
    heralds = named_heralds(model, given, np.union1d(clean, noisy))
    if unreported.size:
        traced = trace_unreported(text, unreported, np.union1d(model.tagged, np.array(given or [], np.int64)))
        _require_reported(uses, built_in[traced.lost], len(built_in))
        noisy = np.union1d(noisy, traced.noisy)
        clean = np.setdiff1d(np.union1d(clean, traced.clean), noisy)
    return Heralds(heralds, clean, noisy)


def _own_detectors(uses: csr_matrix, heralds: Indices) -> tuple[Indices, Indices]:
    """The first detector that reports each of the measurements alone, and the places of those with none."""
    single = np.flatnonzero(weights(uses) == 1)
    reported, first = np.unique(uses.indices[uses.indptr[single]], return_index=True)
    return np.sort(single[first[np.isin(reported, heralds)]]), np.flatnonzero(~np.isin(heralds, reported))


def _require_reported(uses: csr_matrix, lost: Indices, heralds: int) -> None:
    if not lost.size:
        return
    mixing = entry_rows(uses)[uses.indices == lost[0]]
    fault = f"D{mixing[0]} mixes it with other measurements" if mixing.size else "no detector reports it"
    raise ValueError(
        f"measurement {lost[0]} of the circuit is a herald, but {fault}, so a decoder can't tell whether it "
        f"fired ({lost.size:,} of {heralds:,} heralds matter and lack a detector of their own). Follow the "
        "heralded instruction with `DETECTOR rec[-k]` for each of its targets. If a faulty check reads the "
        "herald, write that check's detector as DETECTOR[herald] instead. An erasure that is meant to go "
        "unnoticed is DEPOLARIZE1 with 3/4 of its probability."
    )


def _flag_detectors(
    uses: csr_matrix, qubits: Indices, flags: Flags, model: ErrorModel
) -> tuple[Indices, Indices]:
    """The detectors that read one flag alone, perhaps against its last readout, and the qubit of each."""
    is_unused = np.bincount(uses.indices, minlength=len(qubits)) == 0
    if (unread := np.flatnonzero(is_unused & np.isin(qubits, list(flags.flags)))).size:
        warn(
            f"qubit {qubits[unread[0]]} looks like an erasure's flag, but no detector reports measurement "
            f"{unread[0]} of it, so such erasures are decoded as Pauli errors. If it is a flag, follow each "
            "readout with `DETECTOR rec[-1]`."
        )
    detectors = np.flatnonzero(weights(uses))
    read, starts = qubits[uses.indices], uses.indptr[detectors]
    qubit = read[starts]
    is_alone = (
        np.minimum.reduceat(read, starts) == np.maximum.reduceat(read, starts) if len(starts) else qubit > 0
    )
    is_alone &= ~np.isin(detectors, model.random_detectors)
    is_flag = is_alone & np.isin(qubit, list(flags.flags))
    is_flag &= ~np.isin(detectors, [detector for detector, _ in bystanders(model, detectors[is_flag])])
    # A qubit that has other work too shows itself by its errors.
    others = detectors[is_alone & np.isin(qubit, list(flags.struck - flags.flags))]
    is_flag |= np.isin(detectors, plain_erasures(model, others))
    return detectors[is_flag], qubit[is_flag]


def _records(circuit: stim.Circuit) -> _Records:
    parts: list[tuple[Indices, ...]] = []
    qubits: list[int] = []
    detectors: list[int] = []
    uses: list[int] = []
    measured = declared = 0

    def flush() -> None:
        parts.append(tuple(np.array(part, np.int64) for part in (qubits, detectors, uses)))
        del qubits[:], detectors[:], uses[:]

    for operation in circuit:
        name = operation.name
        if name == "DETECTOR":
            for target in operation.targets_copy():
                if not target.value:  # stim lets it pass
                    raise ValueError("the circuit has a rec[-0], but the latest measurement is rec[-1].")
                detectors.append(declared)
                uses.append(measured + target.value)
            declared += 1
            continue
        if name == "REPEAT":
            flush()
            body, times = operation.body_copy(), operation.repeat_count
            steps = zip(
                _records(body),
                (0, declared, measured),
                (0, body.num_detectors, body.num_measurements),
                strict=True,
            )
            parts.append(tuple(repeated(part + start, times, step) for part, start, step in steps))
            declared += times * body.num_detectors
        elif name in _READOUTS:
            qubits += (target.value for target in operation.targets_copy())
        else:
            qubits += [_IS_HERALD if name in _HERALDED else _IS_OTHER] * operation.num_measurements
        measured += operation.num_measurements
    flush()
    return _Records(*map(np.concatenate, zip(*parts, strict=True)))
