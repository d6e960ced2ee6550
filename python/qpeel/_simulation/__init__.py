"""From a code to a failure-rate curve."""

from .api import simulate
from .points import Point
from .rare import RarePoint, RareResult, estimate_rare
from .results import SimulationResult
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
