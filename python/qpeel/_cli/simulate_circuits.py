"""`qpeel simulate --circuit`."""

from __future__ import annotations

import argparse
import contextlib
import os
import re
from collections.abc import Iterator
from typing import Any

from .._simulation import CircuitResult, RareCircuitResult, estimate_rare_circuits, simulate_circuits
from .._simulation.rare.of_circuits.api import decoder_option
from .cluster import client_at
from .code_options import refuse_options
from .stim_files import read_circuit_file


def sample_circuits(arguments: argparse.Namespace) -> CircuitResult:
    refuse_options(arguments, ("samples",), "goes with --rare. Without that, use --max-shots.")
    tasks = _tasks(arguments)
    with client_at(arguments.scheduler) as executor, _printing_counts_before_an_error():
        return simulate_circuits(
            tasks,
            decoders=_decoders(arguments),
            max_shots=arguments.max_shots or 100_000,
            max_errors=arguments.max_errors,
            seed=arguments.seed,
            threads=arguments.threads,
            executor=executor,
            save=arguments.save,
        )


@contextlib.contextmanager
def _printing_counts_before_an_error() -> Iterator[None]:
    """A task may be refused when its turn comes, after others have been counted."""
    try:
        yield
    except Exception as error:
        if isinstance(result := getattr(error, "result", None), CircuitResult):
            print(result, flush=True)
        raise


def estimate_circuits(arguments: argparse.Namespace) -> Iterator[RareCircuitResult]:
    """One result for each decoder."""
    sampling = "max_shots", "max_errors"
    refuse_options(arguments, sampling, "doesn't go with --rare, whose effort is set by --samples.")
    tasks, options = (
        _tasks(arguments),
        {name: getattr(arguments, name) for name in ("samples", "seed", "threads", "save")},
    )
    decoders = [decoder_option(name) for name in _decoders(arguments)]
    with client_at(arguments.scheduler) as executor:
        for decoder in decoders:
            yield estimate_rare_circuits(tasks, decoder=decoder, executor=executor, **options)


def _decoders(arguments: argparse.Namespace) -> list[str]:
    return [
        name.strip() for name in ("auto" if arguments.decoders is None else arguments.decoders).split(",")
    ]


def _tasks(arguments: argparse.Namespace) -> list[Any]:
    import sinter

    of_codes = "code", "hx", "hz", "rates", "pauli_rate", "sector"
    refuse_options(arguments, of_codes, "doesn't go with --circuit, which holds its own code and noise.")
    for name in ("save", "plot"):
        output = getattr(arguments, name)
        if output and os.path.realpath(output) in map(os.path.realpath, arguments.circuit):
            raise ValueError(f"--{name} names {output}, which is one of the circuits. Name another file.")
    tasks = [
        sinter.Task(circuit=read_circuit_file(path), json_metadata=_metadata(path))
        for path in arguments.circuit
    ]
    for path, task in zip(arguments.circuit, tasks, strict=True):
        if arguments.threshold and not {"d", "p"} <= task.json_metadata.keys():
            raise ValueError(
                f"--threshold needs each file's size and rate, as in d=5,p=0.01.stim, but one is {path}."
            )
    return tasks


def _metadata(path: str) -> dict[str, Any]:
    """As `sinter collect --metadata_func auto`. It leaves out the folder, so that a run resumes from any."""
    import sinter

    name = os.path.basename(path)
    # sinter drops all after the last dot, which in a name with no extension is part of a value.
    has_extension = re.search(r"\.(?![0-9]|[eE][-+]?[0-9])[^.=]*$", name)
    try:
        return dict(sinter.comma_separated_key_values(name if has_extension else f"{name}.stim"))
    except ValueError:
        return {"file": name}
