"""Cuts a line into cells, and says what each stands for: a bit, a whole number or a word."""

from __future__ import annotations

import csv
import re
from dataclasses import dataclass
from decimal import Decimal

NOT_A_BIT = 2

_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:[.,][0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]{1,4})?")
_TRUTH = {"false": 0, "true": 1}
_MISSING = {"nan", "na", "n/a", "#n/a", "<na>", "none", "null", "missing", "inf", "-inf"}
_BETWEEN_WORDS = re.compile(r"""[\s,;|"'\[\](){}]+""")
_LETTER = re.compile(r"[^\W\d_]|\ufffd")
_DECIMAL_COMMAS = re.compile(r"\s*[0-9],[0-9eE+-]+(?:\s+[0-9],[0-9eE+-]+)+\s*")
_LEADING_ZERO = re.compile(r"(?<![0-9.eE+-])0[0-9]")
_RULE = re.compile(r"\s*[-=*_]{3,}\s*")

OPENING = re.compile(r"\s*(?:[\w.]+\s*:?=\s*)?(?P<call>[A-Za-z][\w.]*\(\s*(?=[\[(]))?(?=[\[({])")
"""What comes before the first bracket of a printed matrix, such as `H = np.array(`."""
ARGUMENTS = re.compile(r"\b(?:dtype|order)=[\w.'\"]+|\bshape=\([0-9, ]*\)")
NUMPY_SCALAR = re.compile(r"\bnp\.(?:(?:u?int|float)[0-9]+\(([0-9.]+)\)|(True|False)_)")


def exact_value(cell: str) -> Decimal | None:
    """Not a float, so that nothing is rounded to a 0 or a 1."""
    return Decimal(cell.replace(",", ".")) if len(cell) < 100 and _NUMBER.fullmatch(cell) else None


def bit(cell: str) -> int:
    cell = cell.strip().strip("'")
    if cell.lower() in _TRUTH:
        return _TRUTH[cell.lower()]
    value = None if re.match("0[0-9]", cell) else exact_value(cell)  # 01 is two bits, if anything
    return int(value) if value is not None and value in (0, 1) else NOT_A_BIT


def is_word(cell: str) -> bool:
    plain = cell.strip().lower()
    is_value = plain in _TRUTH or plain in _MISSING or _NUMBER.fullmatch(plain)
    return not is_value and bool(_LETTER.search(plain))


def words(line: str) -> list[str]:
    return [word for word in _BETWEEN_WORDS.split(line) if word]


def is_prose(line: str) -> bool:
    """Whether a line is a title or names the columns. A row with a slip in it must not pass for one."""
    if _RULE.fullmatch(line):
        return True
    if opening := OPENING.match(line):
        line = NUMPY_SCALAR.sub(r"\1\2", ARGUMENTS.sub("", line[opening.end() :]))
    found = words(line)
    kinds = set(found)
    if not any(map(is_word, kinds)):
        return False
    if len(found) == 1 and len(found[0]) > 3:
        return 2 * (line.count("0") + line.count("1")) <= len(found[0]) or bool(re.search("[2-9_]", line))
    bits = {word for word in kinds if bit(word) != NOT_A_BIT}
    return 2 * sum(word in bits for word in found) <= len(found)


def whole_numbers(line: str) -> list[int] | None:
    """The line's numbers, if all are whole and none is negative or left out."""
    if _LEADING_ZERO.search(line):  # such as bits in groups
        return None
    cells = line.split()
    if not (line.isascii() and "".join(cells).isdigit() and max(map(len, cells)) < 19):
        line = line.replace('"', "").strip().rstrip(",; \t")
        if line.startswith("[") and line.endswith("]"):
            line = line[1:-1]
        cells = [word for cell in re.split("[,;]", line) for word in cell.split() or [""]] if line else []
        values = {}
        for cell in dict.fromkeys(cells):
            value = exact_value(cell)
            if value is None or not 0 <= value < 10**40 or value != int(value):
                return None
            values[cell] = int(value)
        return [values[cell] for cell in cells]
    return list(map(int, cells))


@dataclass
class Splitter:
    """Cuts lines into cells as one row is cut. No separator means blanks, and an empty one, digits."""

    separator: str | None

    @classmethod
    def like(cls, line: str) -> Splitter:
        bare = re.sub('"[^"]*"', "0", line).rstrip().rstrip(",; \t")
        if re.fullmatch("[01]{2}[0-9]*", line.strip().strip("\"',;")):
            return cls("")
        for separator in ";,|":
            if separator in bare and not (separator == "," and _DECIMAL_COMMAS.fullmatch(bare)):
                return cls(separator)
        return cls("\t" if "\t" in bare and not re.search("[0-9] +[0-9]", bare) else None)

    def __call__(self, line: str) -> list[str]:
        line = line.rstrip().rstrip(",; \t")
        if self.separator == "":
            return list(line.strip().strip("\"'"))
        if self.separator is None:
            return line.replace('"', "").split()
        if '"' not in line:
            return line.split(self.separator)
        try:
            cells = next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        except csv.Error:
            return [line]
        while cells and not cells[-1]:
            cells.pop()
        return cells or [""]


class Bits(dict[str, int]):
    """A file spells its bits in few ways, so each is worked out once."""

    def __missing__(self, cell: str) -> int:
        value = self[cell] = bit(cell)
        return value
