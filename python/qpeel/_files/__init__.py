"""Check matrices in files. A reader gives the matrix that was meant, or says why it can't tell."""

from .load import load_checks, load_matrix
from .save import save_matrix
from .source import PathLike

__all__ = ["PathLike", "load_checks", "load_matrix", "save_matrix"]
