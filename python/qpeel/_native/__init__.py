"""The one package that touches the C library."""

from .handles import (
    NO_BUFFER,
    Handle,
    Structure,
    call,
    call_for_matrices,
    kernel,
    matrix_handle,
    number_from,
    structure_from,
    vector_level,
)
from .interrupts import PROMPT_SECONDS
from .library import get_include
from .single_shots import REFUSED, decode_one

__all__ = [
    "NO_BUFFER",
    "PROMPT_SECONDS",
    "REFUSED",
    "Handle",
    "Structure",
    "call",
    "call_for_matrices",
    "decode_one",
    "get_include",
    "kernel",
    "matrix_handle",
    "number_from",
    "structure_from",
    "vector_level",
]
