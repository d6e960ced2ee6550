"""Counts one decoder's failures on numbered shots: in Go for our own, and with checks for any other."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csr_matrix

from ... import _native
from ..._checks.matrices import as_matrix
from ..._checks.shots import Bytes, answer_array, row_bytes
from ..._decoders.base import NativeDecoder
from ..._decoders.results import DecodingError, Status
from ..running.tally import GROUP, Tally
from ..running.tasks import Shots

X, Z, XZ, XYZ = 0, 1, 2, 3
"""XZ is both types in one matrix, with a column for each qubit's X part and then for each Z part. XYZ has one
for each Y after those."""
_BATCH_ENTRIES = 1 << 21


@dataclass(frozen=True)
class Sector:
    """One type of error, and the matrices that go with it."""

    kind: int
    checks: csr_matrix
    stabilizers: csr_matrix
    observables: csr_matrix


def joint_sector(sectors: Sequence[Sector]) -> Sector:
    """The XYZ sector of an XZ sector, or of an X and a Z sector."""
    checks, stabilizers, observables = (
        sparse.block_diag([getattr(sector, name) for sector in sectors], "csr", np.uint8)
        for name in ("checks", "stabilizers", "observables")
    )
    n = checks.shape[1] // 2
    x, z = sparse.eye(2 * n, n, dtype=np.uint8), sparse.eye(2 * n, n, -n, dtype=np.uint8)
    checks, observables = (
        as_matrix("the matrix", (m @ sparse.hstack([x, z, x + z])).tocsr() == 1)
        for m in (checks, observables)
    )
    return Sector(XYZ, checks, stabilizers, observables)


def sample(shots: Shots, qubits: int, sector: int) -> tuple[Bytes, Bytes]:
    """The erasures and errors, packed."""
    skip = shots.first % GROUP
    count = skip + shots.count
    erasures, errors = np.empty((2, count, row_bytes(qubits, True)), np.uint8)
    run = shots.seed, shots.rate, shots.pauli_rate, shots.first - skip, count
    _native.call("qpeel_sample_noisy", qubits, sector, *run, erasures, errors)
    return erasures[skip:], errors[skip:]


def _unpacked(shots: Shots, sector: Sector) -> tuple[Bytes, Bytes]:
    """The erasures and errors, with a byte for each of the sector's columns."""
    kinds = (X, Z) if sector.kind >= XZ else (sector.kind,)
    qubits = sector.checks.shape[1] // max(1, sector.kind)
    parts = [
        np.unpackbits(sample(shots, qubits, kind), axis=2, count=qubits, bitorder="little") for kind in kinds
    ]
    if sector.kind == XYZ:
        parts.append(np.zeros_like(parts[0]))
    erasures, errors = np.concatenate(parts, axis=2)
    return erasures, errors


def same_matrix(a: csr_matrix, b: csr_matrix) -> bool:
    return bool(a.shape == b.shape and (a != b).nnz == 0)


def native_handle(decoder: object, sector: Sector) -> _native.Handle | None:
    """The decoder in the library, with the sector's observables. None if its answers must be checked."""
    is_ours = type(decoder).__module__.startswith("qpeel.")
    if not (is_ours and isinstance(decoder, NativeDecoder)) or "decode_batch" in vars(decoder):
        return None
    if not same_matrix(decoder._checks, sector.checks):
        return None
    if decoder._observables is None or not same_matrix(decoder._observables, sector.observables):
        constructor, _checks, _observables, *arguments = decoder._handle._recipe
        decoder = copy.copy(decoder)
        decoder._observables = sector.observables
        decoder._build(constructor, *arguments)
    return decoder._handle


