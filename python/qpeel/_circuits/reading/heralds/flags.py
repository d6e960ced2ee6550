"""Finds the qubits that serve as flags. It reads the circuit's text, since a chain has 16 lines a gate."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

_CHAIN = re.compile(r"\n *E\(.*(?:\n *ELSE_CORRELATED_ERROR\(.*)*")
_CHAIN_TARGET = re.compile(r" ([XYZ])(\d+)")
_LINE = re.compile(r"\n *(?!DETECTOR|OBS|QUBIT_COORDS|REPEAT|MPAD)([A-Z]\w*)(?:\(([^)]*)\))? (.*)")
_PAULIS = [a + b for a in "IXYZ" for b in "IXYZ"][1:]


@dataclass(frozen=True)
class Flags:
    struck: set[int]
    """The qubits that a chain or a PAULI_CHANNEL_2 acts on."""
    flags: set[int]
    """Those that take part in no gate with another qubit, and that these only ever flip in one way."""
    noisy: set[int]
    """The qubits with other noise too, or with more than one channel for each readout."""


def without_chains(text: str) -> str:
    return _CHAIN.sub("", f"\n{text}")


def find_flags(text: str) -> Flags:
    """Takes a circuit's text without its tags."""
    import stim

    paulis: dict[int, set[str]] = defaultdict(set)
    channels, readouts = Counter[int](), Counter[int]()
    coupled, noisy = set[int](), set[int]()
    for chain, times in Counter(_CHAIN.findall(f"\n{text}")).items():
        hit = {(int(qubit), pauli) for pauli, qubit in set(_CHAIN_TARGET.findall(chain))}
        channels.update(dict.fromkeys((qubit for qubit, _ in hit), times))
        for qubit, pauli in hit if "ELSE" in chain else ():
            paulis[qubit].add(pauli)
    for (name, arguments, targets), times in Counter(_LINE.findall(without_chains(text))).items():
        gate, chances = stim.gate_data(name), [float(word) for word in arguments.split(",") if word]
        qubits = list(_qubits(targets))
        if name == "PAULI_CHANNEL_2":
            for side in (0, 1):
                kinds = {pair[side] for pair, chance in zip(_PAULIS, chances, strict=True) if chance} - {"I"}
                for qubit in qubits[side::2] if kinds else ():
                    paulis[qubit] |= kinds
                    channels[qubit] += times
        elif gate.is_noisy_gate and not gate.produces_measurements:
            noisy.update(qubits if any(chances) else ())
        elif gate.takes_pauli_targets or (gate.is_two_qubit_gate and "[" not in targets):
            coupled.update(qubits)
        elif gate.is_two_qubit_gate:  # some of its pairs have a classical control
            words = targets.split()
            pairs = (" ".join(pair) for pair in zip(words[::2], words[1::2], strict=True))
            coupled.update(qubit for pair in pairs if "[" not in pair for qubit in _qubits(pair))
        elif gate.produces_measurements:
            noisy.update(qubits if any(chances) else ())
            for qubit in qubits:
                readouts[qubit] += times
    noisy.update(qubit for qubit, count in channels.items() if count > readouts[qubit])
    return Flags(set(paulis), {qubit for qubit, kinds in paulis.items() if len(kinds) == 1} - coupled, noisy)


def _qubits(targets: str) -> Iterator[int]:
    return map(int, re.findall(r"\d+", re.sub(r"\[[^\]]*\]", "", targets)))
