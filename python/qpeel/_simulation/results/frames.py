"""Results as tables of pandas, which is optional."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any


def frame_of(data: Mapping[str, Sequence[Any]] | Sequence[Mapping[str, Any]]) -> Any:
    """Takes columns by name, or a dict for each row."""
    try:
        import pandas
    except ImportError:
        raise ImportError(
            "to_pandas() needs pandas: pip install pandas. Without it, the numbers are in `points`."
        ) from None
    return pandas.DataFrame(data)


def frame_of_points(points: Sequence[Any], fields: str, metadata: Mapping[str, Sequence[Any]]) -> Any:
    """Has the metadata's columns, and then the points' fields with these names."""
    ours: dict[str, list[Any]] = {}
    for name in fields.split():
        values = [getattr(point, name) for point in points]
        if name == "interval":
            ours["interval_low"], ours["interval_high"] = map(list, zip(*values, strict=True))
        else:
            ours[name] = values
    columns = {}
    for key, column in metadata.items():
        name = key
        while name in ours or (name != key and name in metadata):
            name = f"metadata_{name}"
        columns[name] = column
    return frame_of(columns | ours)
