"""Finds the two-qubit gates of a circuit, however they are spelled."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from ..reading.loss_tags import is_noiseless

if TYPE_CHECKING:
    import stim

_PAULI_BITS = {"X": 1, "Z": 2, "Y": 3}


class Layer(NamedTuple):
    """A run of an instruction's gates, none of which acts on a qubit that an earlier one may erase."""

    targets: list[stim.GateTarget]
    erased: list[int]
    """The qubits of its two-qubit gates, in pairs."""
    has_long_product: bool


@functools.cache
def may_couple_qubits(name: str) -> bool:
    """Whether it is a gate or a measurement on pairs of qubits, or on Pauli products."""
    import stim

    gate = stim.gate_data(name)
    return bool(
        (gate.is_two_qubit_gate or gate.takes_pauli_targets)
        and (gate.is_unitary or gate.produces_measurements)
    )


def has_sites(circuit: stim.Circuit) -> bool:
    """Whether any of its gates gets noise."""
    return any(
        has_sites(operation.body_copy())
        if operation.name == "REPEAT"
        else may_couple_qubits(operation.name) and any(layer.erased for layer in layers(operation))
        for operation in circuit
        if not is_noiseless(operation.tag)
    )


def layers(operation: stim.CircuitInstruction) -> Iterator[Layer]:
    """Splits an instruction where a gate meets the qubit of an earlier one, whose erasure must come first."""
    import stim

    read_gate = _product if stim.gate_data(operation.name).takes_pauli_targets else _pair
    targets: list[stim.GateTarget] = []
    erased: dict[int, None] = {}
    has_long_product = False
    for group in operation.target_groups():
        written, qubits = read_gate(group)
        if any(qubit in erased for qubit in qubits):
            yield Layer(targets, list(erased), has_long_product)
            targets, erased, has_long_product = [], {}, False
        targets += written
        if len(qubits) == 2:
            erased.update(dict.fromkeys(qubits))
        elif len(qubits) > 2:
            has_long_product = True
    yield Layer(targets, list(erased), has_long_product)


def _pair(group: list[stim.GateTarget]) -> tuple[list[stim.GateTarget], list[int]]:
    return group, [target.value for target in group if target.is_qubit_target]


def _product(group: list[stim.GateTarget]) -> tuple[list[stim.GateTarget], list[int]]:
    """The targets with their combiners, and the qubits whose factors don't cancel."""
    import stim

    paulis: dict[int, int] = {}
    for target in group:
        paulis[target.value] = paulis.get(target.value, 0) ^ _PAULI_BITS[target.pauli_type]
    written = [part for target in group for part in (stim.target_combiner(), target)][1:]
    return written, [qubit for qubit, pauli in paulis.items() if pauli]
