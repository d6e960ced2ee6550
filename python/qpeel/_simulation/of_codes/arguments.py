"""Checks of the arguments that `simulate` and `estimate_rare` take."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from ..._decoders.names import NamedDecoder
from ...codes._css import CssCode
from ...codes._given import Code
from ..running.options import distinct, require_labels
from .job import Recipe


class _NotGiven(str):
    """A default that can be told from the same text given on purpose."""


X_IF_CSS: str = _NotGiven("x")


def sector_of(code: Code, sector: object) -> str:
    if not isinstance(sector, str) or sector not in ("x", "z", "both"):
        raise ValueError(f'sector must be "x", "z" or "both", but is {sector!r}.')
    if isinstance(code, CssCode):
        return "x" if sector is X_IF_CSS else sector
    if sector is not X_IF_CSS and sector != "both":
        raise ValueError(
            f"sector={sector!r} is for a CssCode. A shot of {code!r} fails if any logical is flipped, so "
            "leave sector out."
        )
    return "both"


def rates_option(given: Any) -> list[float]:
    given = given.tolist() if isinstance(given, np.ndarray) else given
    rates = list(given) if isinstance(given, Iterable) and not isinstance(given, str | bytes) else [given]
    for rate in rates:
        if isinstance(rate, bool) or not isinstance(rate, numbers.Real):
            raise TypeError(f"erasure_rates must be numbers, but one is {rate!r} ({type(rate).__name__}).")
        if not 0 <= float(rate) <= 1:
            raise ValueError(f"an erasure rate is a probability, from 0 to 1, but one is {rate}.")
    return sorted(distinct("erasure_rates", [abs(float(rate)) for rate in rates]))  # -0.0 has other shots


def recipes_option(decoders: Any) -> dict[str, Recipe]:
    if not isinstance(decoders, Mapping):
        is_one = isinstance(decoders, str) or not isinstance(decoders, Iterable)
        names = [decoders] if is_one else list(decoders)
        if not all(isinstance(name, str) for name in names):
            raise TypeError(
                f"decoders must be names, but is {decoders!r}. A decoder of your own needs a label and a "
                'factory: decoders={"mine": lambda check_matrix: MyDecoder(check_matrix)}.'
            )
        decoders = {name: name for name in distinct("decoders", names)}
    recipes = {label: _recipe(label, value) for label, value in decoders.items()}
    require_labels(list(recipes))
    return recipes


def _recipe(label: object, value: Any) -> Recipe:
    if isinstance(value, str):
        return NamedDecoder.parse(value)
    if not callable(value):
        raise TypeError(
            f"decoders[{label!r}] must be a name or a factory, but is a {type(value).__name__}. "
            "Pass a function that builds it: lambda check_matrix: MyDecoder(check_matrix)."
        )
    factory: Callable[[Any], Any] = value
    return factory
