"""The decoders of a study: their labels, and what identifies each in a saved run."""

from __future__ import annotations

import importlib.metadata
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from ..._circuits.decoding.fallbacks import version_of
from ..._circuits.others.choices import PEERS, Choice, OtherDecoder, choice_named, choice_of
from ..running.options import distinct, require_labels
from ..saving.fingerprint import fingerprint


def decoders_option(decoders: Any) -> dict[str, Choice]:
    """By label."""
    if isinstance(decoders, Mapping):
        require_labels(list(decoders))
        return {label: choice_of(label, value) for label, value in decoders.items()}
    is_one = isinstance(decoders, str) or not isinstance(decoders, Iterable)
    names = [decoders] if is_one else list(decoders)
    if any(callable(name) or hasattr(name, "compile_decoder_for_dem") for name in names):
        raise ValueError(
            f"each of decoders must be a name, but they are {decoders!r}. A decoder of your own needs a "
            'label: decoders={"qpeel": "auto", "mine": decoder}.'
        )
    choices = [choice_named(name) for name in names]
    return dict(zip(distinct("decoders", [*map(label_of, choices)]), choices, strict=True))


def label_of(choice: Choice) -> str:
    return choice.name if isinstance(choice, OtherDecoder) else choice or "none"


class Identity(NamedTuple):
    """Part of the saved format."""

    name: str
    kind: str | None
    """What `version_of` knows it as."""
    package: str = ""
    is_hash: bool = False

    def method(self, loses_atoms: bool) -> str:
        return f"{self.name} version={version_of(self.kind, loses_atoms)} {self.package}".rstrip()


def identity_of(choice: Choice) -> Identity:
    """Call it before the decoder runs, which may change a user's object."""
    if not isinstance(choice, OtherDecoder):
        return Identity(label_of(choice), choice)
    if choice.package:
        choice.require_package()
        package = f"{choice.package}={importlib.metadata.version(choice.package)}"
        return Identity(choice.name, "model" if choice in PEERS else choice.name, package)
    if (chosen := getattr(choice.given, "qpeel_id", None)) is not None:
        return Identity(f"factory named {chosen}", "model")
    return Identity(f"factory {fingerprint(choice.given)}", "model", is_hash=True)


def require_gaps(decoders: dict[str, Choice]) -> None:
    for label, choice in decoders.items():
        if isinstance(choice, OtherDecoder):
            raise ValueError(
                f"{label!r} gives no gaps, as only qpeel's own decoders compare the costs of answers. Leave "
                'out gaps=True, or use "auto", or any kind of matching or search.'
            )
