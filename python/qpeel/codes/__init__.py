"""Codes by name, and the constructions behind them."""

from ._classical import regular_ldpc
from ._named import get, names
from ._products import bivariate_bicycle, hypergraph_product, lifted_product, surface, toric
from ._rotated import rotated_surface

__all__ = [
    "bivariate_bicycle",
    "get",
    "hypergraph_product",
    "lifted_product",
    "names",
    "regular_ldpc",
    "rotated_surface",
    "surface",
    "toric",
]
