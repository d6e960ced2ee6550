"""Failures counted for each observable, and how sinter's custom counts hold them."""

from __future__ import annotations

import itertools
import re
from collections.abc import Mapping
from typing import NamedTuple

_MOST_SAVED = 3000
"""The counts of more observables might overflow a cell, of which sinter reads 131,072 characters."""
_SHOTS_KEY = re.compile("shots_with_([1-9][0-9]{0,6})_observables")
_ERRORS_KEY = re.compile("L[0-9]+_errors")


class ByObservable(NamedTuple):
    shots: int = 0
    """Those that were counted so. Rows of release 0.3.0 and before add none."""
    errors: tuple[int, ...] = ()
    """Among those shots, for each observable. Empty if even their number is unknown."""

    def plus(self, other: ByObservable, sign: int = 1) -> ByObservable:
        pairs = itertools.zip_longest(self.errors, other.errors, fillvalue=0)
        return ByObservable(self.shots + sign * other.shots, tuple(a + sign * b for a, b in pairs))

    def as_custom_counts(self) -> dict[str, int]:
        """Such as {"shots_with_12_observables": 900, "L3_errors": 7}.

        `sinter combine` adds them up, also with older rows, and the sum still says how many shots it covers.
        """
        if not self.errors or not self.shots:
            return {}
        counts = self.errors if len(self.errors) <= _MOST_SAVED else ()
        return {
            f"shots_with_{len(self.errors)}_observables": self.shots,
            **{f"L{index}_errors": count for index, count in enumerate(counts) if count},
        }

    @classmethod
    def of_custom_counts(cls, counts: Mapping[str, int], shots: int, errors: int) -> ByObservable:
        """Takes a row's shots and errors too. Raises a ValueError if the counts can't be that row's."""
        own = {k: n for k, n in counts.items() if n and (_SHOTS_KEY.fullmatch(k) or _ERRORS_KEY.fullmatch(k))}
        number = number_in(own) or 0
        each = tuple(own.get(f"L{index}_errors", 0) for index in range(number))
        found = cls(own.get(f"shots_with_{number}_observables", 0), each)
        if found.as_custom_counts() == own and found.shots <= shots and max(each, default=0) <= errors:
            if number > _MOST_SAVED:
                return cls(0, each)
            if found.shots < shots or sum(each) >= errors:
                return found
        raise ValueError("its counts by observable have been changed")


def number_in(custom_counts: Mapping[str, int]) -> int | None:
    """The number of observables, if a row's counts give it."""
    return next((int(found[1]) for found in map(_SHOTS_KEY.fullmatch, custom_counts) if found), None)
