"""Codes by name, and the constructions behind them."""

from ._classical import regular_ldpc
from ._named import get, names
from ._products import hypergraph_product

__all__ = ["get", "hypergraph_product", "names", "regular_ldpc"]
