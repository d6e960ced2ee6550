"""The `qpeel` command. Each subcommand is a module with `add_parser(subparsers)` and `run(arguments)`."""

from __future__ import annotations

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from .._version import VERSION
from . import circuit, decode, info, plot, reproduce, simulate

_DESCRIPTION = "Exact, fast erasure decoding of quantum LDPC codes."
_EXAMPLES = """examples:
  qpeel info --code hgp_2025
  qpeel simulate --code hgp_2025 --rates 0.2:0.5:0.02 --max-errors 100 --plot run.png
  qpeel reproduce --minutes 5

Each command has its own --help."""

_MISTAKES = (ValueError, TypeError, OSError, MemoryError, ImportError)


class _Parser(argparse.ArgumentParser):
    """Subcommands get this class too."""

    def __init__(self, **options: Any) -> None:
        options.setdefault("formatter_class", argparse.RawDescriptionHelpFormatter)
        # An abbreviation that works today would break when an option is added.
        super().__init__(**{"allow_abbrev": False, **options})

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {_one_line(message).rstrip('.')}. See {self.prog} --help.\n")


def _parser() -> _Parser:
    parser = _Parser(prog="qpeel", description=_DESCRIPTION, epilog=_EXAMPLES)
    parser.add_argument("--version", action="version", version=f"qpeel {VERSION}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in (simulate, plot, circuit, decode, info, reproduce):
        command.add_parser(subparsers)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Runs the command and returns its exit status."""
    try:
        arguments = _parser().parse_args(argv)
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            status = int(arguments.run(arguments))
        sys.stdout.flush()
    except KeyboardInterrupt:
        _say("interrupted")
        return 130
    except BrokenPipeError:
        _drop_output()
        return 141
    except _MISTAKES as error:
        _say(f"error: {_explain(error)}")
        try:
            sys.stdout.flush()
        except OSError:
            _drop_output()
        return 1
    return status


def _drop_output() -> None:
    """Python flushes stdout again as it exits, and would complain again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _explain(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return error.strerror if error.filename is None else f"{error.filename}: {error.strerror}"
    return str(error) or type(error).__name__


def _one_line(text: str) -> str:
    return " ".join(line.strip() for line in text.splitlines())


def _say(text: str) -> None:
    print(f"qpeel: {_one_line(text)}", file=sys.stderr)
