"""From a code to a failure-rate curve."""

from .api import simulate
from .points import Point
from .results import SimulationResult

__all__ = ["Point", "SimulationResult", "simulate"]
