"""How fast the failure rate falls with the distance, and what a target rate then takes."""

from .point import SuppressionPoint
from .result import Suppression, fit_suppression

__all__ = ["Suppression", "SuppressionPoint", "fit_suppression"]
