"""Heralded erasures as lines of stim."""

from __future__ import annotations

import itertools
from dataclasses import dataclass


@dataclass(frozen=True)
class Erasures:
    """The erasure of each site, which is a qubit or a gate's two, with a detector for its herald."""

    first_flag: int
    """Qubits from this one on are free to serve as flags."""
    probability: float
    joint: bool = False
    erasure_fraction: float = 1.0
    """The other faults are Pauli errors with no herald, and never strike together with an erasure."""
    biased: bool = False
    false_positive: float = 0.0
    false_negative: float = 0.0

    @property
    def _size(self) -> int:
        return 2 if self.joint else 1

    def __call__(self, qubits: list[int]) -> str:
        sites = [qubits[i : i + self._size] for i in range(0, len(qubits), self._size)]
        targets = " ".join(map(str, qubits))
        if self == Erasures(self.first_flag, self.probability):
            lines, detector = [f"HERALDED_ERASE({self.probability!r}) {targets}"], "DETECTOR"
        else:  # the tag reaches the error model, where an imperfect herald could not be told otherwise
            lines, detector = self._noise(sites, targets), "DETECTOR[herald]"
        return "\n".join([*lines, *(f"{detector} rec[{k}]" for k in range(-len(sites), 0))])

    def _noise(self, sites: list[list[int]], targets: str) -> list[str]:
        fired, silent = self._distribution()
        lines = []
        if apart := _set_apart_depolarizing(fired, silent):
            depolarizing, fired = apart
            silent = {}
            lines += [f"DEPOLARIZE{self._size}({depolarizing!r}) {targets}"] if depolarizing else []
        if not self.joint and not silent and _survives_saving(fired):
            return [
                *lines,
                f"HERALDED_PAULI_CHANNEL_1({', '.join(repr(fired[p]) for p in 'IXYZ')}) {targets}",
            ]
        # stim can herald only one qubit's noise, so a chain of errors flips a flag qubit instead.
        outcomes = [(p + "X", chance) for p, chance in fired.items()]
        outcomes += [(p + "I", chance) for p, chance in silent.items() if p.strip("I")]
        chain, flags = _chain(outcomes), range(self.first_flag, self.first_flag + len(sites))
        lines += (chain.format(*site, flag) for site, flag in zip(sites, flags, strict=True))
        return [*lines, f"MR {' '.join(map(str, flags))}"]

    def _distribution(self) -> tuple[dict[str, float], dict[str, float]]:
        """The probability of each Pauli together with a herald, and without one."""
        paulis = ["".join(letters) for letters in itertools.product("IXYZ", repeat=self._size)]
        erasing = [p for p in paulis if not self.biased or not p.strip("IZ")]
        fired, silent = {}, {}
        for pauli in paulis:
            erased = self.probability * self.erasure_fraction * (pauli in erasing) / len(erasing)
            plain = self.probability * (1 - self.erasure_fraction) / (len(paulis) - 1)
            plain = plain if pauli.strip("I") else 1 - self.probability
            fired[pauli] = erased * (1 - self.false_negative) + plain * self.false_positive
            silent[pauli] = erased * self.false_negative + plain * (1 - self.false_positive)
        return fired, silent


def _set_apart_depolarizing(
    fired: dict[str, float], silent: dict[str, float]
) -> tuple[float, dict[str, float]] | None:
    """The same noise as depolarizing that ignores the herald, and what is left for the herald to add.

    stim samples that faster than a chain. None if there is no such form.
    """
    nothing, *errors = silent.values()
    if not any(errors):
        return 0.0, fired
    if len(set(errors)) > 1 or nothing <= errors[0]:
        return None
    total = sum(silent.values())
    untouched = (nothing - errors[0]) / total  # the rest becomes a uniformly random Pauli
    mean = sum(fired.values()) / len(fired)
    if len(set(fired.values())) == 1:
        return sum(errors) / total, fired
    rest = {pauli: mean + (chance - mean) / untouched for pauli, chance in fired.items()}
    return (sum(errors) / total, rest) if min(rest.values()) >= 0 else None


def _survives_saving(chances: dict[str, float]) -> bool:
    """stim saves and pickles six digits, and refuses a channel that then adds up to over 1.

    A chain's probabilities are conditional, so rounding can't harm it.
    """
    exact = chances.values()
    return max(exact) <= 1 and sum(float(f"{chance:.6g}") for chance in exact) < 1 + 1e-9


def _chain(outcomes: list[tuple[str, float]]) -> str:
    """Errors that exclude each other, with {0}, {1} and so on for the qubits."""
    lines: list[str] = []
    left = 1.0
    for paulis, chance in outcomes:
        if chance > 0:
            targets = " ".join(f"{pauli}{{{i}}}" for i, pauli in enumerate(paulis) if pauli != "I")
            share = chance / max(left, chance)
            lines.append(f"{'ELSE_CORRELATED_ERROR' if lines else 'E'}({share!r}) {targets}")
            left -= chance
    return "\n".join(lines)
