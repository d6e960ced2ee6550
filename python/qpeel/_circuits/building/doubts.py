"""Finds the arguments of `add_noise` that can have no effect."""

from __future__ import annotations

from collections.abc import Iterator

from .channels import ON_PAIRS
from .faults import Checks, Faults

_MISSING = {
    "one_qubit": "the circuit has no one-qubit gate, or only noiseless ones",
    "two_qubit": "the circuit has no two-qubit gate other than SWAP, or only noiseless ones",
    "swap": "the circuit has no SWAP, or only noiseless ones",
    "idle": "no qubit is idle between two TICKs, outside what is noiseless. Put a TICK around each layer",
    "reset": "the circuit has no reset, or only noiseless ones",
    "measure": "the circuit has no measurement, or only noiseless ones",
}
_NO_LOSS = "nothing is lost or leaks in this circuit"


def needless_arguments(
    given: dict[str, list[Faults]], checks: Checks | None, met: set[str], loses: bool, leaks: bool
) -> Iterator[str]:
    """The warnings. `met` is the `Placer`'s, and `loses` says whether any atom can be lost or leak."""
    if not any(given.values()) and checks is None:
        yield "add_noise was given no faults and no checks, so no noise was added."
    found = list(_of_checks(checks, met, loses)) if checks else []
    for place, all_faults in given.items():
        if place not in met and any(map(_strikes, all_faults)):
            found.append((place, _MISSING[place]))
            continue
        for faults in all_faults:
            reasons = _of_faults(place, faults, met, loses, leaks)
            found += ((f"{name} in {place}", reason) for name, reason in reasons)
    for name, reason in dict.fromkeys(found):
        yield f"{name} has no effect, since {reason}."


def _strikes(faults: Faults) -> bool:
    """Rates of 0, as at the start of a sweep, are meant to do nothing."""
    rates = faults.pauli, faults.erasure, faults.loss, faults.leakage, faults.spread, faults.recovery
    return any((*rates, faults.false_positive, faults.false_negative))


def _of_faults(
    place: str, faults: Faults, met: set[str], loses: bool, leaks: bool
) -> Iterator[tuple[str, str]]:
    if place not in ON_PAIRS:
        for name, value in (("joint", faults.joint), ("kick", any(faults.kick)), ("spread", faults.spread)):
            if value:
                yield name, "it is for the pairs of two_qubit and swap"
    else:
        if any(faults.kick) and (faults.joint or not faults.loss):
            yield "kick", "a joint loss leaves no partner" if faults.joint else "its loss is 0"
        if faults.spread and not leaks:
            yield "spread", "nothing leaks in this circuit"
    if faults.before and place == "idle":
        yield "before", "an idle qubit has no operation to precede"
    if faults.before and place == "reset":
        yield "a fault with before=True", "the reset undoes it"
    if faults.biased and not faults.erasure:
        yield "biased", "it is for erasures, and erasure is 0"
    if faults.recovery and (place == "reset" or not loses):
        yield "recovery", "a reset has replaced the atom already" if loses else _NO_LOSS
    for name in ("false_positive", "false_negative"):
        if not getattr(faults, name) or faults.erasure:
            continue
        if place != "measure":
            yield name, "it is for heralds, and erasure is 0. For lost atoms, give it to checks or measure"
        elif "readout" not in met:
            yield name, "only a measurement of one qubit reports a lost atom, and the circuit has none"
        elif name == "false_negative" and not loses:
            yield name, _NO_LOSS


def _of_checks(checks: Checks, met: set[str], loses: bool) -> Iterator[tuple[str, str]]:
    if checks.every_gates and "every_gates" not in met:
        yield "every_gates in checks", "no qubit has that many noisy two-qubit gates before it is replaced"
    if checks.every_layers and "every_layers" not in met:
        yield "every_layers in checks", "the circuit doesn't have that many TICKs, outside what is noiseless"
    if not (checks.every_gates or checks.every_layers):
        if "check" not in met or not (checks.false_positive or checks.false_negative):
            yield "checks", "it has neither every_gates nor every_layers"
        elif checks.reload != "always":
            yield "reload in checks", "the circuit's own checks keep the reloads that they have"
    if not loses and not met.isdisjoint(("every_gates", "every_layers", "check")):
        remedy = "An erasure is heralded at once: for one that a check finds later, use leakage or loss"
        if not checks.false_positive:
            yield "checks", f"{_NO_LOSS}. {remedy}"
        elif checks.false_negative:
            yield "false_negative in checks", f"{_NO_LOSS}. {remedy}"
