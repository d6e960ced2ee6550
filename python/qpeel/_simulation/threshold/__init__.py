"""The threshold, from the curves of several sizes."""

from .result import Threshold, fit_threshold

__all__ = ["Threshold", "fit_threshold"]
