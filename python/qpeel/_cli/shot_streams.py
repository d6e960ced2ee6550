"""Streams of shots in stim's 01 and b8 formats. In memory a block of shots is always packed."""

from __future__ import annotations

import codecs
import io
import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._checks.shots import Bytes, row_bytes

FORMATS = ("01", "b8")

_CHUNK_BYTES = 1 << 20
_SPARE_CHARACTERS = 4096
"""How much longer than a shot a line may grow before its end is no longer waited for."""


@dataclass(frozen=True)
class ShotReader:
    """Yields the shots that have arrived, without waiting for more. Those before a fault come out first."""

    stream: io.BufferedIOBase
    name: str
    format: str
    bits: int
    meaning: str
    """What the bits of a shot are, for messages."""
    hint: str = ""
    """A likely cause of shots that are too long."""

    def __iter__(self) -> Iterator[Bytes]:
        return (block for block in (self._lines() if self.format == "01" else self._records()) if len(block))

    def _records(self) -> Iterator[Bytes]:
        width, shots, pending = row_bytes(self.bits, True), 0, b""
        if not width:
            raise ValueError(f"{self.name}: b8 can't hold shots of no bits. Use the format 01.")
        for chunk in _chunks(self.stream):
            pending += chunk
            if not shots and self._is_text(pending):
                raise ValueError(f"{self.name} holds lines of 0s and 1s, not b8. Use --in-format 01.")
            count = len(pending) // width
            rows = np.frombuffer(pending, np.uint8, count * width).reshape(count, width)
            pending = pending[count * width :]
            # stim pads with zeros, so anything else there shows that the shots have another length.
            stray = np.flatnonzero(rows[:, -1] >> (self.bits - 1) % 8 > 1)
            yield rows[: stray[0]] if stray.size else rows
            if stray.size:
                raise ValueError(
                    f"{self.name}, shot {shots + stray[0] + 1}: a bit is set beyond the {self.meaning}. Is "
                    f"the file b8, and made for this problem?{self.hint}"
                )
            shots += count
        if pending:
            raise ValueError(
                f"{self.name} ends inside shot {shots + 1}, after {len(pending)} of the {width} bytes that "
                f"{self.meaning} take. It is cut short, or made for another problem.{self.hint}"
            )

    def _is_text(self, start: bytes) -> bool:
        """Whether the stream starts with lines in the format 01, too many for b8 to do so by chance."""
        text = codecs.decode(start[: 4 * self.bits + 64], text_encoding(start), "ignore")
        return len(text) >= 8 and set(text) <= set("01\r\n") and len(text.splitlines()[0]) == self.bits

    def _lines(self) -> Iterator[Bytes]:
        shots, blanks, pending = 0, 0, ""
        for text in itertools.chain(text_chunks(self.stream), [None]):
            if text is None:
                whole, pending = pending and pending + "\n", ""
            else:
                whole, newline, pending = (pending + text).rpartition("\n")
                whole += newline
            fault = None
            if blanks or not self._is_regular(whole):
                whole, blanks, fault = self._tidy(whole, blanks)
            rows = np.packbits(self._table(whole)[:, :-1] & 1, axis=1, bitorder="little")
            yield rows
            shots += len(rows)
            if fault is not None:
                raise self._refusal(shots + 1, fault)
            if len(pending) > self.bits + _SPARE_CHARACTERS:
                raise self._refusal(shots + 1, "" if blanks else pending, is_whole=bool(blanks))

    def _table(self, text: str) -> Bytes:
        return np.frombuffer(text.encode("ascii", "replace"), np.uint8).reshape(-1, self.bits + 1)

    def _is_regular(self, text: str) -> bool:
        """Whether every line is exactly a shot."""
        if len(text) % (self.bits + 1):
            return False
        table = self._table(text)
        return bool((table[:, -1] == ord("\n")).all() and (table[:, :-1] | 1 == ord("1")).all())

    def _tidy(self, text: str, blanks: int) -> tuple[str, int, str | None]:
        """Trims lines. Returns the good ones, the count of blank ones after them, and the first bad one.

        Blank lines may only end the stream: anywhere else, one may be a shot that was lost.
        """
        good: list[str] = []
        for line in map(str.strip, text.split("\n")[:-1]):
            if self.bits and not line:
                blanks += 1
            elif blanks or len(line) != self.bits or line.strip("01"):
                return "".join(good), blanks, "" if blanks else line
            else:
                good.append(line + "\n")
        return "".join(good), blanks, None

    def _refusal(self, number: int, line: str, *, is_whole: bool = True) -> ValueError:
        where = f"{self.name}, line {number}"
        if rest := line.lstrip("01"):
            is_binary = not rest[0].isprintable() or rest[0] == "\ufffd"
            return ValueError(
                f"{where}: character {len(line) - len(rest) + 1} is {rest[0]!a}, but the format 01 has only "
                f"0s and 1s, with nothing between them.{' For b8, use --in-format b8.' if is_binary else ''}"
            )
        return ValueError(
            f"{where} has {'' if is_whole else 'at least '}{len(line)} bits, but a shot has {self.meaning}."
            f"{self.hint if len(line) > self.bits else ''}"
        )


def _chunks(stream: io.BufferedIOBase) -> Iterator[bytes]:
    return iter(lambda: stream.read1(_CHUNK_BYTES), b"")


def text_encoding(start: bytes) -> str:
    """UTF-8, or what a byte-order mark says: PowerShell's > writes UTF-16."""
    return "utf-16" if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"


def text_chunks(stream: io.BufferedIOBase) -> Iterator[str]:
    """The stream's text as it arrives, with every kind of line end as "\\n"."""
    chunks = _chunks(stream)
    start = next(chunks, b"")
    if start in (b"\xff", b"\xfe"):
        start += next(chunks, b"")
    decoder = io.IncrementalNewlineDecoder(
        codecs.getincrementaldecoder(text_encoding(start))("replace"), translate=True
    )
    yield from map(decoder.decode, itertools.chain([start], chunks))
    yield decoder.decode(b"", final=True)


def in_step(first: ShotReader, second: ShotReader) -> Iterator[tuple[Bytes, Bytes]]:
    """Yields the same shots of both. It reads from the one that is behind, so both may be pipes."""
    readers, blocks = (first, second), (iter(first), iter(second))
    waiting, shots = [np.zeros((0, 0), np.uint8)] * 2, 0
    while True:
        waiting = [
            rows if len(rows) else next(more, rows) for rows, more in zip(waiting, blocks, strict=True)
        ]
        if not (count := min(map(len, waiting))):
            break
        yield waiting[0][:count], waiting[1][:count]
        waiting, shots = [rows[count:] for rows in waiting], shots + count
    if any(map(len, waiting)):
        longer, shorter = readers if len(waiting[0]) else readers[::-1]
        raise ValueError(f"{shorter.name} ends after {shots} shots, but {longer.name} has more.")


def encode(rows: Bytes, bits: int, format: str) -> bytes:
    """Packed shots as they are written."""
    if format == "b8":
        return rows.tobytes()
    lines = np.full((len(rows), bits + 1), ord("\n"), np.uint8)
    lines[:, :-1] = np.unpackbits(rows, axis=1, count=bits, bitorder="little") + np.uint8(ord("0"))
    return lines.tobytes()
