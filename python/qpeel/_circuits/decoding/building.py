"""Has the library make the model of a circuit, and from that a decoder."""

from __future__ import annotations

import contextlib
import copy
import re
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _native
from ..._checks.doubts import warn
from ..._checks.shots import Bytes
from ..reading.error_model import doubt_decomposition, read_model
from ..sampling.columns import Columns
from ..sampling.program import Program

if TYPE_CHECKING:
    import stim


_AUTO, _NO_FALLBACK, OWN_FALLBACK, OWN_DECODER = 0, 4, 5, 6
"""As in qpeel.h."""
TAKES = {"priors": 1, "misread": 2}
"""So are these."""
_PLACES = re.compile(r"^ *(?:(?:DETECTOR|SHIFT_COORDS)(?:\[[^\]]*\])?(?:\([^)]*\))?|REPEAT.*|\})", re.M)
"""What decides the detectors' coordinates in a circuit's text."""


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
    options: dict[str, Any]
    """The fields of the `qpeel_circuit_options` that the handle is made from."""
    source: Program | stim.DetectorErrorModel

    @property
    def columns(self) -> Columns | None:
        return self.source.columns if isinstance(self.source, Program) else None

    def reports(self, lost: Bytes, packed: bool) -> Bytes:
        """Takes the user's `lost`, and puts its columns in the library's order."""
        return self.columns.for_program(lost, packed) if self.columns else lost

    def keeping_errors(self) -> Built:
        """The same, for a method whose errors can be read."""
        if self.options["method"] >= OWN_FALLBACK:
            return self
        options = self.options | {"method": OWN_DECODER}
        return self._replace(handle=_handle_of(options), options=options)

    def taking(self, name: str) -> Built:
        """The same, for shots that bring priors or misread. It keeps the method that "auto" has chosen."""

        def by_method(method: int) -> Built:
            options = self.options | {"method": method, "takes": TAKES[name]}
            handle = _handle_of(options)
            facts, _ = _facts_of(handle, _native.NO_BUFFER)
            return self._replace(handle=handle, facts=facts, options=options)

        if self.options["method"] == _AUTO and self.facts.method != _NO_FALLBACK:
            with contextlib.suppress(ValueError):  # a wrong result may be an error that matching can't take
                return by_method(self.facts.method)
        return by_method(self.options["method"])

    def coordinates(self) -> dict[int, list[float]]:
        import stim

        source = self.source
        if isinstance(source, Program):
            source = stim.Circuit("\n".join(_PLACES.findall(source.text)))
        return dict(source.get_detector_coordinates())


def _handle_of(options: dict[str, Any]) -> _native.Handle:
    structure = _native.Structure("qpeel_circuit_options", **options)
    return _native.Handle("qpeel_circuit_decoder_build", structure)


def _facts_of(handle: _native.Handle, is_herald: NDArray[Any]) -> tuple[Facts, list[str]]:
    """Also returns the warnings, and marks the heralds in `is_herald` unless that is empty."""
    found = _native.structure_from("qpeel_circuit_decoder_facts", "qpeel_circuit_facts", handle, is_herald)
    return Facts(*(found[name] for name in Facts._fields)), found["warnings"].splitlines()


def build(
    program: Program | None,
    dem: stim.DetectorErrorModel | None,
    heralds: list[int] | None,
    method: int,
    effort: int,
) -> Built:
    """With both a program and an error model, the model is what the decoder believes of the errors."""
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
    options["heralds"] = np.array(named, np.int32)
    handle = _handle_of(options)

    def in_the_users_terms(message: str) -> str:
        return f"{message}." if program is None else program.in_the_circuits_terms(message)

    try:
        handle.build()
    except ValueError as error:
        raise ValueError(in_the_users_terms(str(error))) from None
    is_herald = np.zeros(program.detectors if program else model.detectors if model else 0, bool)
    facts, warnings = _facts_of(handle, is_herald)
    for warning in warnings:
        warn(in_the_users_terms(warning))
    if model is not None:
        doubt_decomposition(model, is_herald)
    source = program or copy.copy(dem)
    return Built(handle, facts, tuple(np.flatnonzero(is_herald).tolist()), options, source)
