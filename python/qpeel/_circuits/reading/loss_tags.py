"""The tags that qpeel reads: for lost atoms and leakage, and [noiseless]. stim ignores them."""

from __future__ import annotations

import re
from typing import Literal, NamedTuple, TypeAlias

Kind: TypeAlias = Literal[
    "loss", "leakage", "reload", "misread", "check", "kick", "return", "replace", "spread"
]

SPELLING = (
    "qpeel reads I_ERROR[loss](p), I_ERROR[correlated_loss](p), II_ERROR[loss](p), I_ERROR[leakage](p), "
    "II_ERROR[leakage](p), II_ERROR[loss_kick](pI, pX, pY, pZ), II_ERROR[leakage_spread](p), "
    "I_ERROR[reload], I_ERROR[reload](p), I_ERROR[reload_if_reported], HERALDED_ERASE[loss_check](0) and "
    "I_ERROR[loss_misread](false_positive, false_negative)."
)
_ALL = 0
_TABLE: dict[tuple[str, str], tuple[Kind, int, int]] = {
    ("I_ERROR", "loss"): ("loss", 1, 1),
    ("I_ERROR", "correlated_loss"): ("loss", _ALL, 1),
    ("II_ERROR", "loss"): ("loss", 2, 1),
    ("I_ERROR", "leakage"): ("leakage", 1, 1),
    ("II_ERROR", "leakage"): ("leakage", 2, 1),
    ("II_ERROR", "loss_kick"): ("kick", 2, 4),
    ("II_ERROR", "leakage_spread"): ("spread", 2, 1),
    ("I_ERROR", "reload"): ("return", 1, 1),
    ("I_ERROR", "reload_if_reported"): ("replace", 1, 0),
    ("I_ERROR", "loss_misread"): ("misread", 1, 2),
    ("HERALDED_ERASE", "loss_check"): ("check", 1, 0),
}
"""By name and tag: the kind, how many targets share one fate, and how many probabilities it takes."""
_WANTED = {0: "no probability but 0", 1: "one probability", 2: "two probabilities", 4: "four probabilities"}
_NUMBERED = re.compile(r"(?<=^correlated_loss):\d+$")
_REPORTS_LOSS = re.compile(r"I_ERROR\[(?:loss|leakage|loss_kick|loss_misread|correlated_loss(?::\d+)?)\]")
_FOREIGN = re.compile(r"^\s*(\w*(?:LOSS|LOST|LEAK|RELOAD)\w*)", re.M | re.I)


class LossInstruction(NamedTuple):
    kind: Kind
    group: int
    """How many of its targets share one fate."""


def is_modelled(name: str, tag: str) -> bool:
    return (name, _NUMBERED.sub("", tag)) in _TABLE


def is_noiseless(tag: str) -> bool:
    """Whether an instruction or a loop is to get no noise. qldpc looks for its mark anywhere in a tag."""
    return tag == "noiseless" or "__IMMUNE_TO_NOISE__" in tag


def reports_loss(text: str) -> bool:
    """Takes a circuit's text."""
    return _REPORTS_LOSS.search(text) is not None


def loss_instruction(name: str, tag: str, arguments: list[float], targets: int) -> LossInstruction | None:
    """None for any other instruction."""
    if not tag or (entry := _TABLE.get((name, _NUMBERED.sub("", tag)))) is None:
        return None
    kind, group, probabilities = entry
    if kind == "return" and arguments in ([], [1]):
        return LossInstruction("reload", group)
    if len(arguments) != probabilities and (probabilities or any(arguments)):
        raise ValueError(
            f"{name}[{tag}] takes {_WANTED[probabilities]}, but has {arguments or 'none'}. {SPELLING}"
        )
    return LossInstruction(kind, group or max(1, targets))


def spelling_hint(text: str) -> str:
    """For a text that stim refuses: a sentence to add, if it writes loss as another tool does."""
    foreign = _FOREIGN.search(text)
    return f" {foreign[1]} is another tool's spelling. {SPELLING}" if foreign else ""
