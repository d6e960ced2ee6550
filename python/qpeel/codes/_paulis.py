"""Pauli operators, however they are written, as a symplectic matrix [X | Z]."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csr_matrix

from .._checks.matrices import as_matrix


def as_symplectic(generators: Any) -> csr_matrix:
    if _is_pauli(generators):
        raise TypeError(f"generators must be a list of Pauli strings, not one: write [{generators!r}].")
    if isinstance(generators, np.ndarray) and generators.dtype.kind == "U":
        generators = generators.tolist()
    if isinstance(generators, Iterable) and not hasattr(generators, "shape"):
        generators = list(generators)
        if not generators:
            raise ValueError('generators is empty. For n qubits with no checks, give ["I" * n].')
        if any(map(_is_pauli, generators)):
            return _from_strings(generators)
    matrix = as_matrix("generators", generators)
    if matrix.shape[1] % 2 or not matrix.shape[1]:
        raise ValueError(
            f"as a matrix, generators is [X | Z], with two columns for each qubit, but has {matrix.shape[1]}."
        )
    return matrix


def swapped(operators: csr_matrix) -> csr_matrix:
    """[Z | X]. Its product with an error says which of the operators anticommute with that."""
    n = operators.shape[1] // 2
    return as_matrix("operators", sparse.hstack([operators[:, n:], operators[:, :n]]))


def _is_pauli(value: object) -> bool:
    return isinstance(value, str) or (
        "stim" in sys.modules and isinstance(value, sys.modules["stim"].PauliString)
    )


def _from_strings(generators: list[Any]) -> csr_matrix:
    rows, columns, n = [], [], len(_letters(0, generators[0]))
    for number, generator in enumerate(generators):
        letters = _letters(number, generator)
        if len(letters) != n:
            raise ValueError(
                f"generator {number} has {len(letters)} qubits, but generator 0 has {n}. Write I for each "
                "qubit that a generator leaves alone."
            )
        codes = np.frombuffer(letters.encode(), np.uint8)
        parts = [(codes == ord(letter)) | (codes == ord("Y")) for letter in "XZ"]
        columns.append(np.flatnonzero(np.concatenate(parts)))
        rows.append(np.full(len(columns[-1]), number))
    places = np.concatenate(rows), np.concatenate(columns)
    return as_matrix("generators", csr_matrix((np.ones(len(places[0])), places), (len(generators), 2 * n)))


def _letters(number: int, generator: object) -> str:
    """Without the sign, which decoding has no use for."""
    if not _is_pauli(generator):
        raise TypeError(f"generator {number} must be a Pauli string like the others, but is {generator!r}.")
    letters = re.sub(r"^[+-]i?|\s", "", str(generator).strip())
    if wrong := re.search("[^IXYZ_]", letters):
        raise ValueError(
            f"generator {number} has {wrong[0]!r} at qubit {wrong.start()}, but the letters are I (or _), X, "
            "Y and Z, one for each qubit."
        )
    if not letters:
        raise ValueError(f"generator {number} is empty, but needs a letter for each qubit.")
    return letters
