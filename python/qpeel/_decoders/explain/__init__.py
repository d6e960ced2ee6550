"""One erasure's stopping set, taken apart for people to look at."""

from .clusters import Cluster
from .explanation import Explanation
from .logicals import HiddenLogicals

__all__ = ["Cluster", "Explanation", "HiddenLogicals"]
