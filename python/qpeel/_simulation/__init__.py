"""From a code or a circuit to a failure-rate curve."""

from .loading import load_results
from .of_circuits.api import simulate_circuits
from .of_codes.api import simulate
from .rare import (
    RareCircuitPoint,
    RareCircuitResult,
    RarePoint,
    RareResult,
    estimate_rare,
    estimate_rare_circuits,
)
from .results.circuits import CircuitPoint, CircuitResult
from .results.points import Point
from .results.rounds import RoundRate
from .results.table import SimulationResult
from .suppression import Suppression, SuppressionPoint, fit_suppression
from .threshold import Threshold, fit_threshold

__all__ = [
    "CircuitPoint",
    "CircuitResult",
    "Point",
    "RareCircuitPoint",
    "RareCircuitResult",
    "RarePoint",
    "RareResult",
    "RoundRate",
    "SimulationResult",
    "Suppression",
    "SuppressionPoint",
    "Threshold",
    "estimate_rare",
    "estimate_rare_circuits",
    "fit_suppression",
    "fit_threshold",
    "load_results",
    "simulate",
    "simulate_circuits",
]
