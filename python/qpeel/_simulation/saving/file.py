"""The file of counts behind `save=`."""

from __future__ import annotations

import os
from collections import defaultdict
from typing import BinaryIO, TypeAlias

from ..running.tally import Tally
from .appending import AppendedFile, BadLineError, Mend, whole_lines
from .estimates import holds_estimates
from .rows import COLUMNS, HEADER, Row, is_torn, split
from .works import NewerFormatError, SavedWork

Totals: TypeAlias = dict[SavedWork, list[Tally]]
"""The running totals, from shot 0 to the end of each of a work's rows."""


class SavedRun(AppendedFile[Totals]):
    def __init__(self, path: str | os.PathLike[str]) -> None:
        super().__init__(path, read_totals)

    def works(self) -> list[SavedWork]:
        return list(self.content)

    def totals(self, work: SavedWork) -> list[Tally]:
        return list(self.content.get(work, []))

    def append(self, work: SavedWork, total: Tally) -> None:
        """Saves what a running total has that the file doesn't have yet."""
        totals = self.content.setdefault(work, [])
        saved = totals[-1] if totals else Tally()
        if total.shots > saved.shots:
            self.write(Row(work, saved.shots, total - saved).line(), lambda: totals.append(total))


def read_totals(file: BinaryIO) -> tuple[Totals, Mend]:
    start = file.read(1024)
    if HEADER.encode().startswith(start):
        return {}, Mend(0, HEADER)
    if holds_estimates(start):
        raise BadLineError(
            1, "it holds rare estimates, and counts need a file of their own", "Leave out save="
        )
    if not _is_header(start.splitlines()[0]):
        raise BadLineError(
            1,
            "it isn't a run that qpeel saved, or its columns, separator or encoding have been changed: it "
            f"should start {HEADER.strip()} in UTF-8",
        )
    lines, mend = whole_lines(start + file.read(), is_torn)
    rows = defaultdict(list)
    for number, line in enumerate(lines[1:], 2):
        if line.strip(b", \t"):
            row = _parse(number, line)
            rows[row.work].append((row.first, number, row))
    found: Totals = {}
    for work, own in rows.items():
        total, totals = Tally(), found.setdefault(work, [])
        for first, number, row in sorted(own):
            if first < total.shots:
                raise BadLineError(number, "it repeats shots that another row has")
            if first > total.shots:
                raise BadLineError(number, f"no row has shots {total.shots} to {first - 1} before it")
            totals.append(total := total + row.tally)
    return found, mend


def _parse(number: int, line: bytes) -> Row:
    try:
        return Row.parse(line.decode())
    except UnicodeDecodeError:
        raise BadLineError(number, "it isn't UTF-8") from None
    except NewerFormatError as error:
        raise BadLineError(number, str(error), "Upgrade qpeel") from None
    except ValueError as error:
        raise BadLineError(number, str(error)) from None


def _is_header(line: bytes) -> bool:
    try:
        return split(line.decode("utf-8-sig")) == COLUMNS
    except ValueError:
        return False
