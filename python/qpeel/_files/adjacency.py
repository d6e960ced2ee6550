"""An adjacency list: `rows columns`, and then each row's columns, counted from 0."""

from __future__ import annotations

import array
import itertools

import numpy as np
from scipy.sparse import csr_matrix

from .source import ones_at
from .text import Text

_FORM = "an adjacency list"


def read_adjacency(text: Text) -> csr_matrix:
    m, n = text.sizes or (0, 0)
    text.source.require_room(m, n, line=text.start)
    rows = text.lines(blank=_blank_lines_are_rows(text, m))
    indices, weights, number = array.array("i"), [], 0
    for number, line in itertools.islice(rows, 1, m + 1):
        found = text.numbers((number, line), _FORM)
        if max(found, default=-1) >= n:
            raise text.error(
                f"the index {max(found)} is out of range: line {text.start} begins an adjacency list with "
                f"{n} columns, which count from 0.",
                number,
            )
        if len(set(found)) < len(found):
            raise text.error(
                f"line {text.start} begins an adjacency list, but this row has an index twice.", number
            )
        text.source.require_room(m, n, len(indices) + len(found), number)
        indices.extend(found)
        weights.append(len(found))
    if text.ends_mid_line and indices and number == max(at for at, _ in text.raw_lines()):
        _check_last_line(text, number, np.bincount(indices, minlength=n), weights, indices[-1])
    return ones_at(np.repeat(np.arange(m, dtype=np.int32), weights), indices, (m, n))


def _blank_lines_are_rows(text: Text, m: int) -> bool:
    """They are only if that makes the count exact."""
    filled = lines = through_last_filled = 0
    last = text.start
    for number, line in itertools.islice(text.lines(blank=True), 1, None):
        lines += 1
        if line:
            filled, through_last_filled, last = filled + 1, lines, number
        if filled > m:
            raise text.error(
                f"line {text.start} gives the number of rows as {m}, but there are more.", number
            )
    if filled < m and m not in (lines, through_last_filled):
        raise text.error(
            f"line {text.start} gives the number of rows as {m}, but the file ends here, after {filled}. "
            "It is truncated, or is neither an adjacency list nor an alist.",
            last,
        )
    if filled < m and through_last_filled < m:
        text.source.doubt(
            "the blank lines after this one were read as empty rows, but the file may be truncated. "
            "Write an empty row as [] to confirm it.",
            last,
        )
    return filled < m


def _check_last_line(
    text: Text, line: int, column_weights: np.ndarray, weights: list[int], last: int
) -> None:
    """Many whole files lack the last line break, and only the weights can tell them from truncated ones."""
    if column_weights.min() == column_weights.max():
        return
    if weights[-1] < min(weights[:-1], default=0):
        raise text.error(
            "this row is shorter than any other and has no line break, so the file seems truncated. If it "
            "is whole, end it with one.",
            line,
        )
    if len(set(weights)) > 1 or (text.ends_in_digit and 0 < 10 * last < len(column_weights)):
        text.doubt_the_end(line)