class NativeCounter:
    """Any number of threads may use it at once."""

    def __init__(self, handles: dict[int, _native.Handle | None]) -> None:
        self._function = "qpeel_simulate_xyz" if XYZ in handles else "qpeel_simulate_noisy"
        self._handles = [handles.get(kind) for kind in ([XYZ] if XYZ in handles else [X, Z, XZ])]

    def count(self, shots: Shots, threads: int, keep: int = 0) -> Tally:
        """With the numbers of up to `keep` failing shots, and no time."""
        skip = shots.first % GROUP

        def from_group_start(count: int, failed: Bytes) -> NDArray[np.uint64]:
            counts = np.zeros(2, np.uint64)
            run = shots.seed, shots.rate, shots.pauli_rate, shots.first - skip, count
            if count:
                _native.call(
                    self._function,
                    *self._handles,
                    *run,
                    counts,
                    failed,
                    threads=threads,
                    may_be_slow=True,
                )
            return counts

        failed = np.empty(skip + shots.count, np.uint8) if keep else _native.NO_BUFFER
        errors, gave_up = from_group_start(skip + shots.count, failed) - from_group_start(
            skip, _native.NO_BUFFER
        )
        return Tally(shots.count, int(errors), int(gave_up), failed=shots.numbers_of(failed[skip:], keep))


class CheckingCounter:
    """Takes a decoder's corrections, and believes nothing else that it says unless it admits failure."""

    def __init__(self, label: str, decoders: Sequence[tuple[Sector, Any]]) -> None:
        self._label, self._decoders = label, decoders
        for _, decoder in decoders:
            if not hasattr(decoder, "decode_batch") and not hasattr(decoder, "decode"):
                raise TypeError(
                    f"the factory of {label!r} must return a decoder with decode_batch(syndromes, erasures) "
                    f"or decode(syndrome, erasure), but returned a {type(decoder).__name__}."
                )

    def count(self, shots: Shots, threads: int, keep: int = 0) -> Tally:
        qubits = self._decoders[0][0].checks.shape[1]
        step = GROUP * max(1, _BATCH_ENTRIES // (GROUP * max(1, qubits)))
        errors = gave_up = 0
        failed: tuple[int, ...] = ()
        for done in range(0, shots.count, step):
            batch = replace(shots, first=shots.first + done, count=min(step, shots.count - done))
            unsolved, flipped = np.any([self._judge(*pair, batch) for pair in self._decoders], axis=0)
            errors += int(np.count_nonzero(unsolved | flipped))
            gave_up += int(np.count_nonzero(unsolved))
            failed += batch.numbers_of(unsolved | flipped, keep - len(failed))
        return Tally(shots.count, errors, gave_up, failed=failed)

    def _judge(self, sector: Sector, decoder: Any, shots: Shots) -> list[Any]:
        """For each shot, whether it was left unsolved and whether a logical flipped."""
        erasures, errors = _unpacked(shots, sector)
        syndromes = np.ascontiguousarray((sector.checks @ errors.T).T & 1)
        decode = _decode_together if hasattr(decoder, "decode_batch") else _decode_singly
        corrections, status = decode(decoder, syndromes, erasures)
        admitted = answer_array(self._label, "status", status, (shots.count,)) != Status.SOLVED
        corrections = answer_array(self._label, "corrections", corrections, errors.shape)
        ones = corrections == 1
        if (~ones & (corrections != 0))[~admitted].any():
            raise ValueError(f"the corrections of {self._label!r} must hold only 0 and 1, but don't.")
        residual = np.ascontiguousarray((errors ^ ones).T)
        mismatched, flipped = ((m @ residual & 1).any(axis=0) for m in (sector.checks, sector.observables))
        return [admitted | mismatched, flipped]


def _decode_together(decoder: Any, syndromes: Bytes, erasures: Bytes) -> tuple[Any, Any]:
    all_solved = np.zeros(len(syndromes), np.uint8)
    answer = decoder.decode_batch(syndromes, erasures)
    return getattr(answer, "corrections", answer), getattr(answer, "status", all_solved)


def _decode_singly(decoder: Any, syndromes: Bytes, erasures: Bytes) -> tuple[Any, Any]:
    corrections, status = [], np.zeros(len(syndromes), np.uint8)
    for shot, (syndrome, erasure) in enumerate(zip(syndromes, erasures, strict=True)):
        try:
            corrections.append(np.array(decoder.decode(syndrome, erasure)))  # it may reuse its buffer
        except DecodingError:
            corrections.append(np.zeros_like(erasure))
            status[shot] = Status.GAVE_UP
    return corrections, status
