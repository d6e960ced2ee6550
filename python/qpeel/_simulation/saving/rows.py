"""The saved format: rows of sinter's CSV, each for a run of consecutive shots."""

from __future__ import annotations

import csv
import io
import json
import re
from dataclasses import dataclass
from typing import Any

from ..running.histogram import as_custom_counts, of_custom_counts
from ..running.observables import ByObservable
from ..running.tally import Tally
from .works import FORMAT, CircuitWork, CodeWork, SavedWork, compact_json, decoder_cell, strong_id, work_of

COLUMNS = ["shots", "errors", "discards", "seconds", "decoder", "strong_id", "json_metadata", "custom_counts"]
HEADER = ",".join(COLUMNS) + "\n"


@dataclass(frozen=True)
class Row:
    work: SavedWork
    first: int
    tally: Tally

    @property
    def custom_counts(self) -> dict[str, int]:
        """`sinter combine` adds these up. A sum of shot numbers, unlike a first shot, survives that."""
        shots = self.tally.shots
        numbers = self.first * shots + _triangle(shots)
        return {
            "gave_up": self.tally.gave_up,
            "shot_number_sum": numbers,
            **as_custom_counts(self.tally.gaps),
            **self.tally.by_observable.as_custom_counts(),
        }

    def line(self) -> str:
        work, tally, text = self.work, self.tally, io.StringIO()
        counts = tally.shots, tally.errors, tally.discards, f"{tally.seconds:.6f}"
        csv.writer(text, lineterminator="\n").writerow(
            [
                *counts,
                decoder_cell(work.label),
                strong_id(work.metadata),
                compact_json(work.metadata),
                compact_json(self.custom_counts),
            ]
        )
        return text.getvalue()

    @classmethod
    def parse(cls, line: str) -> Row:
        """Raises a ValueError that says what is wrong with the line."""
        cells = split(line)
        work = work_of(_object(cells[6] if len(cells) > 6 else ""))
        if len(cells) != len(COLUMNS):
            raise ValueError(f"it has {len(cells)} columns instead of {len(COLUMNS)}")
        if (cells[4], cells[5]) != (decoder_cell(work.label), strong_id(work.metadata)):
            raise ValueError("its decoder, strong_id or json_metadata has been changed")
        custom = _object(cells[7])
        shots, errors, discards = (_count(name, cell) for name, cell in zip(COLUMNS, cells[:3], strict=False))
        # `sinter combine` leaves out counts that are 0.
        gave_up, numbers = (_count(name, custom.get(name, 0)) for name in ("gave_up", "shot_number_sum"))
        if shots > 1 and not numbers:
            raise ValueError("its custom_counts, which say what shots it holds, are missing")
        if not re.fullmatch(r"[0-9]+(\.[0-9]*)?([eE][-+]?[0-9]{1,2})?", cells[3]):
            raise ValueError(f"its seconds are {cells[3]!r}, not a plain number")
        gaps = of_custom_counts({key: _count(key, n) for key, n in custom.items() if key.startswith("gap_")})
        binned = sum(own.shots for own in gaps), sum(own.errors for own in gaps)
        has_gaps = isinstance(work, CircuitWork) and work.gaps
        if (
            binned != ((shots - discards, errors) if has_gaps else (0, 0))
            or (discards and isinstance(work, CodeWork))
            or not shots
            or not gave_up <= errors <= shots - discards
        ):
            raise ValueError("its counts contradict each other")
        first, rest = divmod(numbers - _triangle(shots), shots)
        if first < 0 or rest:
            raise ValueError("its shots aren't consecutive, as when two copies of a run are combined")
        counts = {key: _count(key, n) for key, n in custom.items() if key.startswith(("L", "shots_with_"))}
        each = ByObservable.of_custom_counts(counts, shots, errors)
        tally = Tally(shots, errors, gave_up, float(cells[3]), (), discards, gaps, each)
        return cls(work, first, tally)


def split(line: str, *, strict: bool = True) -> list[str]:
    try:
        return [cell.strip() for cell in next(csv.reader([line], strict=strict), [])]
    except csv.Error as error:
        raise ValueError(f"it isn't valid CSV ({error})") from None


def is_torn(line: str) -> bool:
    """Whether this is the start of a row as we write it, cut short."""
    starts = [f'"{{""qpeel_format"":{version},' for version in range(1, FORMAT + 1)]
    counts = re.match(r'[0-9]+,[0-9]+,[0-9]+,[0-9.]+,("([^"]|"")*"|[^",]*),[0-9a-f]{64},', line)
    if counts:
        rest = line[counts.end() :]
        is_ours = any(start.startswith(rest[: len(start)]) for start in starts)
        return is_ours and not re.search(r'[0-9]}"$', rest.partition('}",')[2])
    before_id = r'[0-9]+(,[0-9]*(,([0-9]+(,[0-9.]*(,("([^"]|"")*"?|[^",]*)(,[0-9a-f]{0,64})?)?)?)?)?)?'
    return re.fullmatch(before_id, line) is not None


def _triangle(shots: int) -> int:
    return shots * (shots - 1) // 2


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
