"""Reads the stim circuits and error models that the subcommands take."""

from __future__ import annotations

import contextlib
import io
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, cast

from .._circuits.arguments import circuit_of_text
from .shot_streams import text_chunks

if TYPE_CHECKING:
    import stim


def read_text(path: str) -> str:
    """- is the standard input. stim needs the closing line end."""
    if path == "-":
        return "".join(text_chunks(cast(io.BufferedReader, sys.stdin.buffer))) + "\n"
    with open(path, "rb") as file:
        return "".join(text_chunks(file)) + "\n"


@contextlib.contextmanager
def blaming(path: str) -> Iterator[None]:
    """Names the file in an error. stim follows the cause with paragraphs on drawing it, which this drops."""
    try:
        yield
    except (ValueError, IndexError) as error:
        name = "the standard input" if path == "-" else path
        raise ValueError(f"{name}: " + str(error).split("\n\n")[0]) from None


def read_circuit_file(path: str) -> stim.Circuit:
    text = read_text(path)
    with blaming(path):
        if not (circuit := circuit_of_text(text)):
            raise ValueError("it holds no circuit.")
    return circuit
