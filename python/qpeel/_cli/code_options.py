"""The options that name a code, for every subcommand that takes one."""

from __future__ import annotations

import argparse
import os
from typing import Any

from .. import codes
from ..codes._css import CssCode


class _Once(argparse.Action):
    """Whoever names two codes wants both, so the second must not quietly replace the first."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: str | None = None) -> None:
        if getattr(namespace, self.dest) is not None:
            parser.error(f"{option_string} is given twice, but this takes one code: run it once for each")
        setattr(namespace, self.dest, values)


def add_code_options(parser: argparse.ArgumentParser, *, several: bool = False) -> None:
    """Adds --code, --hx and --hz. `read_optional_code` reads them, or `read_codes` for several."""
    group = parser.add_argument_group("the code")
    group.add_argument(
        "--code",
        nargs="+",
        action="append" if several else _Once,
        metavar="CODE",
        help="a name that `qpeel info` lists, a file that holds both hx and hz, or hx's file and hz's file"
        + ("; give it again for each other code" if several else ""),
    )
    group.add_argument(
        "--hx", action=_Once, metavar="FILE", help="the X checks, with --hz in place of --code"
    )
    group.add_argument("--hz", action=_Once, metavar="FILE", help="the Z checks")


def read_optional_code(arguments: argparse.Namespace) -> CssCode | None:
    """The code that the options name, or None if there are none."""
    return _read(arguments.code, arguments)


def read_codes(arguments: argparse.Namespace) -> list[CssCode]:
    found = [code for words in arguments.code or [None] if (code := _read(words, arguments)) is not None]
    if not found:
        raise ValueError("a code is needed: give --code NAME (`qpeel info` lists them), or --hx and --hz.")
    return found


def _read(words: list[str] | None, arguments: argparse.Namespace) -> CssCode | None:
    files = [path for path in (arguments.hx, arguments.hz) if path is not None]
    if words is None:
        if len(files) == 1:
            raise ValueError("--hx and --hz go together. For one file that holds both, use --code FILE.")
        return CssCode.from_files(*files) if files else None
    if files:
        raise ValueError("give either --code, or --hx and --hz, but not both.")
    if len(words) > 2:
        raise ValueError(f"--code takes a name, one file or two files, but got {len(words)} values.")
    first, *rest = words
    looks_like_a_path = os.path.basename(first) != first or "." in first or os.path.isfile(first)
    if not rest and (first in codes.names() or not looks_like_a_path):
        return codes.get(first)
    return CssCode.from_files(first, *rest)


def refuse_options(arguments: argparse.Namespace, options: tuple[str, ...], reason: str) -> None:
    """Raises if any of the options was given."""
    for option in options:
        if getattr(arguments, option) is not None:
            raise ValueError(f"--{option.replace('_', '-')} {reason}")
