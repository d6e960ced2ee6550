"""What each of stim's gates does, from stim's own tables, so that none is forgotten."""

from __future__ import annotations

import functools
import itertools
import re
from typing import Literal, NamedTuple

X, Z, Y = 1, 2, 3
PAULIS = {"I": 0, "X": X, "Z": Z, "Y": Y}
"""A bit for each part."""
_FROM_STIM = (0, X, Y, Z)

BASES = {
    f"{prefix}{suffix}": basis
    for prefix in ("R", "M", "MR")
    for suffix, basis in (("", Z), ("X", X), ("Y", Y))
}
"""Of the resets and measurements of one qubit."""
PAIR_BASES = {"MXX": X, "MYY": Y, "MZZ": Z}
ANNOTATIONS = frozenset({"TICK", "QUBIT_COORDS", "SHIFT_COORDS"})
_BEFORE_TARGETS = re.compile(r"\w+(?:\[[^\]]*\])?(?:\([^)]*\))?")


def targets_of(line: str) -> list[str]:
    """Takes an instruction's text, since stim's objects for its targets cost far more."""
    return _BEFORE_TARGETS.sub("", line, count=1).split()


def step_of(record: str) -> int:
    """The k of rec[-k]."""
    return int(record[5:-1])


class Unitary(NamedTuple):
    kind: Literal["identity", "local", "controlled", "swap", "pair"]
    action: int = 0
    """The argument of that operation in qpeel.h."""


@functools.cache
def unitary(name: str) -> Unitary | None:
    """None unless it is a fixed gate on one qubit or two."""
    import stim

    gate = stim.gate_data(name)
    if not (gate.is_unitary and (gate.is_single_qubit_gate or gate.is_two_qubit_gate)):
        return None
    tableau = gate.tableau
    images = [image(q) for q in range(len(tableau)) for image in (tableau.x_output, tableau.z_output)]
    if tableau == stim.Tableau(len(tableau)):
        return Unitary("identity")
    if len(tableau) == 1:
        of_x, of_z = (_FROM_STIM[image[0]] | 4 * (image.sign == -1) for image in images)
        return Unitary("local", of_x | of_z << 3)
    if tableau == stim.Tableau.from_named_gate("SWAP"):
        return Unitary("swap")
    for first, second in itertools.product("XYZ", repeat=2):
        if tableau == stim.Tableau.from_named_gate(f"{first}C{second}"):
            return Unitary("controlled", PAULIS[first] | PAULIS[second] << 2)
    parts = (_FROM_STIM[image[0]] | _FROM_STIM[image[1]] << 2 for image in images)
    signs = sum((image.sign == -1) << 16 + i for i, image in enumerate(images))
    return Unitary("pair", signs + sum(part << 4 * i for i, part in enumerate(parts)))


class Product(NamedTuple):
    paulis: dict[int, int]
    """By qubit."""
    is_negative: bool


def product(text: str) -> Product:
    """Multiplies out factors such as X0*!Z1."""
    paulis: dict[int, int] = {}
    quarter_turns = 2 * text.count("!")
    for factor in text.replace("!", "").split("*"):
        qubit, pauli = int(factor[1:]), PAULIS[factor[0]]
        before = paulis.get(qubit, 0)
        if before not in (0, pauli):
            quarter_turns += -1 if pauli == before % 3 + 1 else 1
        paulis[qubit] = before ^ pauli
    if quarter_turns % 2:
        raise ValueError(f"the product {text} is not Hermitian, so it can't be measured or rotated about.")
    return Product({qubit: pauli for qubit, pauli in paulis.items() if pauli}, quarter_turns % 4 == 2)


def measured_products(name: str, targets: list[str]) -> list[Product]:
    """For MPP and SPP, and for a measurement of pairs such as MZZ."""
    if name in PAIR_BASES:
        factors = [f"{'!' * target.count('!')}{name[1]}{target.lstrip('!')}" for target in targets]
        targets = [f"{a}*{b}" for a, b in zip(factors[::2], factors[1::2], strict=True)]
    return [product(target) for target in targets]
