"""Dense text and CSV: a line for each row, perhaps with a header and an index column."""

from __future__ import annotations

import array
import itertools
import re
from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_matrix

from .brackets import abbreviation, bracketed_rows
from .cells import NOT_A_BIT, OPENING, Bits, Splitter, exact_value, is_word, words
from .source import ones_at, quoted
from .text import Line, Text, shape_note

_INDEX_NAME = re.compile(r"(?i)|index|idx|id|rows?|checks?|unnamed: [0-9]+")


def is_table(text: Text) -> bool:
    """False for an adjacency list. Its sizes can't be a row of bits, and its rows repeat no index."""
    if text.sizes is None or max(text.sizes) <= 1 or OPENING.match(next(text.lines())[1]):
        return True
    row = text.head[1] if len(text.head) > 1 else None
    return row is not None and len(row) == text.sizes[1] > 2 and max(row) <= 1


def read_dense(text: Text) -> csr_matrix:
    if text.start is None:
        if text.noted_shape and 0 in text.noted_shape:
            text.source.require_room(*text.noted_shape)
            return csr_matrix(text.noted_shape, dtype=np.uint8)
        if text.titles:
            number, line = text.titles[0]
            raise text.error(
                f"there are no rows of 0s and 1s, only text such as {quoted(line.strip())}.", number
            )
        raise text.error("there is no matrix in this file: it is empty, or holds only comments.")
    if OPENING.match(next(text.lines())[1]):
        return _Table(text, bracketed_rows(text), is_printed=True).read()
    if text.sizes is None or max(text.sizes) <= 1:
        return _Table(text, text.lines()).read()
    matrix = _Table(text, itertools.islice(text.lines(), 1, None), is_printed=True).read()
    if list(matrix.shape) != text.sizes:
        raise text.error(
            f"this line gives the shape as {tuple(text.sizes)}, but the rows below make {matrix.shape}. "
            "The file is truncated or damaged.",
            text.start,
        )
    return matrix


def dense_lines(matrix: csr_matrix, separator: str) -> Iterator[str]:
    m, n = matrix.shape
    for start, end in itertools.pairwise(matrix.indptr.tolist() if n else []):
        row = np.full((n, 2), (ord("0"), ord(separator)), np.uint8)
        row[matrix.indices[start:end], 0], row[-1, 1] = ord("1"), ord("\n")
        yield row.tobytes().decode()
    if min(m, n) <= 2:
        yield shape_note(m, n)


def _counts(cells: list[str], starts: tuple[int, ...] = (0, 1)) -> bool:
    """Whether the cells are 0, 1, 2… or 1, 2, 3…."""
    if len(cells) <= 2 and not all(cell.strip().isdigit() for cell in cells):
        return False  # 0.0 and 1.0 are bits
    return any(all(exact_value(c.strip()) == i for i, c in enumerate(cells, start)) for start in starts)


def _is_plain(cell: str) -> bool:
    return cell.strip() in ("0", "1")


