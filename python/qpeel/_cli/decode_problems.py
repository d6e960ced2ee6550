"""The two things that `qpeel decode` decodes: a circuit's detection events, and a code's syndromes."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks.shots import Bytes
from .._circuits import CircuitDecoder
from .._circuits.arguments import circuit_of_text
from .._circuits.decoding.fallbacks import fallback_option
from .._circuits.reading.error_model import require_size
from .._decoders.names import NamedDecoder
from .._files import load_matrix
from .code_options import read_optional_code, refuse_options
from .shot_streams import ShotReader, in_step
from .stim_files import blaming, read_text

Open = Callable[[str | None, int, str, str], ShotReader]
"""Opens the shots at a path, given their bits, their meaning and a hint. None is the standard input."""

_CODE_ONLY = (
    "code",
    "hx",
    "hz",
    "sector",
    "check_matrix",
    "observables",
    "predict",
    "decoder",
    "syndromes",
    "erasures",
    "error_rate",
)


@dataclass(frozen=True)
class Answers:
    """For a block of shots."""

    rows: Bytes
    bits: int
    status: Bytes
    fallbacks: int = 0


def circuit_answers(arguments: argparse.Namespace, open_shots: Open) -> Iterator[Answers]:
    """Sets everything up at once, and decodes as the result is read."""
    refuse_options(arguments, _CODE_ONLY, "doesn't go with --circuit or --dem.")
    decoder = _circuit_decoder(arguments)
    hint = " If stim detect ran with --append_observables, use its --obs_out instead."
    reader = open_shots(arguments.input, decoder.num_detectors, f"{decoder.num_detectors} detectors", hint)
    results = (
        decoder.decode_batch(events, lost=lost, bit_packed=True)
        for events, lost in _with_lost(arguments, decoder, reader, open_shots)
    )
    return (
        Answers(result.predictions, decoder.num_observables, result.status, int(result.used_fallback.sum()))
        for result in results
    )


def _with_lost(
    arguments: argparse.Namespace, decoder: CircuitDecoder, events: ShotReader, open_shots: Open
) -> Iterator[tuple[Bytes, Bytes | None]]:
    if decoder._lost is None:
        reason = (
            "needs a --circuit with I_ERROR[loss](p) where atoms may go. An error model alone holds no loss."
        )
        refuse_options(arguments, ("lost",), reason)
        return ((rows, None) for rows in events)
    if arguments.lost is None:
        raise ValueError("the circuit can lose atoms, so give --lost FILE, with a bit for each measurement.")
    if arguments.lost == "-" and (arguments.input in (None, "-") or arguments.circuit == "-"):
        raise ValueError("the standard input can't hold --lost and something else. Name a file.")
    bits = decoder._lost.bits
    return in_step(events, open_shots(arguments.lost, bits, f"{bits} {decoder._lost.unit}", ""))


def _circuit_decoder(arguments: argparse.Namespace) -> CircuitDecoder:
    import stim

    if arguments.circuit is not None:
        refuse_options(arguments, ("dem",), "doesn't go with --circuit. The circuit alone is enough.")
    path = arguments.dem if arguments.circuit is None else arguments.circuit
    if path == "-" and arguments.input in (None, "-"):
        raise ValueError(
            "the standard input can't hold both the circuit and the shots. Name a file with --in."
        )
    options: dict[str, Any] = {
        "herald_detectors": _heralds(arguments.heralds),
        "fallback": fallback_option({None: "auto", "none": None}.get(arguments.fallback, arguments.fallback)),
        "threads": arguments.threads,
    }
    text = read_text(path)
    with blaming(path):
        if arguments.circuit is None or path.lower().endswith(".dem"):
            decoder = CircuitDecoder.from_detector_error_model(stim.DetectorErrorModel(text), **options)
        else:
            decoder = CircuitDecoder.from_circuit(circuit_of_text(text), **options)
    if not decoder.num_observables:
        raise ValueError(f"{path} has no observable (OBSERVABLE_INCLUDE), so there is nothing to predict.")
    return decoder


def _heralds(option: str | None) -> list[int] | None:
    """Takes a list such as 3,D5,10-19, or the name of a file that holds one."""
    if option is None:
        return None
    is_file = not re.fullmatch(r"[-,D0-9\s]*|none", option)
    text = read_text(option) if is_file else option.removeprefix("none")
    heralds: list[int] = []
    for word in re.findall(r'[^,;"\s\[\]]+', text):
        if re.fullmatch(r"[0-9]{1,18}(\.[0-9]*)?([eE]\+?[0-9]{1,2})?", word) and float(word).is_integer():
            word = f"{float(word):.0f}"  # as numpy.savetxt writes it
        ends = re.fullmatch("D?([0-9]{1,18})(?:-D?([0-9]{1,18}))?", word)
        if not ends or int(ends[1]) > int(ends[2] or ends[1]):
            raise ValueError(f"--heralds takes detectors such as 3,5,10-19, but {option} has {word!r}.")
        require_size(len(heralds) + int(ends[2] or ends[1]) - int(ends[1]), "heralds")
        heralds += range(int(ends[1]), int(ends[2] or ends[1]) + 1)
    return heralds


def code_answers(arguments: argparse.Namespace, open_shots: Open) -> Iterator[Answers]:
    """Sets everything up at once, and decodes as the result is read."""
    refuse_options(arguments, ("fallback", "heralds", "lost"), "goes only with --circuit or --dem.")
    named = NamedDecoder.parse(arguments.decoder or "cluster")
    checks, observables, stabilizers = _matrices(arguments)
    if named.kind.needs_rates if arguments.error_rate is None else not named.kind.takes_rates:
        raise ValueError(
            "--error-rate goes with --decoder matching or search, which need it, or bposd or bplsd."
        )
    decoder = named.build(
        checks,
        observables=observables,
        stabilizers=stabilizers,
        error_rate=arguments.error_rate or 0,
        threads=arguments.threads,
    )
    blocks = _syndromes_and_erasures(arguments, open_shots, *checks.shape)
    bits = checks.shape[1] if observables is None else observables.shape[0]
    results = (decoder.decode_batch(*block, bit_packed=True) for block in blocks)
    return (
        Answers(result.corrections if result.predictions is None else result.predictions, bits, result.status)
        for result in results
    )


def _matrices(arguments: argparse.Namespace) -> tuple[Any, Any, Any]:
    """The checks, the observables if predictions are wanted, and the stabilizers if they are known."""
    observables = None if arguments.observables is None else load_matrix(arguments.observables)
    if arguments.check_matrix is not None:
        refuse_options(arguments, ("code", "hx", "hz", "sector"), "doesn't go with --check-matrix.")
        if arguments.predict and observables is None:
            raise ValueError("--predict needs --observables FILE, since a check matrix has no logicals.")
        return load_matrix(arguments.check_matrix), observables, None
    if (code := read_optional_code(arguments)) is None:
        raise ValueError(
            "say what to decode: give --code, --hx and --hz, --check-matrix, --circuit or --dem."
        )
    is_x = arguments.sector != "z"
    if arguments.predict and observables is None:
        observables = code.lz if is_x else code.lx
    return (code.hz, observables, code.hx) if is_x else (code.hx, observables, code.hz)


def _syndromes_and_erasures(
    arguments: argparse.Namespace, open_shots: Open, m: int, n: int
) -> Iterator[tuple[Bytes, Bytes]]:
    if arguments.syndromes is None and arguments.erasures is None:
        reader = open_shots(arguments.input, m + n, f"{m + n} bits ({m} checks, then {n} qubits)", "")
        return (_split(rows, m, n) for rows in reader)
    if arguments.syndromes is None or arguments.erasures is None or arguments.input is not None:
        raise ValueError("give both --syndromes and --erasures, or else one stream of both with --in.")
    if arguments.syndromes == arguments.erasures == "-":
        raise ValueError("only one of --syndromes and --erasures can be -. For one stream of both, use --in.")
    return in_step(
        open_shots(arguments.syndromes, m, f"{m} checks", " Are --syndromes and --erasures swapped?"),
        open_shots(arguments.erasures, n, f"{n} qubits", ""),
    )


def _split(rows: Bytes, m: int, n: int) -> tuple[Bytes, Bytes]:
    bits = np.unpackbits(rows, axis=1, count=m + n, bitorder="little")
    syndromes, erasures = (np.packbits(part, axis=1, bitorder="little") for part in np.hsplit(bits, [m]))
    return syndromes, erasures
