"""Whether some statistics are of one experiment, and so may be added up and fitted together."""

from __future__ import annotations

import json
import re
from collections import Counter, defaultdict
from typing import Any, NoReturn

import numpy as np

from ..._checks.doubts import warn

Place = tuple[float, float]
"""A size and a rate."""

_HASH_OR_NUMBER = re.compile(r"[0-9a-f]{8}[0-9a-f-]*|-?[0-9][0-9.]*(e[-+]?[0-9]+)?")
_OUR_KEYS_OF_THE_CODE = {"matrices", "n", "k", "code"}
_OUR_METHODS_OF_THE_CODE = re.compile(r'"factory [0-9a-f]+"|.* ldpc=.*')
"""A hash covers the check matrix, and ldpc's settings may follow it."""
_BY_CHANCE = 1e-7


def is_ours(stat: Any) -> bool:
    return isinstance(stat.json_metadata, dict) and "qpeel_format" in stat.json_metadata


def require_one_experiment(points: dict[Place, list[Any]], rate: str, size: str) -> None:
    stats = [one for same in points.values() for one in same]
    ours = all(map(is_ours, stats))
    keys = {key for one in stats for key in one.json_metadata} - {rate, size, "seed", "qpeel_format"}
    for key in sorted(keys, key=str):
        values = {}
        for place, same in points.items():
            texts = sorted({_text(one, key) for one in same})
            # Our rows tell codes apart by their matrices, so one code may have two names.
            if len(texts) > 1 and not (ours and key == "code"):
                _refuse(f"{_at(place)}, {key} is {' or '.join(texts)}")
            values[place] = texts[0]
        if ours:
            _check_our_key(key, values)
        else:
            _check_key(key, values)
    for place, same in points.items():
        if counted := [one for one in same if one.shots]:  # an estimate of a rare failure has no shots
            _require_distinct_shots(place, counted)
            _require_one_task(place, counted)


def require_one_circuit(place: Place, digests: set[str], runs: list[tuple[bool, int]]) -> None:
    """For what our results know and their statistics don't. A run is its kind and its seed."""
    if len(digests) > 1:
        _refuse(f"{_at(place)}, tasks with equal json_metadata differ in their circuits")
    if len(set(runs)) < len(runs):
        _refuse_repeat(place)


def _text(stat: Any, key: str) -> str:
    absent = 0.0 if key == "pauli_rate" and is_ours(stat) else None
    return json.dumps(stat.json_metadata.get(key, absent), sort_keys=True, default=str)


def _check_our_key(key: str, values: dict[Place, str]) -> None:
    texts = set(values.values())
    if key == "code":
        names = {place: text for place, text in sorted(values.items()) if text != "null"}
        _check_words(key, {(size, 0): text for (size, _), text in names.items()})
    elif key in _OUR_KEYS_OF_THE_CODE or (
        key == "method" and all(map(_OUR_METHODS_OF_THE_CODE.match, texts))
    ):
        if any(len(set(curve)) > 1 for curve in _grouped(values, 0)):
            _refuse(f"{key} differs between the points of one size")
        _check_key(key, values)
    elif key == "pauli_rate" and len(texts) > 1:
        # It may rise with the erasure rate, but alike for every size.
        if any(len(set(same)) > 1 for same in _grouped(values, 1)):
            _refuse(f"{key} differs between the sizes at one rate")
        _check_key(key, values)
    elif len(texts) > 1:
        _refuse(f"{key} is {_some(texts)}")


def _check_key(key: str, values: dict[Place, str]) -> None:
    """What follows the size or the rate is part of one experiment. What groups the points is not."""
    if not _check_words(key, values):
        return
    curves = _grouped(values, 0)
    if any(1 < len(set(curve)) < len(curve) for curve in curves):
        doubt = f"{key} differs between the points of one size"
    elif all(len(set(curve)) == 1 for curve in curves) and 1 < len(set(values.values())) < len(curves):
        doubt = f"{key} is {_some(set(values.values()))}, and splits the sizes into groups"
    else:
        return
    # A whole number may follow the size in steps, as rounds do, or be mere bookkeeping.
    if any(isinstance(json.loads(text), float) for text in values.values()):
        _refuse(doubt)
    warn(f"{doubt}, but all are fitted as one experiment.")


def _check_words(key: str, values: dict[Place, str]) -> bool:
    """Returns whether the values differ in their numbers alone, as toric_8 and toric_12 do."""
    words = {place: _HASH_OR_NUMBER.sub("#", text) for place, text in values.items()}
    kinds, curves = set(words.values()), _grouped(words, 0)
    if len(kinds) < 2:
        return True
    doubt = f"{key} is {_some(set({words[place]: text for place, text in values.items()}.values()))}"
    if len(kinds) == len(curves) and all(len(set(curve)) == 1 for curve in curves):
        warn(f"{doubt}, but the sizes are fitted as one family. A fit means nothing if they aren't.")
    elif len(kinds) < len(words):  # or else each point has a name of its own
        _refuse(doubt)
    return False


def _require_distinct_shots(place: Place, same: list[Any]) -> None:
    copies = Counter(
        (one.strong_id, one.shots, one.errors, one.seconds, *sorted(one.custom_counts.items()))
        for one in same
        if one.errors
    )
    is_repeated = any(count > 1 for count in copies.values())
    by_seed = defaultdict(list)
    for one in same:
        if "shot_number_sum" in one.custom_counts:
            by_seed[one.json_metadata.get("seed")].append(one)
    for rows in by_seed.values():
        # Distinct shots have numbers that add up to at least 0 + 1 + 2 + ...
        shots = sum(one.shots for one in rows)
        is_repeated |= 2 * sum(one.custom_counts["shot_number_sum"] for one in rows) < shots * (shots - 1)
    if is_repeated:
        _refuse_repeat(place)


def _refuse_repeat(place: Place) -> NoReturn:
    raise ValueError(
        f"the data has the same shots twice, {_at(place)}. Give each run once, and runs different seeds."
    )


def _require_one_task(place: Place, same: list[Any]) -> None:
    """For differences that the metadata doesn't record."""
    from scipy.special import chdtrc

    described = {json.dumps(one.json_metadata, sort_keys=True, default=str) for one in same}
    if len({one.strong_id for one in same}) > len(described):
        _refuse(f"{_at(place)}, tasks with equal json_metadata differ in strong_id, so in their circuits")
    shots, errors = np.array([(one.shots - one.discards, one.errors) for one in same], float).T
    share = errors.sum() / shots.sum()
    # The 1 keeps a stray error in a short batch from counting for much.
    chi_squared = ((errors - shots * share) ** 2 / (shots * share * (1 - share) + 1)).sum()
    if len(same) > 1 and chdtrc(len(same) - 1, chi_squared) < _BY_CHANCE:
        rates = errors / shots
        _refuse(
            f"{_at(place)}, the failure rate is {rates.min():.3g} in one run and {rates.max():.3g} in another"
        )


def _grouped(values: dict[Place, str], axis: int) -> list[list[str]]:
    groups = defaultdict(list)
    for place, text in values.items():
        groups[place[axis]].append(text)
    return list(groups.values())


def _at(place: Place) -> str:
    return f"at size {place[0]:g} and rate {place[1]:g}"


def _some(texts: set[str]) -> str:
    return " or ".join(sorted(texts)[:3])


def _refuse(reason: str) -> NoReturn:
    raise ValueError(
        f"the data mixes experiments: {reason}. Fit one at a time, with codes of different sizes."
    )
