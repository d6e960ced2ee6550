"""All that a worker needs to count shots: the matrices, and how to build each decoder."""

from __future__ import annotations

import hashlib
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeAlias

from ..._checks.doubts import warn
from ..._decoders.base import Decoder
from ..._decoders.names import NamedDecoder
from ...codes._css import CssCode
from ...codes._given import Code
from ..running.tally import Tally
from ..running.tasks import Task
from ..saving.fingerprint import fingerprint
from .counting import (
    XYZ,
    XZ,
    CheckingCounter,
    NativeCounter,
    Sector,
    X,
    Z,
    joint_sector,
    native_handle,
    same_matrix,
)

Recipe: TypeAlias = NamedDecoder | Callable[[Any], Any]


class CodeJob:
    """Pickles without its decoders, which each process builds on first use."""

    def __init__(
        self, sectors: list[Sector], recipes: dict[str, Recipe], threads: int, pauli_rate: float = 0.0
    ) -> None:
        self._sectors, self._recipes, self._threads = sectors, recipes, threads
        self.pauli_rate = pauli_rate
        self._native: dict[str, NativeCounter] = {}
        self._per_thread = threading.local()  # other people's decoders need not be thread-safe

    def __reduce__(self) -> tuple[Any, ...]:
        return CodeJob, (self._sectors, self._recipes, self._threads, self.pauli_rate)

    def prepare(self, label: str) -> str:
        """Builds a decoder here and now, so that mistakes show at once. Returns what identifies it."""
        recipe, decoders = self._recipes[label], self._build(label)
        if isinstance(recipe, NamedDecoder):
            settings = decoders[0]._tuning() | {"y_errors": "whole" if self._counts_y(recipe) else None}
            return " ".join(
                [recipe.name, *(f"{k}={v}" for k, v in sorted(settings.items()) if v is not None)]
            )
        for sector, decoder in zip(self._sectors, decoders, strict=True):
            if isinstance(decoder, Decoder) and not same_matrix(decoder._checks, sector.checks):
                warn(
                    f"the factory of {label!r} built a decoder for another matrix than the one it was given."
                )
        if (chosen := getattr(recipe, "qpeel_id", None)) is not None:
            return f"factory named {chosen}"
        return f"factory {fingerprint([recipe, decoders])}"

    def is_known_by_hash(self, label: str) -> bool:
        recipe = self._recipes[label]
        return not isinstance(recipe, NamedDecoder) and getattr(recipe, "qpeel_id", None) is None

    def is_native(self, label: str) -> bool:
        """For a decoder that has been prepared."""
        return label in self._native

    def run(self, task: Task, threads: int | None = None) -> Tally:
        if task.label not in self._native and task.label not in vars(self._per_thread):
            self._build(task.label)
        counter = self._native.get(task.label) or vars(self._per_thread)[task.label]
        start = time.perf_counter()
        tally = counter.count(task.shots, threads or self._threads, task.keep)
        return replace(tally, seconds=time.perf_counter() - start)

    def _build(self, label: str) -> list[Any]:
        recipe = self._recipes[label]
        sectors = [joint_sector(self._sectors)] if self._counts_y(recipe) else self._sectors
        pairs = [(sector, self._make(recipe, sector)) for sector in sectors]
        handles = {sector.kind: native_handle(decoder, sector) for sector, decoder in pairs}
        if all(handles.values()):
            self._native[label] = NativeCounter(handles)
        else:
            vars(self._per_thread)[label] = CheckingCounter(label, pairs)
        return [decoder for _, decoder in pairs]

    def _counts_y(self, recipe: Recipe) -> bool:
        """Whether the decoder gets a column for each Y, which would otherwise cost as much as two errors."""
        if not isinstance(recipe, NamedDecoder) or not self.pauli_rate:
            return False
        if len(self._sectors) > 1:
            return recipe.kind.joins_sectors
        return self._sectors[0].kind == XZ and recipe.kind.takes_rates and not recipe.kind.needs_edges

    def _make(self, recipe: Recipe, sector: Sector) -> Any:
        if not isinstance(recipe, NamedDecoder):
            return recipe(sector.checks.copy())
        third = self.pauli_rate / 3
        return recipe.build(
            sector.checks,
            observables=sector.observables,
            stabilizers=sector.stabilizers,
            # With three columns, each has the odds of its Pauli against no error.
            error_rate=min(third / (1 - 2 * third), 0.5) if sector.kind == XYZ else 2 * self.pauli_rate / 3,
            threads=self._threads,
        )


def sectors_of(code: Code, sector: str) -> list[Sector]:
    if not isinstance(code, CssCode):
        return [Sector(XZ, code.check_matrix, code.generators, code.observables)]
    x, z = Sector(X, code.hz, code.hx, code.lz), Sector(Z, code.hx, code.hz, code.lx)
    return {"x": [x], "z": [z], "both": [x, z]}[sector]


def matrices_id(code: Code) -> str:
    """Part of the saved format. The counts don't depend on the choice of logicals, so it leaves them out."""
    digest = hashlib.sha256(b"" if isinstance(code, CssCode) else b"[X | Z];")
    for matrix in (code.hx, code.hz) if isinstance(code, CssCode) else (code.generators,):
        digest.update(f"{matrix.shape[0]} {matrix.shape[1]};".encode())
        digest.update(matrix.indptr.astype("<i8").tobytes() + matrix.indices.astype("<i8").tobytes())
    return digest.hexdigest()[:32]
