"""Checks of the arguments that several entry points take."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from .._checks.options import whole_number
from .reading.loss_tags import spelling_hint

if TYPE_CHECKING:
    import stim


def require_stim(name: str, value: object, kind: str) -> None:
    """Raises unless value is an instance of stim's class of that name."""
    import stim

    if isinstance(value, getattr(stim, kind)):
        return
    if isinstance(value, stim.Circuit):
        remedy = "Use CircuitDecoder.from_circuit."
    elif isinstance(value, stim.DetectorErrorModel):
        remedy = "Only CircuitDecoder.from_detector_error_model takes an error model."
    else:
        remedy = f"Make one with stim.{kind}(text) or stim.{kind}.from_file(path)."
        remedy += spelling_hint(value) if isinstance(value, str) else ""
    raise TypeError(f"{name} must be a stim.{kind}, but is a {type(value).__name__}. {remedy}")


def heralds_option(herald_detectors: object) -> list[int] | None:
    """Checks `herald_detectors=`, and sorts it."""
    if herald_detectors is None:
        return None
    if not isinstance(herald_detectors, Iterable):
        raise TypeError(f"herald_detectors must be a list of detector indices, but is {herald_detectors!r}.")
    mask_hint = "If it is a mask, pass numpy.flatnonzero(mask)."
    try:
        indices = sorted(whole_number("each of herald_detectors", index) for index in herald_detectors)
    except TypeError as error:
        raise TypeError(f"{error} {mask_hint}") from None
    if len(set(indices)) < len(indices):
        raise ValueError(f"herald_detectors must name each detector once, but repeats some. {mask_hint}")
    return indices


def circuit_of_text(text: str) -> stim.Circuit:
    import stim

    try:
        return stim.Circuit(text)
    except ValueError as error:
        raise ValueError(f"{error}{spelling_hint(text)}") from None
