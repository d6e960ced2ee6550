"""What a saved row counts, and how its json_metadata says that."""

from __future__ import annotations

import hashlib
import json
from dataclasses import asdict, dataclass, field
from typing import Any, TypeAlias

from ..running.tasks import Shots

FORMAT = 3
"""The newest. A row is written in the oldest that holds it: 2 adds pauli_rate, and 3 is for circuits."""
OUR_KEYS = ("qpeel_format", "qpeel")
_CHANGED = "its json_metadata has been changed"


class NewerFormatError(ValueError):
    """A later release wrote the row."""


@dataclass(frozen=True)
class CodeWork:
    """One decoder on one code at one rate."""

    label: str
    method: str
    p: float
    sector: str
    seed: int
    matrices: str
    n: int
    k: int
    code: str | None = field(compare=False)
    """Only a name: renaming a code doesn't change it."""
    pauli_rate: float = 0.0

    def shots(self, first: int, count: int) -> Shots:
        return Shots(self.seed, self.p, first, count, self.pauli_rate)

    @property
    def metadata(self) -> dict[str, Any]:
        fields = asdict(self)
        if not self.pauli_rate:
            del fields["pauli_rate"]
        return {"qpeel_format": 2 if self.pauli_rate else 1, **fields}


@dataclass(frozen=True)
class CircuitWork:
    """One decoder on one task."""

    label: str
    method: str
    seed: int
    circuit: str
    """A hash of the circuit, its postselection and its own error model."""
    described: str
    """The task's json_metadata, as JSON with sorted keys."""
    gaps: int = 0
    """0 without gaps, and otherwise the version of their method."""

    def shots(self, first: int, count: int) -> Shots:
        return Shots(self.seed, 0.0, first, count)

    @property
    def metadata(self) -> dict[str, Any]:
        """The user's keys stay at the top, where `sinter plot` looks for them."""
        ours, users = asdict(self), json.loads(self.described)
        del ours["described"]
        if not self.gaps:
            del ours["gaps"]
        if isinstance(users, dict):
            return {"qpeel_format": 3, "qpeel": ours, **users}
        return {"qpeel_format": 3, "qpeel": {**ours, "metadata": users}}


SavedWork: TypeAlias = CodeWork | CircuitWork


def strong_id(value: object) -> str:
    return hashlib.sha256(compact_json(value, sort_keys=True).encode()).hexdigest()


def decoder_cell(label: str) -> str:
    """The label, marked as text if a spreadsheet would take it for a formula."""
    return f"'{label}" if label.startswith(("=", "+", "-", "@")) else label


def compact_json(value: object, *, sort_keys: bool = False) -> str:
    return json.dumps(value, separators=(",", ":"), sort_keys=sort_keys)


def work_of(metadata: dict[str, Any]) -> SavedWork:
    """Raises a ValueError that says what is wrong with it."""
    metadata = dict(metadata)
    version = metadata.pop("qpeel_format", None)
    if isinstance(version, int) and version > FORMAT:
        raise NewerFormatError(f"it has format {version}, and this qpeel reads formats up to {FORMAT}")
    if version == 3:
        return _circuit_work(metadata)
    if version not in (1, 2):
        raise ValueError("qpeel didn't write it")
    fields = CodeWork.__dataclass_fields__.keys() - ({"pauli_rate"} if version == 1 else set())
    if metadata.keys() != fields or not isinstance(metadata["label"], str):
        raise ValueError(_CHANGED)
    return CodeWork(**metadata)


def _circuit_work(users: dict[str, Any]) -> CircuitWork:
    ours = users.pop("qpeel", None)
    if not isinstance(ours, dict) or ("metadata" in ours and users):
        raise ValueError(_CHANGED)
    ours = dict(ours)
    described = compact_json(ours.pop("metadata", users), sort_keys=True)
    if {key: type(value) for key, value in {"gaps": 0, **ours}.items()} != {
        "gaps": int,
        "label": str,
        "method": str,
        "seed": int,
        "circuit": str,
    }:
        raise ValueError(_CHANGED)
    return CircuitWork(**ours, described=described)
