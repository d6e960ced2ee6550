"""Runs code in a fresh interpreter, for what could take this one down or depends on its start."""

import os
import subprocess
import sys
import textwrap
from pathlib import Path


def command(source):
    return [sys.executable, "-c", textwrap.dedent(source)]


def environment(**variables):
    path = os.pathsep.join(filter(None, [str(Path(__file__).parent), os.environ.get("PYTHONPATH")]))
    return {**os.environ, "PYTHONPATH": path, **variables}


def run_python(source, timeout=120, **variables):
    """Returns what the code printed. It must exit with 0."""
    done = subprocess.run(
        command(source), capture_output=True, text=True, timeout=timeout, env=environment(**variables)
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()
