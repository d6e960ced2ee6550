"""Lets Ctrl-C, or another thread, end a call into the library."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any

PROMPT_SECONDS = 0.25
"""A call that can't take longer than this need not watch for Ctrl-C."""


class Worker(threading.Thread):
    """A thread whose slow calls into the library can be cancelled. Python doesn't wait for it at exit."""

    def __init__(self, work: Callable[[], None]) -> None:
        super().__init__(target=work, name="qpeel", daemon=True)
        self._is_cancelled = False
        self._watched: Any = None

    def watch(self, context: Any) -> None:
        self._watched = context
        if self._is_cancelled:
            context.cancel = 1

    def cancel(self) -> None:
        """Ends the call under way, and any later one."""
        self._is_cancelled = True
        if self._watched is not None:
            self._watched.cancel = 1


def run_slow(call: Callable[[], int], context: Any) -> int:
    """Makes a call that Ctrl-C can end, and returns its error code.

    Python handles signals only in its main thread, and only between calls. So the call runs in another
    thread, while the main one waits and sets the context's cancel flag if it is interrupted.
    """
    thread = threading.current_thread()
    if isinstance(thread, Worker):
        thread.watch(context)
    if thread is not threading.main_thread():
        return call()
    outcome: list[int | Exception] = []
    finished = threading.Event()

    def work() -> None:  # holds every buffer until Go has let go of it, even if the caller has gone
        try:
            outcome.append(call())
        except Exception as error:
            outcome.append(error)
        finished.set()

    try:
        try:
            Worker(work).start()
        except RuntimeError:  # no new threads, as at interpreter exit
            return call()
        while not finished.wait(0.1):  # on Windows a wait with no timeout ignores Ctrl-C
            pass
    finally:
        context.cancel = 1
    if isinstance(outcome[0], Exception):
        raise outcome[0]
    return outcome[0]
