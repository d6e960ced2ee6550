"""The rows of a printed matrix: nested lists, a row in each pair of brackets, or MATLAB's `[1 0; 0 1]`."""

from __future__ import annotations

import re
from collections.abc import Iterator

from .cells import ARGUMENTS, NUMPY_SCALAR, OPENING
from .source import quoted
from .text import Line, Text

_CLOSERS = {"[": "]", "(": ")", "{": "}"}
_BRACKET = re.compile(r"([\[\](){}])")


def bracketed_rows(text: Text) -> Iterator[Line]:
    """Each row's first line, and its cells and separators."""
    awaited: list[str] = []
    inside: list[Line] = []
    row_depth = outer_lists = number = 0
    is_innermost = False
    first_row: list[Line] | None = None
    for number, piece in _pieces(text):
        if piece in _CLOSERS:
            _require_no_cells(text, inside)
            outer_lists += not awaited
            awaited.append(_CLOSERS[piece])
            inside, is_innermost = [(number, "")], True
        elif piece in _CLOSERS.values():
            if not awaited or awaited.pop() != piece:
                raise text.error(f"this {piece} closes no bracket.", number)
            if is_innermost:
                depth = len(awaited) + 1
                if depth > 2 or depth != (row_depth or depth) or (depth == 2 and outer_lists > 1):
                    raise text.error("these brackets hold more than one list of rows.", number)
                if not row_depth and depth == 1:
                    first_row = inside  # which is the whole matrix, unless another follows
                else:
                    yield from (_joined(text, row) for row in (first_row, inside) if row)
                    first_row = None
                row_depth = depth
            else:
                _require_no_cells(text, inside)
            inside, is_innermost = [], False
        else:
            inside.append((number, piece))
    if awaited:
        raise text.error(f"the file is truncated: it ends here, before the closing {awaited[-1]}.", number)
    _require_no_cells(text, inside)
    for number, piece in first_row or ():
        yield from ((number, row) for row in piece.split(";") if row.strip())


def _pieces(text: Text) -> Iterator[Line]:
    """Brackets and what lies between them, without a call such as `array(…, dtype=uint8)` round it all."""
    in_call, depth, number = False, 0, 0
    for number, line in text.lines():
        if number == text.start and (opening := OPENING.match(line)):
            line, in_call = line[opening.end() :], bool(opening["call"])
        for piece in _BRACKET.split(NUMPY_SCALAR.sub(r"\1\2", ARGUMENTS.sub("", line))):
            if in_call and (piece, depth) == (")", 0):
                in_call = False
            elif piece.strip():
                depth += (piece in _CLOSERS) - (piece in _CLOSERS.values())
                yield number, piece


def _joined(text: Text, pieces: list[Line]) -> Line:
    row = " ".join(piece for _, piece in pieces)
    if ";" in row:
        raise text.error("these brackets hold more than one list of rows.", pieces[0][0])
    return pieces[0][0], row


def _require_no_cells(text: Text, pieces: list[Line]) -> None:
    for number, piece in pieces:
        if stray := piece.strip().strip(",; \t"):
            raise text.error(
                abbreviation(stray) or f"{quoted(stray)} lies outside any row's brackets.", number
            )


def abbreviation(line: str) -> str | None:
    """The complaint about a print-out that leaves entries out, if this line is from one."""
    if not re.search(r"\.\.|[…⋮⋯⋱]", line):
        return None
    return (
        "this is a print-out that leaves entries out, with '...'. Save the matrix itself, with "
        "qpeel.save_matrix or numpy.savetxt."
    )
