"""The codes that users hand us: ours, pairs of matrices, and those of qldpc, panqec and bposd."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from .._checks.matrices import require_binary_field
from ._css import CssCode
from ._stabilizer import StabilizerCode

Code: TypeAlias = CssCode | StabilizerCode
CodeLike: TypeAlias = Any
"""A code of ours, a pair (hx, hz), a `css_code` of bposd, or a code of qldpc or panqec."""


def as_code(code: CodeLike) -> Code:
    """What every function that takes a code calls first."""
    if isinstance(code, Code):
        return code
    if isinstance(code, tuple | list) and len(code) == 2:
        return CssCode(*code)
    if hasattr(code, "is_subsystem_code"):  # qldpc
        require_binary_field("code", code)
        if hasattr(code, "matrix_x") and not code.is_subsystem_code:
            return CssCode(code.matrix_x, code.matrix_z)
        return StabilizerCode(code.matrix, subsystem=bool(code.is_subsystem_code))
    if hasattr(code, "stabilizer_matrix") and hasattr(code, "is_css"):  # panqec
        if code.is_css:
            return CssCode(code.Hx, code.Hz, name=code.label)
        return StabilizerCode(code.stabilizer_matrix, name=code.label)
    # bposd's stab_code has hx and hz too, but there they are the two halves of the same checks.
    if hasattr(code, "hx") and hasattr(code, "hz") and not hasattr(code, "init_code"):
        name = getattr(code, "name", None)
        is_named = isinstance(name, str) and not name.startswith("<")  # bposd's is "<Unnamed CSS code>"
        return CssCode(code.hx, code.hz, name=name if is_named else None)
    if hasattr(code, "matrix_x") and hasattr(code, "matrix_z"):
        require_binary_field("code", code)
        return CssCode(code.matrix_x, code.matrix_z)
    hint = " For Pauli strings or a matrix [X | Z] use qpeel.StabilizerCode."
    if isinstance(code, str | os.PathLike):
        hint = " For a name use qpeel.codes.get, and for a file qpeel.CssCode.from_files."
    raise TypeError(
        "code must be a CssCode, a StabilizerCode, a pair (hx, hz), a CSS code of bposd, or a code of qldpc "
        f"or panqec, but is a {type(code).__name__}.{hint}"
    )


def as_css_code(code: CodeLike) -> CssCode:
    if not isinstance(found := as_code(code), CssCode):
        raise TypeError(f"this needs a CSS code with no gauge qubits, as a CssCode, but got {found!r}.")
    return found


def as_codes(given: CodeLike | Iterable[CodeLike]) -> list[Code]:
    """One code, or a list of them."""
    if (
        _is_code(given)
        or isinstance(given, str | bytes)
        or hasattr(given, "shape")
        or not isinstance(given, Iterable)
    ):
        return [as_code(given)]
    if not (items := list(given)):
        raise ValueError("the list of codes is empty, but needs at least one.")
    if any(_is_code(item) or isinstance(item, str) for item in items):
        return [as_code(item) for item in items]
    return [as_code(items)]


def _is_code(value: Any) -> bool:
    if isinstance(value, tuple | list):
        return len(value) == 2 and all(map(_is_matrix, value))
    return any(
        hasattr(value, name) for name in ("hx", "check_matrix", "is_subsystem_code", "is_css", "matrix_x")
    )


def _is_matrix(value: Any) -> bool:
    if isinstance(value, tuple | list):
        return bool(value) and isinstance(value[0], list | tuple | np.ndarray) and np.ndim(value[0][:1]) == 1
    return bool(sparse.issparse(value) or getattr(value, "ndim", None) == 2)
