"""The file of rare estimates behind `save=`: a line of JSON for each piece of work that is done.

An estimate is no count of shots, and sinter would take it for one if it were a row of its CSV.
"""

from __future__ import annotations

import codecs
import json
import os
from typing import Any, BinaryIO, TypeAlias

from .appending import AppendedFile, BadLineError, Mend, whole_lines
from .works import compact_json, strong_id

FORMAT = 1
_KEY = "qpeel_rare_format"
_START = f'{{"{_KEY}":'

Record: TypeAlias = dict[str, Any]
"""Its "of" is "code" or "circuit", its "work" says what is estimated, and the rest is what was found."""


class SavedEstimates(AppendedFile[list[Record]]):
    def __init__(self, path: str | os.PathLike[str]) -> None:
        super().__init__(path, read_records)

    def append(self, record: Record) -> None:
        line = compact_json({_KEY: FORMAT, **record, "sha256": strong_id(record)})
        self.write(line + "\n", lambda: self.content.append(record))


def holds_estimates(start: bytes) -> bool:
    """Takes the start of a file."""
    return bool(start) and _START.encode().startswith(start.removeprefix(codecs.BOM_UTF8)[: len(_START)])


def read_records(file: BinaryIO) -> tuple[list[Record], Mend]:
    start = file.read(1024)
    if start and not holds_estimates(start):
        raise BadLineError(
            1,
            "it doesn't hold rare estimates, which can't share a file with anything else",
            "Leave out save=",
        )
    lines, mend = whole_lines(start + file.read(), _is_torn)
    return [_parse(number, line) for number, line in enumerate(lines, 1) if line.strip()], mend


def _is_torn(line: str) -> bool:
    return _START.startswith(line[: len(_START)]) and _object(line) is None


def _object(line: str | bytes) -> Record | None:
    try:
        value = json.loads(line)
    except (ValueError, RecursionError):
        return None
    return value if isinstance(value, dict) else None


def _parse(number: int, line: bytes) -> Record:
    record = _object(line) or {}
    version, digest = record.pop(_KEY, None), record.pop("sha256", None)
    if isinstance(version, int) and version > FORMAT:
        reason = f"it has format {version}, and this qpeel reads formats up to {FORMAT}"
        raise BadLineError(number, reason, "Upgrade qpeel")
    if version != FORMAT or digest != strong_id(record):
        raise BadLineError(number, "it has been changed, or qpeel didn't write it")
    return record
