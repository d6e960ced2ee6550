"""What `simulate` returns."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from .._display.notebook import as_text
from .._display.tables import aligned, probability
from .points import Point, point_of
from .rows import Row, Work
from .tally import Tally

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class SimulationResult:
    """The points of a simulation. It prints as a table.

    >>> import qpeel
    >>> print(qpeel.simulate(qpeel.codes.get("b1_882"), [0.3], max_shots=1000, seed=1))
    b1_882 [[882,24]], X errors, seed 1
    decoder  erasure rate  shots  errors  gave up  failure rate   95% interval  seconds
    cluster           0.3  1,000       0        0             0  0 to 3.68e-03  ...
    """

    def __init__(self, totals: Sequence[tuple[Work, Tally]]) -> None:
        self._rows = [Row(work, 0, total) for work, total in totals]
        self.points: list[Point] = [point_of(work, total) for work, total in totals]
        """Decoder by decoder as they were given, each by rising rate."""
        self.seed: int = totals[0][0].seed
        """The seed that gives these counts again."""

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the failure rates on a log scale, on new axes unless some are given, and returns the axes.

        Bars are 95% intervals. Where no shot failed, an arrow points down from the interval's upper end.
        """
        from .plot import plot_points

        return plot_points(self.points, self._title(), ax)

    def to_sinter(self) -> list[Any]:
        """A `sinter.TaskStats` for each point, as `save=` writes them. The rate is `json_metadata["p"]`."""
        import sinter

        return [
            sinter.TaskStats(
                strong_id=row.work.strong_id,
                decoder=row.work.decoder_cell,
                json_metadata=row.work.metadata,
                shots=row.tally.shots,
                errors=row.tally.errors,
                seconds=row.tally.seconds,
                custom_counts=+Counter(row.custom_counts),
            )
            for row in self._rows
        ]

    def _title(self) -> str:
        work = self._rows[0].work
        errors = "X and Z" if work.sector == "both" else work.sector.upper()
        return f"{work.code or ''} [[{work.n},{work.k}]], {errors} errors".strip()

    def _table(self) -> list[list[str]]:
        header = "decoder|erasure rate|shots|errors|gave up|failure rate|95% interval|seconds"
        return [header.split("|"), *map(_cells, self.points)]

    def __repr__(self) -> str:
        return f"{self._title()}, seed {self.seed}\n{aligned(self._table())}"

    def _repr_html_(self) -> str:
        header, *body = self._table()

        def row(tag: str, cells: list[str]) -> str:
            return f"<tr>{''.join(f'<{tag}>{as_text(cell)}</{tag}>' for cell in cells)}</tr>"

        return (
            f"<table><caption>{as_text(self._title())}, seed {self.seed}</caption>"
            f"<thead>{row('th', header)}</thead>"
            f"<tbody>{''.join(row('td', cells) for cells in body)}</tbody></table>"
        )


def _cells(point: Point) -> list[str]:
    counts = (f"{count:,}" for count in (point.shots, point.errors, point.gave_up))
    rates = probability(point.failure_rate), " to ".join(map(probability, point.interval))
    return [point.decoder, f"{point.erasure_rate:.10g}", *counts, *rates, f"{point.seconds:.2f}"]
