"""What `ClusterDecoder.explain` returns."""

from __future__ import annotations

import base64
import io
from typing import TYPE_CHECKING

from .clusters import Decomposition

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Explanation(Decomposition):
    """What peeling leaves of one erasure, and how that splits into clusters.

    Attributes:
        stopping_set: The qubits still erased.
        clusters: Largest first. An erased qubit in no check is in none.
        cut_variables: The qubits in more than one cluster.
        cut_checks: The checks in more than one cluster.

    >>> import qpeel
    >>> code = qpeel.codes.toric(3)
    >>> explanation = qpeel.ClusterDecoder(code.hz, observables=code.lz).explain([1, 1, 1, 1] + [0] * 14)
    >>> explanation.stopping_set, explanation.lost_logicals
    ((0, 1, 2), ((0, 1, 2),))
    """

    def plot(self, figure: Figure | None = None) -> Figure:
        """Draws the stopping set's Tanner graph, coloured by cluster, beside its cluster tree.

        A stopping set too big to read gets a chart of its cluster sizes, and the top of the tree.

        Args:
            figure: An empty figure to draw on. By default a new one is made with pyplot.
        """
        from .picture import draw

        return draw(self, self._checks, figure)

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
