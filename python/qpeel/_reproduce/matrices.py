"""The paper's codes, or stand-ins with the same parameters."""

from __future__ import annotations

import fnmatch
import os
from dataclasses import dataclass
from pathlib import Path

from .._files import load_matrix
from .._simulation.of_codes.job import matrices_id
from ..codes import get, hypergraph_product
from ..codes._css import CssCode

_PRODUCTS = {  # the built-in stand-in, and the file of the classical matrix
    "[[1600,64]]": ("hgp_1600", "PEG_HGP_code_*_n1600_k64_classicalH.txt"),
    "[[2025,81]]": ("hgp_2025", "PEG_HGP_code_*_n2025_k81_classicalH.txt"),
    "[[10000,400]]": ("hgp_10000", "classical_60x80.txt"),
}
_PAPERS_MATRICES = ("4cc538521c1f268eea03bfff2b3917a3", "a35b3530cc32bce09930074ee764a3be")
"""What `matrices_id` gives for the two published products. The [[10000,400]] code is unpublished."""


@dataclass(frozen=True)
class PaperCode:
    code: CssCode
    origin: str
    is_stand_in: bool


def load_codes(folder: Path | None) -> dict[str, PaperCode]:
    """The codes by their parameters, as the paper's table names them."""
    names = [] if folder is None else sorted(os.listdir(folder))
    files = {size: fnmatch.filter(names, pattern) for size, (_, pattern) in _PRODUCTS.items()}
    if folder is not None and not any(files.values()):
        patterns = ", ".join(pattern for _, pattern in _PRODUCTS.values())
        raise ValueError(f"{folder} has none of {patterns}. Leave out --codes to use stand-ins.")
    codes = {}
    for size, (name, _) in _PRODUCTS.items():
        if folder is not None and files[size]:
            codes[size] = _product(folder / files[size][0], size)
        else:
            codes[size] = PaperCode(get(name), f"the built-in {name}", is_stand_in=True)
    codes["[[882,24]]"] = PaperCode(get("b1_882"), "the built-in b1_882", is_stand_in=False)
    return codes


def _product(path: Path, size: str) -> PaperCode:
    code = hypergraph_product(load_matrix(path))
    if f"[[{code.n},{code.k}]]" != size:
        raise ValueError(f"the product of {path} should be a {size} code, but is [[{code.n},{code.k}]].")
    code.name = path.name
    return PaperCode(code, f"the product of {path.name}", matrices_id(code) not in _PAPERS_MATRICES)
