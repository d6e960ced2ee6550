"""A file of named arrays."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from scipy.sparse import csr_matrix

from .source import Source, quoted


@dataclass
class Bundle:
    source: Source
    names: list[str]
    matrices: list[str]
    """The names that might be a check matrix: not a scalar or a text."""
    read: Callable[[str], csr_matrix]

    def __post_init__(self) -> None:
        if len(set(self.names)) < len(self.names):
            raise self.source.error(f"it uses a name twice, among {_listed(self.names)}. Save it afresh.")

    def has(self, key: str) -> bool:
        return bool(self._spellings(key))

    def named(self, key: str) -> csr_matrix:
        """The exact name, or else the only one that differs in case or underscores."""
        found = [key] if key in self.names else self._spellings(key)
        if not found:
            raise self.source.error(f"it has no matrix named {key!r}. It holds {_listed(self.names)}.")
        if len(found) > 1:
            raise self._several(found)
        return self.read(found[0])

    def check(self, key: str) -> csr_matrix:
        """`named`, for a key that the user didn't spell, so that an exact match settles nothing."""
        if len(found := self._spellings(key)) > 1:
            raise self._several(found)
        return self.named(key)

    def only(self) -> csr_matrix:
        found = self.names if len(self.names) == 1 else self.matrices
        if not found:
            raise self.source.error(f"it has no two-dimensional matrix. It holds {_listed(self.names)}.")
        if len(found) > 1:
            raise self._several(found)
        return self.read(found[0])

    def _spellings(self, key: str) -> list[str]:
        return [name for name in self.names if name.lower().replace("_", "") == key.lower().replace("_", "")]

    def _several(self, names: list[str]) -> ValueError:
        return self.source.error(
            f"it holds several matrices: {_listed(names)}. Choose one with "
            f"qpeel.load_matrix(path, key={quoted(names[0])})."
        )


def _listed(names: list[str]) -> str:
    return ", ".join([*map(quoted, names[:20]), *["…"] * (len(names) > 20)]) or "nothing"
