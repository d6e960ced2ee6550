"""Failure rates too low to sample."""

from .estimate import estimate_rare
from .results import RarePoint, RareResult

__all__ = ["RarePoint", "RareResult", "estimate_rare"]
