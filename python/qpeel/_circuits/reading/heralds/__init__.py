"""Finds which detectors are heralds: in a circuit, or in an error model alone."""

from .found import Heralds
from .in_circuit import heralds_of_circuit
from .in_model import heralds_of_model

__all__ = ["Heralds", "heralds_of_circuit", "heralds_of_model"]
