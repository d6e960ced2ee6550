"""MacKay's alist: the sizes, the largest weights, each column's and row's weight, then each one's entries."""

from __future__ import annotations

import array
import itertools
from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_matrix

from .source import ones_at
from .text import Line, Text, shape_note

_FORM = "an alist"


def is_alist(text: Text) -> bool:
    """An adjacency list can begin alike, but it repeats no index in a row, and has only a line a row."""
    if text.sizes is None:
        return False
    n, m = text.sizes
    _, largest, weights, more_weights = (line or [] for line in [*text.head, [], [], []][:4])
    if len(largest) != 2:
        return False
    if text.noted_shape == (m, n) and 0 in (m, n) and len(weights) == m + n:
        return True
    if not weights or (len(weights) != n and (len(more_weights) != m or not m)):
        return False
    text.source.require_room(m, n, line=text.start)
    return len(set(weights)) < len(weights) or any(itertools.islice(text.lines(), n + 1, n + 2))


def read_alist(text: Text, *, guess_order: bool) -> csr_matrix:
    """Reads it columns first, as the standard has it, unless that is unlikely and guessing is allowed."""
    lines = text.lines()
    n, m = text.numbers(next(lines), _FORM)
    text.source.require_room(m, n, line=text.start)
    next(lines)  # the largest weights, which tools write in either order, and which settle nothing
    column_weights, row_weights = _weights(text, lines, n, m), _weights(text, lines, m, n)
    by_column, column_lines = _half(text, lines, column_weights, m)
    by_row, row_lines = _half(text, lines, row_weights, n)
    for line in lines:
        if any(text.numbers(line, _FORM)):
            raise text.error(f"this alist has {n} + {m} lists, but more follows them.", line[0])
    if (differences := (by_row != by_column.T).tocoo()).nnz:
        row, column = int(differences.row[0]), int(differences.col[0])
        sides = (row_lines[row], column + 1, row + 1), (column_lines[column], row + 1, column + 1)
        line_number, listed, own = sides[0 if by_row[row, column] else 1]
        raise text.error(
            f"the halves of this alist disagree: list {own} has {listed}, but list {listed} of the other "
            f"half lacks {own}. The file is truncated or damaged.",
            line_number,
        )
    if guess_order and m > n and text.noted_shape != (m, n):
        text.source.doubt(
            f"in the standard order, columns first, this alist has {m} rows and only {n} columns, so it was "
            f"read rows first, as {n} × {m}. Pass transpose=True to confirm that, or transpose=False for "
            f"{m} × {n}."
        )
        return by_column
    return by_row


def _truncated(text: Text) -> ValueError:
    last = max(number for number, _ in text.lines())
    return text.error("this alist is truncated: it ends here, before its last list.", last)


def _weights(text: Text, lines: Iterator[Line], count: int, most: int) -> list[int]:
    if not count:
        return []
    if (line := next(lines, None)) is None:
        raise _truncated(text)
    weights = text.numbers(line, _FORM)
    if len(weights) != count:
        raise text.error(
            f"this alist needs {count} weights here, but has {len(weights)}. It is truncated or damaged.",
            line[0],
        )
    text.source.require_room(count, most, sum(weights), line[0])
    return weights


def _half(text: Text, lines: Iterator[Line], weights: list[int], most: int) -> tuple[csr_matrix, list[int]]:
    """A matrix with a row for each list, and each list's line."""
    indices, places = array.array("i"), [0] * len(weights)
    padded = ((line[0], text.numbers(line, _FORM)) for line in lines)
    lists = ((number, [index for index in found if index]) for number, found in padded if any(found))
    for i in np.flatnonzero(weights).tolist():
        number, found = next(lists, (0, []))
        if not found:
            raise _truncated(text)
        if len(found) != weights[i]:
            raise text.error(
                f"this list has {len(found)} entries, but the alist gives its weight as {weights[i]}. "
                "Either it is truncated or damaged, or it counts from 0, which is only padding.",
                number,
            )
        if max(found) > most:
            raise text.error(f"the index {max(found)} is out of range: it must be 1 to {most}.", number)
        if len(set(found)) < len(found):
            raise text.error("this list of the alist has an index twice.", number)
        indices.extend(found)
        places[i] = number
    owners = np.repeat(np.arange(len(weights), dtype=np.int32), weights)
    return ones_at(owners, np.asarray(indices) - 1, (len(weights), most)), places


def alist_lines(matrix: csr_matrix) -> Iterator[str]:
    """Columns first, and padded with zeros."""
    m, n = matrix.shape
    halves = matrix.T.tocsr(), matrix
    weights = [np.diff(half.indptr) for half in halves]
    largest = [int(half.max(initial=0)) for half in weights]
    for numbers in ([n, m], largest, *weights):
        yield " ".join(map(str, numbers)) + "\n"
    for half, width in zip(halves, largest, strict=True):
        for start, end in itertools.pairwise(half.indptr.tolist()):
            entries = (half.indices[start:end] + 1).tolist()
            yield " ".join(map(str, entries + [0] * (width - len(entries)))) + "\n"
    if m > n or not m:
        yield shape_note(m, n)
