"""The one table of our decoders' names, for `simulate` and the command."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from .._checks.matrices import MatrixLike
from .base import Decoder
from .cluster import ClusterDecoder
from .elimination import GaussianDecoder, InactivationDecoder
from .heuristic import BpgdDecoder, PeelingDecoder, PrunedPeelingDecoder, VHDecoder
from .ldpc import BpLsdErasureDecoder, BpOsdErasureDecoder
from .noisy import MatchingDecoder, SearchDecoder


@dataclass(frozen=True)
class _Kind:
    make: Callable[..., Decoder]
    needs_stabilizers: bool = False
    takes_rates: bool = False
    needs_rates: bool = False
    needs_edges: bool = False
    joins_sectors: bool = False
    """Whether it decodes a CSS code's X and Z errors together, to gain from the Ys."""
    number: str | None = None
    """The argument that is given by a number in place of the name's last letter."""


_KINDS = {
    "cluster": _Kind(ClusterDecoder),
    "cluster-C": _Kind(ClusterDecoder, number="max_cluster_size"),
    "pruned-cluster": _Kind(ClusterDecoder, needs_stabilizers=True),
    "pruned-cluster-C": _Kind(ClusterDecoder, needs_stabilizers=True, number="max_cluster_size"),
    "peeling": _Kind(PeelingDecoder),
    "pruned-1": _Kind(partial(PrunedPeelingDecoder, order=1), needs_stabilizers=True),
    "pruned-2": _Kind(partial(PrunedPeelingDecoder, order=2), needs_stabilizers=True),
    "vh": _Kind(VHDecoder, needs_stabilizers=True),
    "gaussian": _Kind(GaussianDecoder),
    "inactivation": _Kind(InactivationDecoder),
    "bpgd": _Kind(BpgdDecoder),
    "matching": _Kind(MatchingDecoder, takes_rates=True, needs_rates=True, needs_edges=True),
    "search": _Kind(SearchDecoder, takes_rates=True, needs_rates=True, joins_sectors=True),
    "search-E": _Kind(SearchDecoder, takes_rates=True, needs_rates=True, joins_sectors=True, number="effort"),
    "bposd": _Kind(BpOsdErasureDecoder, takes_rates=True),
    "bplsd": _Kind(BpLsdErasureDecoder, takes_rates=True),
}

NAMES = tuple(_KINDS)
"""For messages. A capital letter stands for a number."""


@dataclass(frozen=True)
class NamedDecoder:
    """A checked name, and the arguments that it stands for."""

    name: str
    kind: _Kind
    options: dict[str, float] = field(default_factory=dict)

    @classmethod
    def parse(cls, name: str) -> NamedDecoder:
        for pattern, kind in _KINDS.items():
            if kind.number is None and name == pattern:
                return cls(name, kind)
            if kind.number is not None and (number := re.fullmatch(f"{pattern[:-1]}([0-9]+)", name)):
                return cls(name, kind, {kind.number: int(number[1])})
        raise ValueError(
            f"there is no decoder named {name!r}. The names are {', '.join(NAMES)}, "
            "where C and E are numbers, as in cluster-20."
        )

    def build(
        self,
        check_matrix: MatrixLike,
        *,
        observables: MatrixLike | None = None,
        stabilizers: MatrixLike | None = None,
        error_rate: float = 0.0,
        threads: int | None = None,
    ) -> Decoder:
        """Makes the decoder. Those that have no use for `stabilizers` or `error_rate` ignore them."""
        options: dict[str, object] = dict(self.options)
        if self.kind.needs_stabilizers:
            if stabilizers is None:
                raise ValueError(f"the decoder {self.name} needs stabilizers: give both hx and hz.")
            options["stabilizers"] = stabilizers
        if self.kind.needs_rates or (self.kind.takes_rates and error_rate):
            options["error_rates"] = error_rate
        return self.kind.make(check_matrix, observables=observables, threads=threads, **options)
