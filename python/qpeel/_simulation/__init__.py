"""From a code to a failure-rate curve."""

from .api import simulate
from .results import Point, SimulationResult

__all__ = ["Point", "SimulationResult", "simulate"]
