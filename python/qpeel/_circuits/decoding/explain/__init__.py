"""One shot of a circuit: its heralds, its lost atoms, and the faults that the decoder chose."""

from .explainer import Explainer
from .explanation import CircuitExplanation
from .story import CircuitFault

__all__ = ["CircuitExplanation", "CircuitFault", "Explainer"]
