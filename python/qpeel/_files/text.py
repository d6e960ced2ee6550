"""A text file as numbered lines, whatever its encoding, without comments and titles."""

from __future__ import annotations

import codecs
import itertools
import re
from collections.abc import Iterator
from typing import TypeAlias

from .cells import is_prose, whole_numbers
from .source import Source, quoted

Line: TypeAlias = tuple[int, str]

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_BLOCK = 1 << 16
# A spreadsheet's #N/A or #REF! is a cell.
_COMMENT = re.compile(r"(?:^|\s)(?:#(?!N/A|[A-Z/0]+[!?])|%|//|```)")
_CAPTION = re.compile(r"(?i)\W*(?:name: *(\w+)|(h_?[xz]|[xz](?=[ -](?:check|stabili)))(?![^\W_]))")
_SHAPE_NOTE = re.compile(r"# shape: ([0-9]{1,18}) rows, ([0-9]{1,18}) columns\s*$")


def shape_note(rows: int, columns: int) -> str:
    """A last line for a file that could be read in two ways. Other readers stop before it, or skip it."""
    return f"# shape: {rows} rows, {columns} columns\n"


class Text:
    def __init__(self, source: Source) -> None:
        self.source, self.error = source, source.error
        self._encoding = self._find_encoding()
        tail = source.read(max(0, source.size - 256) // 4 * 4, 260).decode(self._encoding, "replace")
        note = _SHAPE_NOTE.search(tail)
        self.noted_shape = (int(note[1]), int(note[2])) if note else None
        self.ends_in_digit = tail[-1:].isdigit()
        self.ends_mid_line = bool(re.search(r"[0-9][ \t,;]*\Z", tail))
        self.titles: list[Line] = []
        """The lines of words before the first line of data."""
        self.start: int | None = None
        """The number of the first line of data."""
        for number, line in self._uncommented():
            if line and not is_prose(line):
                self.start = number
                break
            if line:
                self.titles.append((number, line))
                if len(self.titles) > 1000:
                    break
        self.head = [whole_numbers(line) for _, line in itertools.islice(self.lines(), 4)]
        """The first lines of data, where they are whole numbers."""

    def _find_encoding(self) -> str:
        """A legacy code page needs no telling apart: it differs from UTF-8 only in words."""
        head = self.source.read(0, 256)
        for mark, encoding in _MARKS.items():
            if head.startswith(mark):
                return encoding
        if b"\0" not in head:
            return "utf-8"
        for encoding, high in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
            if high.count(0) > len(high) / 2 and "\0" not in head.decode(encoding, "replace"):
                return encoding
        raise self.error(
            "this is neither text nor a .npy, .npz or .mat file (of MATLAB 5 to 7), or it is damaged."
        )

    def raw_lines(self) -> Iterator[Line]:
        return enumerate(itertools.chain.from_iterable(self._blocks_of_lines()), 1)

    def _blocks_of_lines(self) -> Iterator[list[str]]:
        """Keeps its own place in the file, so that several passes can be under way."""
        decoder = codecs.getincrementaldecoder(self._encoding)("replace")
        pieces, held = [], ""
        for start in itertools.count(0, _BLOCK):
            data = self.source.read(start, _BLOCK)
            block = held + decoder.decode(data, final=not data).replace("\ufeff", "").replace("\x1a", "")
            if "\0" in block:
                raise self.error("this text has zero bytes in it, so it is damaged or mixes encodings.")
            held = "\r" if data and block.endswith("\r") else ""
            first, *others = block.removesuffix(held).replace("\r\n", "\n").replace("\r", "\n").split("\n")
            pieces.append(first)
            if others:
                yield ["".join(pieces), *others[:-1]]
                pieces = [others[-1]]
            if not data:
                break
        if last := "".join(pieces):
            yield [last]

    def _uncommented(self) -> Iterator[Line]:
        """Leaves out lines that are only a comment. A line of mere separators is blank."""
        caption: Line | None = None  # the latest comment to name a matrix, such as "# Hx"
        being_read = ""
        for number, line in self.raw_lines():
            if ("#" in line or "%" in line or "/" in line or "`" in line) and (mark := _COMMENT.search(line)):
                if named := _CAPTION.match(line, mark.end()):
                    caption = number, named[1] or named[2][-1].lower()
                if not (line := line[: mark.start()]).strip():
                    continue
            if not line.strip().strip(' \t,;"'):
                line = ""
            elif caption:
                if being_read not in ("", caption[1]):
                    raise self.error(
                        "this comment seems to start a second matrix. Give each its own file, or remove the "
                        "comment.",
                        caption[0],
                    )
                being_read, caption = caption[1], None
            yield number, line

    def lines(self, *, blank: bool = False) -> Iterator[Line]:
        """The lines from the first line of data on."""
        if (start := self.start) is None:
            return iter(())
        return ((number, line) for number, line in self._uncommented() if number >= start and (line or blank))

    @property
    def sizes(self) -> list[int] | None:
        """The two numbers that an alist or an adjacency list begins with."""
        return self.head[0] if self.head and len(self.head[0] or ()) == 2 else None

    def numbers(self, line: Line, form: str) -> list[int]:
        found = whole_numbers(line[1])
        if found is None:
            raise self.error(
                f"{form} has only whole numbers, 0 or more, and no empty cells, but this line is "
                f"{quoted(line[1].strip())}.",
                line[0],
            )
        return found

    def doubt_the_end(self, line: int) -> None:
        self.source.doubt(
            "this line has no line break, so it may be truncated. If it is whole, end it with one.",
            line,
        )
