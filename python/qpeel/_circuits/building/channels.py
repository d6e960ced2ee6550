"""Turns `Faults` into lines of stim."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from .erasures import Erasures
from .faults import Faults

Channel: TypeAlias = Callable[[list[int]], str]
"""Writes some noise for the qubits of a layer of operations. Those of two-qubit gates come in pairs."""

ON_PAIRS = ("two_qubit", "swap")


@dataclass(frozen=True)
class Line:
    """A channel that is one instruction."""

    head: str
    chances: tuple[float, ...] = ()

    def __call__(self, qubits: list[int]) -> str:
        chances = f"({', '.join(map(repr, self.chances))})" if self.chances else ""
        return f"{self.head}{chances} {' '.join(map(str, qubits))}"


def depolarizing(chance: float, joint: bool) -> Channel:
    return Line(f"DEPOLARIZE{1 + joint}", (chance,))


def going(tag: str, chance: float, joint: bool) -> Channel:
    """The tag is "loss" or "leakage"."""
    return Line(f"{'I' * joint}I_ERROR[{tag}]", (chance,))


def misreading(false_positive: float, false_negative: float) -> list[Channel]:
    """The errors of the next report on each qubit."""
    # stim refuses a line whose chances add up to over 1, though these two apply to different atoms.
    is_too_much = false_positive + false_negative > 1 + 1e-7
    rates = (
        [(false_positive, 0.0), (0.0, false_negative)] if is_too_much else [(false_positive, false_negative)]
    )
    lines = [Line("I_ERROR[loss_misread]", chances) for chances in rates if any(chances)]
    return [lambda qubits: "\n".join(line(list(dict.fromkeys(qubits))) for line in lines)] if lines else []


def _kicking(loss: float, x: float, y: float, z: float) -> Channel:
    line = Line("II_ERROR[loss_kick]", tuple(loss * chance for chance in (max(0, 1 - x - y - z), x, y, z)))

    def each_in_turn(qubits: list[int]) -> str:
        pairs = list(zip(qubits[::2], qubits[1::2], strict=True))
        return line([*qubits, *(qubit for a, b in pairs for qubit in (b, a))])

    return each_in_turn


def channels_of(faults: Faults, place: str, first_flag: int) -> list[Channel]:
    """All but a reset's flip and a measurement's errors of reading, which depend on the instruction.

    Spread and recovery come first, so that they act only on qubits that went at an earlier operation.
    """
    on_pairs = place in ON_PAIRS
    joint, channels = faults.joint and on_pairs, list[Channel]()
    if faults.spread and on_pairs:
        channels.append(Line("II_ERROR[leakage_spread]", (faults.spread,)))
    if faults.recovery:
        channels.append(Line("I_ERROR[reload]", (faults.recovery,)))
    if faults.pauli and place not in ("reset", "measure"):
        channels.append(depolarizing(faults.pauli, joint))
    if faults.erasure:
        herald = faults.false_positive, faults.false_negative
        channels.append(Erasures(first_flag, faults.erasure, joint, 1.0, faults.biased, *herald))
    if faults.loss:
        kicks = any(faults.kick) and on_pairs and not joint
        channels.append(_kicking(faults.loss, *faults.kick) if kicks else going("loss", faults.loss, joint))
    if faults.leakage:
        channels.append(going("leakage", faults.leakage, joint))
    return channels
