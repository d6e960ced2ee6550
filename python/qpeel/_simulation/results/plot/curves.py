"""What a plot shows, and how the metadata of tasks sorts their points into curves."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

T = TypeVar("T")

SIZE_KEYS = ("d", "distance", "L", "size", "n", "code")
"""The keys that are taken for a code's size, the likeliest first."""
PER_SHOT, PER_ROUND = "Failure rate per shot", "Failure rate per round"


class Dot(NamedTuple):
    """A value with its interval. A value of 0 is drawn as an upper limit."""

    x: float
    y: float
    interval: tuple[float, float]
    is_extrapolated: bool = False


class Tag(NamedTuple):
    """A curve's value for one key: where it sorts among the others, and how a legend writes it."""

    order: float
    text: str
    is_setting: bool = False
    """It is a fraction, such as a rate. Unlike a name or a number of rounds, the size doesn't imply it."""


@dataclass
class Curve:
    dots: list[Dot]
    tags: dict[str, Tag] = field(default_factory=dict)
    """By key, all that is the same for its dots."""
    decoder: str = ""
    is_estimated: bool = False
    too_low: list[tuple[float, float]] = field(default_factory=list)
    """The places of the values that may be too low."""
    fit: list[Dot] = field(default_factory=list)
    """A fitted line and its interval. Where there is one, the dots aren't joined."""
    title: str = ""
    """It stands above the axes if all their curves share it, and otherwise in the legend."""


def tag_of(key: str, value: Any) -> Tag:
    text = f"{value:.10g}" if type(value) is float else str(value)
    return Tag(value if is_number(value) else math.inf, f"{key} = {text}", type(value) is float)


def tags_of(metadata: Mapping[str, Any]) -> dict[str, Tag]:
    return {key: tag_of(key, value) for key, value in metadata.items() if value is not None}


def rows_of(columns: dict[str, list[Any]]) -> list[dict[str, Tag]]:
    return [tags_of(dict(zip(columns, row, strict=True))) for row in zip(*columns.values(), strict=True)]


def code_tags(name: str | None, n: int, k: int) -> dict[str, Tag]:
    return {"code": Tag(n, name or f"[[{n},{k}]]")}


def is_number(value: object) -> bool:
    return type(value) is int or (type(value) is float and math.isfinite(value))


def arrange(
    columns: dict[str, list[Any]], decoders: Sequence[str], x: str | None, usual: str | None
) -> tuple[str, list[Curve], list[tuple[Curve, float]]]:
    """Returns the name of the x axis, curves that have no dots yet, and each point's curve and place.

    `usual` is the key to take, if it has numbers, where x is None.
    """
    numeric = [key for key, values in columns.items() if all(map(is_number, values))]
    if x is not None and x not in numeric:
        raise ValueError(
            f"x must be a key with a number in every task's metadata, one of {numeric}, not {x!r}."
        )
    rows = rows_of(columns)
    if numeric:
        counts = {key: _kinds(rows, [key]) for key in numeric}
        x = (
            x
            or (usual if usual in numeric else None)
            or max(
                numeric,
                key=lambda key: (key == "p" and counts[key] > 1, counts[key], key == "p", key in SIZE_KEYS),
            )
        )
        keys, places = _keys_that_split(rows, x), [float(value) for value in columns[x]]
    else:
        x, keys = "task number", list(columns)
        places = [float(number) for number in numbered(_texts(row, keys) for row in rows)]
    curves: dict[Hashable, Curve] = {}
    members = []
    for row, decoder in zip(rows, decoders, strict=True):
        curve = curves.setdefault((_texts(row, keys), decoder), Curve([], row, decoder))
        curve.tags = {key: tag for key, tag in curve.tags.items() if key != x and row.get(key) == tag}
        members.append(curve)
    return x, list(curves.values()), list(zip(members, places, strict=True))


def _keys_that_split(rows: list[dict[str, Tag]], x: str) -> list[str]:
    """What follows from x and the other keys, as the rounds may from the distance, splits no curve.

    Two sizes or two kinds of noise are still two curves if they were run at different values of x.
    """
    keys = sorted({key for row in rows for key in row} - {x}, key=lambda key: (_kinds(rows, [key]), key))
    chosen: list[str] = []
    for key in keys:
        is_count = all(
            math.isfinite(row[key].order) and not row[key].is_setting for row in rows if key in row
        )
        is_size = key in SIZE_KEYS and x == "p"
        groups_points = not is_count and _kinds(rows, [key]) < _kinds(rows, [x])
        if is_size or groups_points or _kinds(rows, [x, *chosen, key]) > _kinds(rows, [x, *chosen]):
            chosen.append(key)
    return chosen


def _texts(row: dict[str, Tag], keys: list[str]) -> tuple[str, ...]:
    return tuple(row[key].text if key in row else "" for key in keys)


def _kinds(rows: list[dict[str, Tag]], keys: list[str]) -> int:
    return len({_texts(row, keys) for row in rows})


def numbered(values: Iterable[Hashable]) -> list[int]:
    """Numbers the distinct values from 0, in the order in which they first come."""
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(value, len(numbers)) for value in values]


def grouped(items: Iterable[T], key: Callable[[T], Any]) -> dict[Any, list[T]]:
    groups: dict[Any, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups
