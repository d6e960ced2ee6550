"""Runs every bench_*.py in this folder, or those whose names hold one of the arguments."""

from __future__ import annotations

import importlib
import platform
import sys
from importlib.metadata import version
from pathlib import Path

import qpeel
from qpeel._native import vector_level


def main(wanted: list[str]) -> None:
    names = sorted(path.stem for path in Path(__file__).parent.glob("bench_*.py"))
    chosen = [name for name in names if not wanted or any(word in name for word in wanted)]
    if not chosen:
        raise SystemExit(f"No benchmark matches {' '.join(wanted)}. There are: {', '.join(names)}.")
    print(
        f"qpeel {qpeel.__version__} ({vector_level()}), ldpc {version('ldpc')}, "
        f"Python {platform.python_version()}, {platform.machine()}. Times are for one shot."
    )
    for name in chosen:
        importlib.import_module(name).run()


if __name__ == "__main__":
    main(sys.argv[1:])
