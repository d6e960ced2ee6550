"""The progress bar."""

from __future__ import annotations

import importlib.util
import sys
import time
from typing import Any


class Progress:
    """Measures work in seconds. `wanted=None` shows it if someone is watching."""

    def __init__(self, wanted: bool | None) -> None:
        self._bar: Any = None
        self._shown_at = -float("inf")  # so that even a short run shows its note
        in_notebook = _in_notebook()
        if wanted is None:
            streams = sys.stdout, sys.stderr
            wanted = in_notebook or all(hasattr(s, "isatty") and s.isatty() for s in streams)
        if wanted:
            has_widgets = in_notebook and importlib.util.find_spec("ipywidgets")
            tqdm = importlib.import_module("tqdm.notebook" if has_widgets else "tqdm").tqdm
            layout = "{percentage:3.0f}%|{bar}| {elapsed} so far, {remaining} to go{postfix}"
            self._bar = tqdm(total=1, bar_format=layout, smoothing=0, leave=False)

    @property
    def is_due(self) -> bool:
        return self._bar is not None and time.monotonic() > self._shown_at + 0.2

    def show(self, done: float, left: float, note: str) -> None:
        if self._bar is None:
            return
        self._shown_at = time.monotonic()
        self._bar.n, self._bar.total = done, max(done + left, 1e-9)
        if hasattr(self._bar, "container"):
            self._bar.container.children[1].max = self._bar.total
        self._bar.set_postfix_str(note)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.n = self._bar.total  # or a notebook leaves it there, in red
            self._bar.close()


def _in_notebook() -> bool:
    return "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")
