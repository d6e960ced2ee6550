"""A [noiseless] joint measurement takes an atom that may be missing to be checked and replaced before it."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..reading import gates
from ..reading.loss_tags import is_noiseless, reports_loss
from .instructions import Editor, Instruction, gate_data
from .loops import with_even_loops
from .rewriter import rewritten

if TYPE_CHECKING:
    import stim

_JOINT = ("MPP", *gates.PAIR_BASES)


def with_implied_checks(circuit: stim.Circuit, text: str) -> stim.Circuit:
    """Writes those checks and reloads out. Takes `str(circuit)` too. One that has none comes back itself."""
    if not (
        ("[noiseless]" in text or "__IMMUNE_TO_NOISE__" in text)
        and any(name in text for name in _JOINT)
        and reports_loss(text)
    ):
        return circuit
    with_even_loops(circuit, trial := _ImpliedChecks())
    return rewritten(circuit, _ImpliedChecks()) if trial.has_checks else circuit


def implied_results(circuit: stim.Circuit) -> NDArray[np.bool_]:
    """For each measurement of `with_implied_checks(circuit)`, whether it is one of those checks."""
    return _new_results(with_even_loops(circuit, _ImpliedChecks()), _ImpliedChecks(), True)


def _new_results(circuit: stim.Circuit, editor: Editor, is_noisy: bool) -> NDArray[np.bool_]:
    import stim

    runs = [np.zeros(0, bool)]
    for operation in circuit:
        gets_noise = is_noisy and not is_noiseless(operation.tag)
        if operation.name == "REPEAT":
            one = _new_results(operation.body_copy(), editor, gets_noise)
            runs.append(np.tile(one, operation.repeat_count) if len(one) else one)
            continue
        for piece in editor.edit(Instruction.of(operation), gets_noise):
            if results := stim.Circuit(str(piece)).num_measurements:
                runs.append(np.full(results, isinstance(piece, str)))
    return np.concatenate(runs)


def replaces_atoms(instruction: Instruction) -> bool:
    """Whether each of its qubits is sure to have an atom afterwards."""
    name, tag, arguments, _ = instruction
    return gate_data(name).is_reset or ((name, tag) == ("I_ERROR", "reload") and arguments in ([], [0], [1]))


class _ImpliedChecks:
    def __init__(self) -> None:
        self.has_checks = False
        self._missing: dict[int, bool] = {}
        """The qubits whose atom may be missing, and for each whether it may have leaked."""

    def state(self) -> Hashable:
        return frozenset(self._missing.items())

    def edit(self, instruction: Instruction, is_noisy: bool) -> Iterator[Instruction | str]:
        if instruction.name in _JOINT and not is_noisy:
            joined = {qubit for _, qubits in instruction.gates() if len(qubits) > 1 for qubit in qubits}
            if due := sorted(joined & self._missing.keys()):
                self.has_checks, targets = True, " ".join(map(str, due))
                self._replace(due)
                yield f"HERALDED_ERASE[loss_check](0) {targets}\nI_ERROR[reload] {targets}"
        self._follow(instruction)
        yield instruction

    def _replace(self, qubits: list[int]) -> None:
        for qubit in qubits:
            self._missing.pop(qubit, None)

    def _follow(self, instruction: Instruction) -> None:
        (name, tag, chances, _), missing = instruction, self._missing
        if name == "SWAP":
            for _, (a, b) in instruction.gates():
                missing |= {to: missing.pop(at) for at, to in ((a, b), (b, a)) if at in missing}
        elif replaces_atoms(instruction):
            self._replace(instruction.qubits())
        elif name not in ("I_ERROR", "II_ERROR") or not any(chances):
            return
        elif tag == "leakage":
            missing |= dict.fromkeys(instruction.qubits(), True)
        elif tag == "leakage_spread":
            for _, pair in instruction.gates():
                if any(map(missing.get, pair)):
                    missing |= dict.fromkeys(pair, True)
        elif tag.partition(":")[0] in ("loss", "correlated_loss", "loss_kick"):
            for qubit in instruction.qubits()[:: 2 if tag == "loss_kick" else 1]:
                missing.setdefault(qubit, False)
