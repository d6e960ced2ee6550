"""Has the library make the model of a circuit, and from that a decoder."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ... import _native
from ..._checks.doubts import warn
from ..reading.error_model import doubt_decomposition, read_model
from ..sampling.program import Program
from .fallbacks import method_and_effort

if TYPE_CHECKING:
    import stim


class Facts(NamedTuple):
    """As in `qpeel_circuit_facts`."""

    detectors: int
    reports: int
    observables: int
    checks: int
    errors: int
    ones: int
    method: int
    has_gaps: int
    has_gauges: int


class Built(NamedTuple):
    handle: _native.Handle
    facts: Facts
    heralds: tuple[int, ...]


def build(
    program: Program | None,
    dem: stim.DetectorErrorModel | None,
    heralds: list[int] | None,
    fallback: str | None,
) -> Built:
    """With both a program and an error model, the model is what the decoder believes of the errors."""
    method, effort = method_and_effort(fallback)
    named, model = heralds or [], None if dem is None else read_model(dem)
    options: dict[str, Any] = {"method": method, "effort": effort, "infers_heralds": heralds is None}
    if program is not None:
        options |= {"program": program.words, "numbers": program.numbers}
    if model is not None:
        errors = _native.matrix_handle(model.symptoms)
        options |= {"errors": errors, "detectors": model.detectors, "error_rates": model.probabilities}
        named = named + model.tagged.tolist() * (program is None)
    if named and (most := max(named)) >= 2**31:
        raise ValueError(f"herald_detectors has {most}, which is more than any circuit has detectors.")
    structure = _native.Structure("qpeel_circuit_options", heralds=np.array(named, np.int32), **options)
    handle = _native.Handle("qpeel_circuit_decoder_build", structure)

    def in_the_users_terms(message: str) -> str:
        return f"{message}." if program is None else program.in_the_circuits_terms(message)

    try:
        handle.build()
    except ValueError as error:
        raise ValueError(in_the_users_terms(str(error))) from None
    is_herald = np.zeros(program.detectors if program else model.detectors if model else 0, bool)
    found = _native.structure_from("qpeel_circuit_decoder_facts", "qpeel_circuit_facts", handle, is_herald)
    for warning in found["warnings"].splitlines():
        warn(in_the_users_terms(warning))
    if model is not None:
        doubt_decomposition(model, is_herald)
    facts = Facts(*(found[name] for name in Facts._fields))
    return Built(handle, facts, tuple(np.flatnonzero(is_herald).tolist()))
