"""Reads the arguments of `add_noise` from a TOML or JSON file."""

from __future__ import annotations

import dataclasses
import difflib
import inspect
import json
import sys
from collections.abc import Collection
from typing import Any

from .._circuits import Checks, Faults, add_noise
from .stim_files import blaming, read_text

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

_TABLES = list(inspect.signature(add_noise).parameters)[1:]


def read_noise_file(path: str) -> dict[str, Any]:
    """- is the standard input."""
    text = read_text(path)
    with blaming(path):
        tables = _parsed(text, is_json=path.lower().endswith(".json") or text.lstrip().startswith("{"))
        if not isinstance(tables, dict) or not tables:
            raise ValueError(f"it must have a table for one or more of {', '.join(_TABLES)}.")
        _require_known(tables, _TABLES, "the file")
        return {name: _argument(name, value) for name, value in tables.items()}


def _parsed(text: str, is_json: bool) -> object:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats) if is_json else tomllib.loads(text)
    except (json.JSONDecodeError, tomllib.TOMLDecodeError, RecursionError) as error:
        raise ValueError(f"it isn't valid {'JSON' if is_json else 'TOML'}: {error}.") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON's reader would keep the last value of a key, and drop the others in silence."""
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"the key {key!r} comes twice in one table. Keep one.")
        table[key] = value
    return table


def _argument(name: str, value: object) -> object:
    if value is None:
        return None
    if name == "checks":
        return _made(Checks, name, value)
    return [_made(Faults, name, table) for table in (value if isinstance(value, list) else [value])]


def _made(kind: type[Faults | Checks], name: str, table: object) -> Faults | Checks:
    keys = [field.name for field in dataclasses.fields(kind)]
    if not isinstance(table, dict):
        raise ValueError(f"{name} must be a table, with keys such as {keys[0]}, but is {table!r}.")
    _require_known(table, keys, name)
    try:
        return kind(**table)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"in {name}, {error}") from None


def _require_known(table: Collection[str], keys: list[str], owner: str) -> None:
    for key in table:
        if key not in keys:
            guess = "".join(f" Is it {near}?" for near in difflib.get_close_matches(key.lower(), keys, 1))
            raise ValueError(f"{owner} has the unknown key {key!r}.{guess} The keys are {', '.join(keys)}.")
