"""Reads a circuit for decoding. Every way in goes through here, so that all give the same warnings."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from .error_model import ErrorModel, model_of_circuit, read_model
from .gauges import doubt_gauges
from .heralds import Heralds, heralds_of_circuit
from .loss_tags import reports_loss
from .lost_atoms import LostAtoms, read_lost_atoms
from .unknown_noise import doubt_unknown_noise

if TYPE_CHECKING:
    import stim


class Reading(NamedTuple):
    model: ErrorModel
    heralds: Heralds
    lost_atoms: LostAtoms | None = None


def read_circuit(
    circuit: stim.Circuit,
    given: list[int] | None,
    believed: stim.DetectorErrorModel | None = None,
    text: str | None = None,
) -> Reading:
    """The errors of `believed` take the place of the circuit's own. Pass `str(circuit)` if it is at hand."""
    model, text = model_of_circuit(circuit), text or str(circuit)
    doubt_unknown_noise(text)
    heralds = heralds_of_circuit(circuit, text, model, given)
    if believed is not None:
        model = replace(read_model(believed), gauges=model.gauges)
    doubt_gauges(model, may_declare_them=believed is not None)
    return Reading(model, heralds, read_lost_atoms(circuit) if reports_loss(text) else None)
