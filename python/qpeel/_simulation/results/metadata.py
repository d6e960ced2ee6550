"""Lays out a table's columns by the metadata of their tasks."""

from __future__ import annotations

import json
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
