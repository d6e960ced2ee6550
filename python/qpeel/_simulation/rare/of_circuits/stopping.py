"""Ends the runs that an executor has already begun. One can take minutes, and a future can't cancel it."""

from __future__ import annotations

import atexit
import contextlib
import os
import sys
import tempfile
import uuid
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, wait
from pathlib import Path
from typing import Any, TypeVar

from ...._native.interrupts import Worker

_T = TypeVar("_T")
_POLL_SECONDS = 0.2
_sent: set[Path] = set()
"""The signals that have reached this process directly."""


class StopSignal:
    """Travels with each run, which looks now and then whether it has been sent.

    Executors have no channel to their workers. So the signal is an empty file, which reaches every process on
    this machine. Only Dask can also reach other machines.
    """

    def __init__(self) -> None:
        self._path = Path(tempfile.gettempdir(), f"qpeel-stop-{uuid.uuid4().hex}")

    def send(self, executor: Any) -> None:
        """Never raises, since the caller is already on its way out with another exception."""
        self._receive()
        with contextlib.suppress(OSError):
            self._path.touch(exist_ok=False)
            atexit.register(self._path.unlink, missing_ok=True)
        if "distributed" in sys.modules and isinstance(executor, sys.modules["distributed"].Client):
            with contextlib.suppress(Exception):  # the cluster may be gone
                executor.run(self._receive, on_error="ignore", callback_timeout=5)

    def _receive(self) -> None:
        _sent.add(self._path)

    def run(self, work: Callable[[], _T]) -> _T:
        """Runs work in a thread of its own, whose calls into the library the signal cancels."""
        future: Future[_T] = Future()

        def fill() -> None:
            try:
                future.set_result(work())
            except Exception as error:
                future.set_exception(error)

        worker = Worker(fill)
        try:
            while self._path not in _sent and not os.access(self._path, os.F_OK):
                if worker.ident is None:
                    worker.start()
                if wait([future], _POLL_SECONDS).done:
                    return future.result()
            raise CancelledError
        finally:
            worker.cancel()
