"""The saved format: rows of sinter's CSV, each for a run of consecutive shots."""

from __future__ import annotations

import csv
import hashlib
import io
import json
import re
from dataclasses import asdict, dataclass, field
from typing import Any

from ..running.counting import Shots
from ..running.tally import Tally

FORMAT = 2
"""The newest. It adds pauli_rate, and a row without Pauli errors is still written in format 1."""
COLUMNS = ["shots", "errors", "discards", "seconds", "decoder", "strong_id", "json_metadata", "custom_counts"]
HEADER = ",".join(COLUMNS) + "\n"


class NewerFormatError(ValueError):
    """A later release wrote the row."""


@dataclass(frozen=True)
class Work:
    """What is being counted. Equal work has equal shots and equal answers."""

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

    @property
    def strong_id(self) -> str:
        return hashlib.sha256(_json(self.metadata, sort_keys=True).encode()).hexdigest()

    @property
    def decoder_cell(self) -> str:
        """The label, marked as text if a spreadsheet would take it for a formula."""
        return f"'{self.label}" if self.label.startswith(("=", "+", "-", "@")) else self.label


@dataclass(frozen=True)
class Row:
    work: Work
    first: int
    tally: Tally

    @property
    def custom_counts(self) -> dict[str, int]:
        """`sinter combine` adds these up. A sum of shot numbers, unlike a first shot, survives that."""
        shots = self.tally.shots
        return {"gave_up": self.tally.gave_up, "shot_number_sum": self.first * shots + _triangle(shots)}

    def line(self) -> str:
        work, tally, text = self.work, self.tally, io.StringIO()
        counts = tally.shots, tally.errors, 0, f"{tally.seconds:.6f}"
        csv.writer(text, lineterminator="\n").writerow(
            [*counts, work.decoder_cell, work.strong_id, _json(work.metadata), _json(self.custom_counts)]
        )
        return text.getvalue()

    @classmethod
    def parse(cls, line: str) -> Row:
        """Raises a ValueError that says what is wrong with the line."""
        cells = split(line)
        work = _work(cells[6] if len(cells) > 6 else "")
        if len(cells) != len(COLUMNS):
            raise ValueError(f"it has {len(cells)} columns instead of {len(COLUMNS)}")
        if (cells[4], cells[5]) != (work.decoder_cell, work.strong_id):
            raise ValueError("its decoder, strong_id or json_metadata has been changed")
        custom = _object(cells[7])
        shots, errors, discards = (_count(name, cell) for name, cell in zip(COLUMNS, cells[:3], strict=False))
        # `sinter combine` leaves out counts that are 0.
        gave_up, numbers = (_count(name, custom.get(name, 0)) for name in ("gave_up", "shot_number_sum"))
        if shots > 1 and not numbers:
            raise ValueError("its custom_counts, which say what shots it holds, are missing")
        if not re.fullmatch(r"[0-9]+(\.[0-9]*)?([eE][-+]?[0-9]{1,2})?", cells[3]):
            raise ValueError(f"its seconds are {cells[3]!r}, not a plain number")
        if discards or not shots or not gave_up <= errors <= shots:
            raise ValueError("its counts contradict each other")
        first, rest = divmod(numbers - _triangle(shots), shots)
        if first < 0 or rest:
            raise ValueError("its shots aren't consecutive, as when two copies of a run are combined")
        return cls(work, first, Tally(shots, errors, gave_up, float(cells[3])))


def split(line: str, *, strict: bool = True) -> list[str]:
    try:
        return [cell.strip() for cell in next(csv.reader([line], strict=strict), [])]
    except csv.Error as error:
        raise ValueError(f"it isn't valid CSV ({error})") from None


def is_torn(line: str) -> bool:
    """Whether this is the start of a row as we write it, cut short."""
    starts = [f'"{{""qpeel_format"":{version},' for version in range(1, FORMAT + 1)]
    counts = re.match(r'[0-9]+,[0-9]+,0,[0-9.]+,("([^"]|"")*"|[^",]*),[0-9a-f]{64},', line)
    if counts:
        rest = line[counts.end() :]
        is_ours = any(start.startswith(rest[: len(start)]) for start in starts)
        return is_ours and not re.search(r'[0-9]}"$', rest.partition('}",')[2])
    before_id = r'[0-9]+(,[0-9]*(,(0(,[0-9.]*(,("([^"]|"")*"?|[^",]*)(,[0-9a-f]{0,64})?)?)?)?)?)?'
    return re.fullmatch(before_id, line) is not None


def _work(cell: str) -> Work:
    metadata = _object(cell)
    version = metadata.pop("qpeel_format", None)
    if isinstance(version, int) and version > FORMAT:
        raise NewerFormatError(f"it has format {version}, and this qpeel reads formats up to {FORMAT}")
    if version not in (1, 2):
        raise ValueError("qpeel didn't write it")
    fields = Work.__dataclass_fields__.keys() - ({"pauli_rate"} if version == 1 else set())
    if metadata.keys() != fields or not isinstance(metadata["label"], str):
        raise ValueError("its json_metadata has been changed")
    return Work(**metadata)


def _triangle(shots: int) -> int:
    return shots * (shots - 1) // 2


def _json(value: object, *, sort_keys: bool = False) -> str:
    return json.dumps(value, separators=(",", ":"), sort_keys=sort_keys)


def _object(cell: str) -> dict[str, Any]:
    try:
        value = json.loads(cell)
    except (ValueError, RecursionError):
        return {}
    return value if isinstance(value, dict) else {}


def _count(name: str, value: object) -> int:
    if not re.fullmatch("[0-9]+", str(value)):
        raise ValueError(f"its {name} is {value!r}, not a whole number in plain digits")
    return int(str(value))
