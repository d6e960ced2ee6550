"""Lays out a table's columns, and a plot's curves, by the metadata of their tasks."""

from __future__ import annotations

import json
import math
from typing import Any


def columns_of(tasks: list[tuple[str, str]]) -> dict[str, list[Any]]:
    """Takes each point's circuit and its metadata as JSON. Tasks that look alike are numbered."""
    values = [json.loads(described) for _, described in tasks]
    rows = [v if isinstance(v, dict) else {} if v is None else {"metadata": v} for v in values]
    columns = {
        key: [row.get(key) for row in rows] for key in dict.fromkeys(key for row in rows for key in row)
    }
    numbers = {task: number for number, task in enumerate(dict.fromkeys(tasks))}
    if len({described for _, described in tasks}) < len(numbers):
        return {"task number": [numbers[task] for task in tasks], **columns}
    return columns or {"task number": [0] * len(tasks)}


def arrange(columns: dict[str, list[Any]], x: str | None) -> tuple[str, list[tuple[float, str]]]:
    """The name of the x axis, and for each point its place along that and the name of its curve."""
    numeric = [key for key, values in columns.items() if all(map(_is_number, values))]
    if x is not None and x not in numeric:
        raise ValueError(
            f"x must be a key with a number in every task's metadata, one of {numeric}, not {x!r}."
        )
    texts = {
        key: [f"{v:.10g}" if type(v) is float else str(v) for v in values] for key, values in columns.items()
    }
    if not numeric:
        names = [", ".join(row) for row in zip(*texts.values(), strict=True)]
        numbers = {name: number for number, name in enumerate(dict.fromkeys(names))}
        return "task number", [(numbers[name], name) for name in names]
    x = x or max(
        numeric, key=lambda key: (key == "p" and len(set(texts[key])) > 1, len(set(texts[key])), key == "p")
    )
    # What follows from x and the keys before, as the rounds may from the distance, splits no curve.
    chosen = [x]
    for key in sorted(texts, key=lambda key: (len(set(texts[key])), len(key))):
        if _kinds(texts, [*chosen, key]) > _kinds(texts, chosen):
            chosen.append(key)
    names = [", ".join(f"{key} = {texts[key][i]}" for key in chosen[1:]) for i in range(len(texts[x]))]
    return x, list(zip(columns[x], names, strict=True))


def _kinds(texts: dict[str, list[str]], keys: list[str]) -> int:
    return len(set(zip(*(texts[key] for key in keys), strict=True)))


def _is_number(value: object) -> bool:
    return type(value) is int or (type(value) is float and math.isfinite(value))
