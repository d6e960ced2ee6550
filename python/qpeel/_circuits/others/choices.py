"""The decoders that a study of circuits may run."""

from __future__ import annotations

import functools
import importlib.util
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

from ..decoding.building import OWN_DECODER, OWN_FALLBACK
from ..decoding.decoder import CircuitDecoder
from ..decoding.fallbacks import fallback_option
from ..decoding.model import CircuitModel
from .of_sinter import WithEachShotsModel
from .packages import BpLsd, BpOsd, PyMatching


@dataclass(frozen=True, eq=False)
class OtherDecoder:
    """One that runs in Python. Its factory returns an object with `decode_batch(events, lost)`."""

    name: str
    """Ours for it, or the user's label."""
    factory: Callable[[CircuitModel], Any]
    package: str | None = None
    """What a decoder that we name needs."""
    given: Any = None
    """The user's own factory or `sinter.Decoder`."""
    method: int = OWN_DECODER
    """What the library builds the model for."""

    @property
    def is_installed(self) -> bool:
        """Imports nothing, which would take a second."""
        try:
            return self.package is None or importlib.util.find_spec(self.package) is not None
        except (ImportError, ValueError):
            return False

    def require_package(self) -> None:
        try:
            if self.package:
                importlib.import_module(self.package)
        except ImportError as error:
            raise ImportError(
                f'the decoder "{self.name}" needs the package {self.package}: run '
                f"`pip install {self.package}`. ({error})"
            ) from error


Choice: TypeAlias = str | OtherDecoder | None
"""A name or None is a fallback that the library runs."""


def _erasures_then_bposd(model: CircuitModel) -> CircuitDecoder:
    return CircuitDecoder._around(model._built, "bposd", 1)


PEERS = (
    OtherDecoder("pymatching", PyMatching, "pymatching"),
    OtherDecoder("bposd-cs10", BpOsd, "ldpc"),
    OtherDecoder("bplsd", BpLsd, "ldpc"),
)
"""The packages with none of our decoding in front."""
NAMED = {
    other.name: other
    for other in (*PEERS, OtherDecoder("bposd", _erasures_then_bposd, "ldpc", method=OWN_FALLBACK))
}


def choice_named(name: object) -> Choice:
    if isinstance(name, str) and name in NAMED:
        return NAMED[name]
    try:
        return fallback_option(None if isinstance(name, str) and name == "none" else name)
    except ValueError as error:
        peers = "".join(f'"{peer.name}", ' for peer in PEERS)
        message = str(error).replace("fallback must", "each of decoders must")
        raise ValueError(message.replace('"bposd" or', f'{peers}"bposd" or')) from None


def choice_of(label: str, value: Any) -> Choice:
    """Takes a name, a `sinter.Decoder` or a factory."""
    if value is None or isinstance(value, str):
        return choice_named(value)
    if hasattr(value, "compile_decoder_for_dem"):
        if isinstance(value, type):
            raise TypeError(
                f"decoders[{label!r}] is a class of sinter decoders. Pass one: {value.__name__}()."
            )
        return OtherDecoder(label, functools.partial(WithEachShotsModel, label, value), given=value)
    if not callable(value):
        raise TypeError(
            f"decoders[{label!r}] must be a name, a sinter.Decoder or a factory, but is a "
            f"{type(value).__name__}. Pass a function that builds it: lambda model: MyDecoder(model)."
        )
    return OtherDecoder(label, value, given=value)
