"""One erasure's stopping set, taken apart for people to look at."""

from .explanation import Cluster, Explanation

__all__ = ["Cluster", "Explanation"]
