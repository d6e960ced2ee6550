"""What `ClusterDecoder.explain` returns."""

from __future__ import annotations

import base64
import io
from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csr_matrix

from .._shots import Bytes

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Cluster:
    """A biconnected component of a stopping set's Tanner graph, with its cut nodes."""

    variables: tuple[int, ...]
    """Its qubits, as columns of the check matrix."""
    checks: tuple[int, ...]
    """Its rows of the check matrix."""

    @property
    def size(self) -> int:
        """The number of variables, which is what `max_cluster_size` caps."""
        return len(self.variables)


class Explanation:
    """What peeling leaves of one erasure, and how that splits into clusters.

    Attributes:
        stopping_set: The qubits still erased.
        clusters: Largest first. An erased qubit in no check is in none.
        cut_variables: The qubits in more than one cluster.
        cut_checks: The checks in more than one cluster.
    """

    def __init__(self, checks: csr_matrix, erasure: Bytes, stopping_set: Bytes, clusters: csr_matrix) -> None:
        n = checks.shape[1]
        self._checks = checks
        self._erased = np.count_nonzero(erasure)
        self.stopping_set: tuple[int, ...] = tuple(np.flatnonzero(stopping_set).tolist())
        found = (
            Cluster(tuple(node for node in nodes if node < n), tuple(node - n for node in nodes if node >= n))
            for nodes in clusters.tolil().rows
        )
        self.clusters = tuple(sorted(found, key=lambda b: (-b.size, b.variables, b.checks)))
        cut_nodes = np.flatnonzero(np.bincount(clusters.indices) > 1)
        self.cut_variables: tuple[int, ...] = tuple(cut_nodes[cut_nodes < n].tolist())
        self.cut_checks: tuple[int, ...] = tuple((cut_nodes[cut_nodes >= n] - n).tolist())

    def plot(self, figure: Figure | None = None) -> Figure:
        """Draws the stopping set's Tanner graph, coloured by cluster, beside its cluster tree.

        A stopping set too big to read gets a chart of its cluster sizes, and the top of the tree.

        Args:
            figure: An empty figure to draw on. By default a new one is made with pyplot.
        """
        from .picture import draw

        return draw(self, self._checks, figure)

    def _summary(self) -> str:
        if not self.stopping_set:
            return f"peeling resolves all {self._erased:,} erased qubits"
        sizes = Counter(cluster.size for cluster in self.clusters)
        parts = [f"{count:,} of size {size:,}" for size, count in sizes.items()]
        listed = ", ".join(parts if len(parts) <= 5 else [*parts[:3], "…", parts[-1]])
        return (
            f"peeling leaves {len(self.stopping_set):,} of {self._erased:,} erased qubits; "
            f"clusters: {listed or 'none'}; cut nodes: {len(self.cut_variables) + len(self.cut_checks):,}"
        )

    def __repr__(self) -> str:
        return f"<Explanation: {self._summary()}>"

    def _repr_html_(self) -> str:
        if not self.stopping_set:
            return f"<p>{self._summary().capitalize()}.</p>"
        from matplotlib.figure import Figure

        image = io.BytesIO()
        self.plot(Figure()).savefig(image, format="png", dpi=110)  # not pyplot's, or it would show twice
        source = f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}"
        return f'<img src="{source}" alt="{self._summary()}" style="max-width: 100%">'
