"""From a code to a failure-rate curve."""

from .api import simulate
from .rare import RarePoint, RareResult, estimate_rare
from .results.points import Point
from .results.table import SimulationResult
from .threshold import Threshold, fit_threshold

__all__ = [
    "Point",
    "RarePoint",
    "RareResult",
    "SimulationResult",
    "Threshold",
    "estimate_rare",
    "fit_threshold",
    "simulate",
]
