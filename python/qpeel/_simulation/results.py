"""What `simulate` returns."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .._display import as_text
from .rows import Row, Work
from .tally import Tally

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Point:
    """One decoder at one erasure rate.

    >>> import qpeel
    >>> point = qpeel.Point("cluster", erasure_rate=0.3, shots=1000, errors=0, gave_up=0, seconds=0.1)
    >>> point.failure_rate, round(point.interval[1], 5)
    (0.0, 0.00368)
    """

    decoder: str
    """The decoder's label."""
    erasure_rate: float
    shots: int
    errors: int
    """The shots that failed, with those that the decoder gave up on."""
    gave_up: int
    """The shots that the decoder left unsolved."""
    seconds: float
    """The time spent sampling and decoding, summed over threads and workers."""

    @property
    def failure_rate(self) -> float:
        """`errors / shots`."""
        return self.errors / self.shots

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% Clopper–Pearson interval of the failure rate. With no errors, 0 to about 3.7 / shots."""
        from scipy.special import betaincinv

        errors, successes = float(self.errors), float(self.shots - self.errors)
        low = betaincinv(errors, successes + 1, 0.025) if errors else 0
        high = betaincinv(errors + 1, successes, 0.975) if successes else 1
        return float(low), float(high)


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


def point_of(work: Work, total: Tally) -> Point:
    return Point(work.label, work.p, total.shots, total.errors, total.gave_up, total.seconds)


def aligned(table: list[list[str]], text_columns: int = 1) -> str:
    """Text to the left and numbers to the right."""
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    sides = "<" * text_columns + ">" * (len(widths) - text_columns)
    return "\n".join(
        "  ".join(
            f"{cell:{side}{width}}" for cell, side, width in zip(row, sides, widths, strict=True)
        ).rstrip()
        for row in table
    )


def probability(value: float) -> str:
    return f"{value:.0f}" if value in (0, 1) else f"{value:.2e}" if value < 0.01 else f"{value:.4f}"


def _cells(point: Point) -> list[str]:
    counts = (f"{count:,}" for count in (point.shots, point.errors, point.gave_up))
    rates = probability(point.failure_rate), " to ".join(map(probability, point.interval))
    return [point.decoder, f"{point.erasure_rate:.10g}", *counts, *rates, f"{point.seconds:.2f}"]
