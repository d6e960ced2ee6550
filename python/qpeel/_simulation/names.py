"""Our own decoders by name."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any

import qpeel

from .._decoder import Decoder
from .._matrix import MatrixLike

_CLASSES = {
    "cluster": "ClusterDecoder",
    "pruned-cluster": "ClusterDecoder",
    "peeling": "PeelingDecoder",
    "pruned-1": "PrunedPeelingDecoder",
    "pruned-2": "PrunedPeelingDecoder",
    "vh": "VHDecoder",
    "gaussian": "GaussianDecoder",
    "inactivation": "InactivationDecoder",
    "bpgd": "BpgdDecoder",
    "bposd": "BpOsdErasureDecoder",
    "bplsd": "BpLsdErasureDecoder",
}

NAMES = ("cluster", "cluster-C", "pruned-cluster", "pruned-cluster-C", *list(_CLASSES)[2:])
"""For messages. C stands for a cap on the cluster size."""


@dataclass(frozen=True)
class NamedDecoder:
    """A checked name, and the arguments that it stands for."""

    name: str
    class_name: str
    options: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def parse(cls, name: str) -> NamedDecoder:
        if capped := re.fullmatch(r"(?:pruned-)?cluster-([0-9]+)", name):
            return cls(name, "ClusterDecoder", {"max_cluster_size": int(capped[1])})
        if name not in _CLASSES:
            raise ValueError(
                f"there is no decoder named {name!r}. The names are {', '.join(NAMES)}, "
                "where C is a number, as in cluster-20."
            )
        options = {"order": int(name[-1])} if _CLASSES[name] == "PrunedPeelingDecoder" else {}
        return cls(name, _CLASSES[name], options)

    @property
    def needs_stabilizers(self) -> bool:
        return self.name == "vh" or self.name.startswith("pruned-")

    def build(
        self,
        check_matrix: MatrixLike,
        *,
        observables: MatrixLike | None = None,
        stabilizers: MatrixLike | None = None,
        threads: int | None = None,
    ) -> Decoder:
        """Makes the decoder. `stabilizers` is ignored by those that don't prune."""
        options = dict(self.options)
        if self.needs_stabilizers:
            if stabilizers is None:
                raise ValueError(f"the decoder {self.name} needs stabilizers: give both hx and hz.")
            options["stabilizers"] = stabilizers
        make = getattr(qpeel, self.class_name)
        decoder: Decoder = make(check_matrix, observables=observables, threads=threads, **options)
        return decoder
