"""The two things that `qpeel decode` decodes: a circuit's detection events, and a code's syndromes."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks.shots import Bytes
from .._circuits import CircuitDecoder
from .._decoders.names import NamedDecoder
from .._files import load_matrix
from .code_options import read_optional_code
from .shot_streams import ShotReader, in_step, text_chunks

Open = Callable[[str | None, int, str, str], ShotReader]
"""Opens the shots at a path, given their bits, their meaning and a hint. None is the standard input."""

_CODE_ONLY = ("code", "hx", "hz", "sector", "check_matrix", "observables", "predict", "decoder")


@dataclass(frozen=True)
class Answers:
    """For a block of shots."""

    rows: Bytes
    bits: int
    status: Bytes
    fallbacks: int = 0


def circuit_answers(arguments: argparse.Namespace, open_shots: Open) -> Iterator[Answers]:
    """Sets everything up at once, and decodes as the result is read."""
    import stim

    _refuse(arguments, (*_CODE_ONLY, "syndromes", "erasures"), "doesn't go with --circuit.")
    with open(arguments.circuit, "rb") as file:
        text = "".join(text_chunks(file))
    try:
        decoder = CircuitDecoder.from_circuit(
            stim.Circuit(text + "\n"),
            fallback=None if arguments.fallback == "none" else "bposd",
            threads=arguments.threads,
        )
    except (ValueError, IndexError) as error:  # stim follows the cause with paragraphs on drawing it
        raise ValueError(f"{arguments.circuit}: " + str(error).split("\n\n")[0]) from None
    if not decoder.num_observables:
        raise ValueError(f"{arguments.circuit} has no OBSERVABLE_INCLUDE, so there is nothing to predict.")
    hint = " If stim detect ran with --append_observables, use its --obs_out instead."
    reader = open_shots(arguments.input, decoder.num_detectors, f"{decoder.num_detectors} detectors", hint)
    results = (decoder.decode_batch(events, bit_packed=True) for events in reader)
    return (
        Answers(result.predictions, decoder.num_observables, result.status, int(result.used_fallback.sum()))
        for result in results
    )


def code_answers(arguments: argparse.Namespace, open_shots: Open) -> Iterator[Answers]:
    """Sets everything up at once, and decodes as the result is read."""
    _refuse(arguments, ("fallback",), "goes only with --circuit.")
    named = NamedDecoder.parse(arguments.decoder or "cluster")
    checks, observables, stabilizers = _matrices(arguments)
    decoder = named.build(checks, observables=observables, stabilizers=stabilizers, threads=arguments.threads)
    blocks = _syndromes_and_erasures(arguments, open_shots, *checks.shape)
    bits = checks.shape[1] if observables is None else observables.shape[0]
    results = (decoder.decode_batch(*block, bit_packed=True) for block in blocks)
    return (
        Answers(result.corrections if result.predictions is None else result.predictions, bits, result.status)
        for result in results
    )


def _refuse(arguments: argparse.Namespace, options: tuple[str, ...], reason: str) -> None:
    for option in options:
        if getattr(arguments, option) is not None:
            raise ValueError(f"--{option.replace('_', '-')} {reason}")


def _matrices(arguments: argparse.Namespace) -> tuple[Any, Any, Any]:
    """The checks, the observables if predictions are wanted, and the stabilizers if they are known."""
    observables = None if arguments.observables is None else load_matrix(arguments.observables)
    if arguments.check_matrix is not None:
        _refuse(arguments, ("code", "hx", "hz", "sector"), "doesn't go with --check-matrix.")
        if arguments.predict and observables is None:
            raise ValueError("--predict needs --observables FILE, since a check matrix has no logicals.")
        return load_matrix(arguments.check_matrix), observables, None
    if (code := read_optional_code(arguments)) is None:
        raise ValueError("say what to decode: give --code, --hx and --hz, --check-matrix, or --circuit.")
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
