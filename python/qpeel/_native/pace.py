"""Foresees from a decoder's last batch whether its next will be quick."""

from __future__ import annotations

import math
import time
from typing import Any

from .handles import call
from .interrupts import PROMPT_SECONDS

_MARGIN = 5
"""How many times slower than foreseen a call may be, before it is begun again."""


class Pace:
    """How fast one kind of call has been."""

    def __init__(self) -> None:
        self._seconds_a_shot = math.inf

    def call(self, name: str, *arguments: Any, shots: int, threads: int, may_be_slow: bool) -> None:
        """As `call`, for a function that can be begun again."""
        shots, start = max(shots, 1), time.perf_counter()
        seems_quick = _MARGIN * shots * self._seconds_a_shot < PROMPT_SECONDS
        call(name, *arguments, threads=threads, may_be_slow=may_be_slow, seems_quick=seems_quick)
        self._seconds_a_shot = (time.perf_counter() - start) / shots