class _Table:
    """Finds the header first. Whether the first column is an index may be known only after the last row."""

    def __init__(self, text: Text, rows: Iterator[Line], *, is_printed: bool = False) -> None:
        self.text, self.is_printed, self.bits = text, is_printed, Bits()
        self.top = list(itertools.islice(rows, 2))
        if not self.top:
            raise text.error("these brackets hold no rows.", text.start)
        self.header: list[str] = []
        self.header_line = 0
        self.split = Splitter.like(self.top[0][1])
        if not is_printed and len(self.top) == 2 and self._starts_with_numbering():
            self.header_line, line = self.top.pop(0)
            self.split = Splitter.like(self.top[0][1])
            self.header = self.split(line)
        self.first_row = self.split(self.top[0][1])
        self.width = len(self.first_row)
        if not self.width:
            raise text.error("this row has no entries.", self.top[0][0])
        self.rows = itertools.chain(self.top, rows)
        self._check_titles()
        self.labels = 0 if is_printed else self._label_columns()

    def _starts_with_numbering(self) -> bool:
        """Whether the first line of numbers is a header such as pandas writes, and can't be a row."""
        split = Splitter.like(self.top[1][1])
        cells, below = split(self.top[0][1]), split(self.top[1][1])
        numbers = cells[1:] if cells and _INDEX_NAME.fullmatch(cells[0].strip()) else cells
        if split.separator == "" or not numbers or not _counts(numbers):
            return False
        if len(numbers) > 2:
            return True
        has_corner = len(numbers) < len(cells) or self.top[0][1].startswith(" ")
        if has_corner and len(below) > len(numbers):
            return below[0].strip() == "0" and _counts(numbers, (0,))
        spelt_otherwise = all(self.bits[cell] != NOT_A_BIT and not _is_plain(cell) for cell in below)
        return len(below) == len(cells) and _counts(cells, (0,)) and spelt_otherwise

    def _check_titles(self) -> None:
        """Refuses one that might be a row, and takes the last for the header if it fits."""
        for number, line in self.text.titles:
            cells, found = self.split(line) or [""], words(line)
            bits = sum(self.bits[word] != NOT_A_BIT for word in found)
            if self.split.separator == "":
                is_row = any(
                    len(word) == self.width and word.count("0") + word.count("1") > 1 for word in found
                )
            else:
                numbered = _INDEX_NAME.fullmatch(cells[0].strip()) and _counts(cells[1:])
                enough = 1 if self.split.separator else self.width / 2  # blanks cut any sentence into cells
                is_row = not numbered and bits >= (enough if len(cells) == self.width else self.width)
            if is_row:
                raise self.text.error(
                    f"{quoted(line.strip())} could be a title, or a row with something other than 0 and 1. "
                    "If it is a title, put # before it.",
                    number,
                )
        if self.text.titles and not (self.header or self.is_printed) and self.split.separator != "":
            number, line = self.text.titles[-1]
            has_empty_end = self.top[0][1].rstrip().endswith((",", ";"))
            if len(cells := self.split(line)) in (self.width, self.width + has_empty_end):
                self.header_line, self.header = number, cells

    def _label_columns(self) -> int:
        """How many columns are no part of the matrix, as far as the header or an indent shows."""
        if not self.header:
            indent = itertools.takewhile(lambda cell: not cell.strip(), self.first_row)
            return len(list(indent)) if self.split.separator == "\t" else 0
        if len(self.header) == self.width - 1 and self.first_row[0].strip() == self.header[0].strip():
            return 1  # pandas prints no corner
        if len(self.header) != self.width:
            raise self.text.error(
                f"this row has {self.width} entries, but the header on line {self.header_line} has "
                f"{len(self.header)}. It is ragged, or has an empty cell.",
                self.top[0][0],
            )
        if self.split.separator is None and not _counts(self.header[1:]):
            return 0  # a title, whose words happen to be as many as the columns
        return int(self.width > 1 and bool(_INDEX_NAME.fullmatch(self.header[0].strip())))

    def read(self) -> csr_matrix:
        skipped = self.labels or 1
        indices, weights, firsts = array.array("i"), array.array("i"), []
        for number, line in self.rows:
            cells = self.split(line)
            row = bytes(map(self.bits.__getitem__, cells[skipped:]))
            if len(cells) != self.width or NOT_A_BIT in row:
                raise self._bad_row(number, line, cells, skipped)
            if self.labels and not self.header and "".join(cells[:skipped]).strip():
                raise self._bad_cell(self.top[0][0], "", 0)
            ones = np.flatnonzero(np.frombuffer(row, np.uint8)).astype(np.intc)
            self.text.source.require_room(len(weights) + 1, self.width, len(indices) + len(ones), number)
            indices.frombytes(ones.tobytes())
            weights.append(len(ones))
            firsts.append((number, cells[0]))
        m, n = len(weights), self.width - skipped
        rows, columns = np.repeat(np.arange(m, dtype=np.int32), weights), np.asarray(indices)
        first_column = [cell.strip() for _, cell in firsts]
        if self.labels:
            self._require_labels(first_column)
            return ones_at(rows, columns, (m, n))
        self._doubt_a_two(self.header, "header", self.header_line)
        if self._is_index(first_column):
            self._doubt_a_two(first_column, "index column", firsts[-1][0])
            return ones_at(rows, columns, (m, n))
        first_bits = bytes(map(self.bits.__getitem__, first_column))
        if (wrong := first_bits.find(NOT_A_BIT)) >= 0:
            raise self._bad_cell(*firsts[wrong], 0)
        self._doubt_bits(first_column)
        more = np.flatnonzero(np.frombuffer(first_bits, np.uint8))
        return ones_at(np.append(rows, more), np.append(columns + 1, 0 * more), (m, n + 1))

    def _require_labels(self, cells: list[str]) -> None:
        """A column of bits under a name such as `row` may be data after all."""
        if all(self.bits[cell] != NOT_A_BIT for cell in cells) and len(set(cells)) < len(cells):
            raise self.text.error(
                "this header makes the first column an index, but that column holds only 0s and 1s. Remove "
                "the column, or the header.",
                self.header_line,
            )

    def _is_index(self, cells: list[str]) -> bool:
        if self.is_printed or self.width == 1 or self.split.separator == "":
            return False
        if len(cells) > 1 and len(set(cells)) == len(cells) and all(map(is_word, cells)):
            return True
        if len(cells) > 2:
            return _counts(cells)
        return _counts(cells, (0,)) and not any(map(_is_plain, self.first_row[1:])) and len(cells) == 2

    def _doubt_bits(self, first_column: list[str]) -> None:
        """pandas numbers two rows or columns 0, 1, which could as well be bits. Among blanks they are."""
        shape = len(first_column), self.width
        if self.is_printed or self.split.separator == "" or self.text.noted_shape == shape:
            return
        is_titled = any(0 <= self.width - len(words(line)) <= 1 for _, line in self.text.titles[-1:])
        if not is_titled and (shape[0] == 1 or (self.split.separator is None and self.width > 1)):
            return
        if not self.header and self.width <= 2 and _counts(self.first_row, (0,)):
            doubt = "this line was read as a row, but could be a header that numbers the columns"
        elif shape[0] <= 2 and _counts(first_column, (0,)) and not self._names_first_column_alike():
            doubt = "the first column was read as data, but could be an index that numbers the rows"
        else:
            return
        self.text.source.doubt(
            f"{doubt}. If so, remove it. If not, end the file with the line {shape_note(*shape).strip()!r}.",
            self.top[0][0],
        )

    def _doubt_a_two(self, numbers: list[str], kind: str, line: int) -> None:
        """0, 1, 2 is one slip away from three bits, unless the bits are spelt otherwise."""
        if len(numbers) == 3 and _counts(numbers, (0,)) and _is_plain(self.first_row[-1]):
            self.text.source.doubt(
                f"0, 1, 2 was read as the {kind} and left out, but could be data with a 2 in it. Remove "
                f"the {kind} if it is one.",
                line,
            )

    def _names_first_column_alike(self) -> bool:
        stems = {re.sub("[0-9]+", "", name.strip()) for name in self.header}
        return len(stems) == 1 or {len(stem) for stem in stems} == {1}

    def _bad_row(self, number: int, line: str, cells: list[str], skipped: int) -> ValueError:
        if cause := abbreviation(line):
            return self.text.error(cause, number)
        start = skipped if len(cells) == self.width or self.labels else 0
        for column, cell in enumerate(cells[start:], start):
            if self.bits[cell] == NOT_A_BIT and (column or len(cells) == 1 or is_word(cell)):
                return self._bad_cell(number, cell, column)
        cause = "It is truncated, or has an empty cell" if len(cells) < self.width else "Rows must be alike"
        return self.text.error(
            f"the matrix is ragged: this row has {len(cells)} entries, but line {self.top[0][0]} has "
            f"{self.width}. {cause}.",
            number,
        )

    def _bad_cell(self, number: int, cell: str, column: int) -> ValueError:
        if not cell.strip():
            return self.text.error(f"cell {column + 1} is empty. Write a 0 or a 1 in it.", number)
        cause = f"cell {column + 1} is {quoted(cell.strip())}, but a binary matrix holds only 0 and 1."
        return self.text.error(abbreviation(cell) or cause, number)
