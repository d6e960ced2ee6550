"""Failure rates too low to sample."""

from .estimate import estimate_rare
from .of_circuits.api import estimate_rare_circuits
from .of_circuits.results import RareCircuitPoint, RareCircuitResult
from .results import RarePoint, RareResult

__all__ = [
    "RareCircuitPoint",
    "RareCircuitResult",
    "RarePoint",
    "RareResult",
    "estimate_rare",
    "estimate_rare_circuits",
]
