"""What `add_noise` takes: the faults of one kind of operation, and the checks for missing atoms."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ..._checks.options import flag, probability_option, whole_number


@dataclass(frozen=True, kw_only=True, repr=False)
class Faults:
    """The noise on one kind of operation, for `add_noise`. Its kinds of fault strike independently.

    Each chance is for one *site*: a qubit of the operation, or with `joint` a gate's pair.

    Args:
        pauli: On gates and idle qubits, that of a uniformly random Pauli other than the identity. On a reset,
            that of the opposite state. On a measurement, that of a wrong result.
        erasure: That of a uniformly random Pauli, perhaps the identity, with a herald that fires at once.
        loss: That the atom is lost. Its gates then do nothing, until a reset or a reload replaces it.
        leakage: As `loss`, but each of its gates then gives the partner a uniformly random Pauli.
        joint: A gate's two qubits are one site, and share each fault.
        before: The faults precede the operation, and don't follow it. Those of a measurement always do.
        biased: An erasure applies only I and Z.
        kick: The chances that the other qubit of the gate gets an X, a Y and a Z, given that an atom is lost
            there. It doesn't go with `joint`, which loses both.
        spread: The chance that a qubit of a gate leaks, given that the other has leaked earlier.
        recovery: The chance that a qubit which was lost or leaked earlier returns, in a random state.
        false_positive: The chance that the erasure's herald fires for nothing. On a measurement it is also
            the chance that an atom which is there is reported lost, unless erasures are all that the circuit
            has to report.
        false_negative: In the same way, the chance that an erasure or a missing atom goes unreported.

    >>> import qpeel
    >>> qpeel.Faults(pauli=0.001, loss=0.01, kick=(0, 0, 0.5))
    Faults(pauli=0.001, loss=0.01, kick=(0.0, 0.0, 0.5))
    """

    pauli: float = 0.0
    erasure: float = 0.0
    loss: float = 0.0
    leakage: float = 0.0
    joint: bool = False
    before: bool = False
    biased: bool = False
    kick: Sequence[float] = (0.0, 0.0, 0.0)
    spread: float = 0.0
    recovery: float = 0.0
    false_positive: float = 0.0
    false_negative: float = 0.0

    def __post_init__(self) -> None:
        _check(self, probability_option, "pauli", "erasure", "loss", "leakage", "spread", "recovery")
        _check(self, probability_option, "false_positive", "false_negative")
        _check(self, flag, "joint", "before", "biased")
        _check(self, _kick_option, "kick")

    def __repr__(self) -> str:
        return _without_defaults(self)


@dataclass(frozen=True, kw_only=True, repr=False)
class Checks:
    """When `add_noise` checks whether a qubit is lost or has leaked, and how well the checks work.

    A check does nothing to a qubit that is there. Its report is in the `lost` of a shot, and has no detector.

    Args:
        every_gates: A qubit is checked after that many of its two-qubit gates, of which SWAP is none. The
            count moves with the atom, and starts again at a reset, a reload or a check by layers.
        every_layers: All qubits are checked just before every such TICK: with 3, the third, sixth and so on.
        false_positive: The chance that a check reports a qubit that is there. This and `false_negative` also
            hold for any HERALDED_ERASE[loss_check] that the circuit has already.
        false_negative: The chance that it misses one that is gone.
        reload: With "always" a missing qubit is replaced after its check, even if that missed it. With
            "reported" a qubit is replaced just if the check reported it, so a missed one stays gone, and a
            false alarm costs a good one. The new qubit has a random state.

    >>> import qpeel
    >>> qpeel.Checks(every_gates=4, false_negative=0.01, reload="reported")
    Checks(every_gates=4, false_negative=0.01, reload='reported')
    """

    every_gates: int | None = None
    every_layers: int | None = None
    false_positive: float = 0.0
    false_negative: float = 0.0
    reload: Literal["always", "reported"] = "always"

    def __post_init__(self) -> None:
        _check(self, period_option, "every_gates", "every_layers")
        _check(self, probability_option, "false_positive", "false_negative")
        if not isinstance(self.reload, str) or self.reload not in ("always", "reported"):
            raise ValueError(f'reload must be "always" or "reported", but is {self.reload!r}.')

    def __repr__(self) -> str:
        return _without_defaults(self)


def period_option(name: str, value: object) -> int | None:
    return None if value is None else whole_number(name, value, least=1)


def _kick_option(name: str, value: Any) -> tuple[float, ...]:
    chances = value.tolist() if isinstance(value, np.ndarray) else value
    if not isinstance(chances, list | tuple) or len(chances) != 3:
        raise TypeError(
            f"{name} must be three chances, of an X, a Y and a Z, such as [0, 0, 0.5], but is {value!r}."
        )
    chances = tuple(probability_option(f"each chance of {name}", chance) for chance in chances)
    if sum(chances) > 1 + 1e-9:
        raise ValueError(f"the chances of {name} must add up to 1 at most, but add up to {sum(chances):g}.")
    return chances


def _check(options: object, checked: Callable[[str, Any], object], *names: str) -> None:
    """Also turns numpy's numbers into Python's, whose text stim can read."""
    for name in names:
        object.__setattr__(options, name, checked(name, getattr(options, name)))


def _without_defaults(options: Faults | Checks) -> str:
    values = ((field, getattr(options, field.name)) for field in dataclasses.fields(options))
    given = (f"{field.name}={value!r}" for field, value in values if value != field.default)
    return f"{type(options).__name__}({', '.join(given)})"
