"""Lays curves out in panels, on a figure that can be printed in one column of a paper."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter
from matplotlib.transforms import Bbox

from .curves import PER_ROUND, PER_SHOT, Curve
from .legend import LITERAL, entries_of, place_legend, wrapped
from .looks import looks_of, name_of, order_of, panel_keys
from .marks import GREY, Marks

_COLUMN_INCHES, _PRINTED_POINTS = 3.4, 8
"""A journal's column, and the size that text is to have once a figure is scaled to that."""
_MOST_TICKS, _STEPS = 8, (1, 2, 5, 10)


@dataclass
class Plot:
    """What is on some axes so far. They keep it, so that more results can be drawn on them."""

    panels: dict[str, Axes]
    """By title. A single panel has none."""
    keys: list[str] = field(default_factory=list)
    """Those that the titles are made of."""
    inches: tuple[float, float] | None = None
    """The figure's size without its legend, or None if the size is the user's."""
    drawn: list[Marks] = field(default_factory=list)
    x: str = ""
    quantity: str = ""
    legend: Legend | None = None
    room: Bbox | None = None
    """Where the user's axes stood before they made room for a legend."""

    @property
    def axes(self) -> Axes:
        return next(iter(self.panels.values()))

    def add(self, curves: Sequence[Curve], x: str, y: str, title: str) -> None:
        if {self.quantity, y} == {PER_SHOT, PER_ROUND}:
            raise ValueError(
                f"these axes show the {self.quantity.lower()}, so the {y.lower()} can't join them. "
                "Give both plots the same per_round, or use new axes."
            )
        self.x, self.quantity = x, y
        for curve in curves:
            ax = self.panels.get(name_of(curve, self.keys), self.axes)
            self.drawn.append(Marks(ax, replace(curve, title=title)))
        shared = title if all(marks.curve.title == title for marks in self.drawn) else ""
        for name, ax in self.panels.items():
            ax.grid(alpha=0.3, linewidth=0.6)
            ax.set_xlabel(wrapped(x, 45), **LITERAL)
            ax.set_ylabel(y)
            ax.set_title(wrapped(name or shared, 20 if self._is_grid else 42), size="medium", **LITERAL)
        if self.keys:
            self._label_panels(y, shared)

    @property
    def _is_grid(self) -> bool:
        return _columns_for(len(self.panels)) > 1

    def _label_panels(self, y: str, title: str) -> None:
        figure, panels = self.axes.figure, list(self.panels.values())
        figure.supylabel(y, size="medium")
        if title or any(marks.curve.title for marks in self.drawn):
            figure.suptitle(wrapped(title, 42), size="medium", **LITERAL)
        for ax in panels:
            ax.set_ylabel("")
        for ax in panels[: -_columns_for(len(panels))]:
            ax.set_xlabel("")

    def scale_x(self, may_be_log: bool = True) -> None:
        """A log scale if the dots span decades, and whole ticks for whole numbers such as distances."""
        places = sorted({dot.x for marks in self.drawn for dot in marks.curve.dots})
        most = _MOST_TICKS // (2 if self._is_grid else 1)
        if may_be_log and places and 0 < 30 * places[0] < places[-1]:
            self.axes.set_xscale("log")
        elif self.axes.get_xscale() != "linear":
            return
        elif places and all(place % 1 == 0 and abs(place) < 1e9 for place in places):
            end = max([places[-1], *(dot.x for marks in self.drawn for dot in marks.curve.fit)])
            first, span = int(places[0]), int(end - places[0])
            step = math.gcd(*(int(place) - first for place in places)) or 1
            # Distances are ticked in the steps in which they were run, or in a multiple of those.
            if span <= step * most or end > places[-1]:
                step *= math.ceil(span / step / (most - 1)) if span > step * most else 1
                self.axes.set_xticks(range(first, first + span + 1, step))
            else:
                self.axes.xaxis.set_major_locator(MaxNLocator(most // 2 + 1, steps=_STEPS, integer=True))
        else:
            self.axes.xaxis.set_major_locator(MaxNLocator(most // 2 + 1, steps=_STEPS))

    def write_out_y(self) -> None:
        """Ticks such as 200, 500 and 1,000, for numbers of qubits."""
        low, high = self.axes.get_ylim()
        self.axes.set_ylim(low / 1.3, high * 1.3)
        subs = (1, 1.5, 2, 3, 4, 5, 7) if high < 4 * low else (1, 2, 5) if high < 300 * low else (1,)
        self.axes.yaxis.set_major_locator(LogLocator(subs=subs))
        self.axes.yaxis.set_major_formatter("{x:,.0f}")
        self.axes.yaxis.set_minor_formatter(NullFormatter())

    def scale_discards(self) -> None:
        """A log scale that also has 0."""
        least = min((dot.x for marks in self.drawn for dot in marks.curve.dots if dot.x > 0), default=1)
        decade = 10 ** math.floor(math.log10(least))
        self.axes.set_xscale("symlog", linthresh=decade, linscale=0.5 - math.log10(decade) / 10)
        self.axes.set_xlim(-decade / 5, 1)
        decades = range(0, round(math.log10(decade)) - 1, -2 if self._is_grid or decade < 1e-5 else -1)
        self.axes.set_xticks([0, *(10.0**power for power in decades)])

    def mark_threshold(self, rate: float, error: float, label: str) -> None:
        self.axes.axvspan(rate - error, rate + error, color="0.5", alpha=0.25, linewidth=0)
        self.axes.axvline(rate, color=GREY, linewidth=0.8, label=label)

    def mark_target(self, rate: float) -> None:
        """The lines go on below it, but the axes end there."""
        for ax in self.panels.values():
            ax.axhline(rate, color=GREY, linewidth=0.8, label=f"target, {rate:.3g}")
        dots = [dot for marks in self.drawn for dot in marks.curve.dots]
        lowest = min(rate, *(dot.y or dot.interval[1] for dot in dots))
        self.axes.set_ylim(lowest / 30, 5 * max(rate, *(dot.interval[1] for dot in dots)))

    def finish(self) -> Axes:
        """Gives all the curves their looks, makes the legend, and returns the first panel."""
        if not self.drawn:
            return self.axes
        titles = {ax: name for name, ax in self.panels.items()}
        looks = looks_of([marks.curve for marks in self.drawn], [titles[marks.ax] for marks in self.drawn])
        for marks, look in zip(self.drawn, looks, strict=True):
            marks.take(look)
        if self.legend in self.axes.figure.legends:
            self.axes.figure.legends.remove(self.legend)
        self.legend = place_legend(list(titles), *entries_of(self.drawn, looks))
        self._make_room(self.legend.get_window_extent().height)
        return self.axes

    def _make_room(self, pixels: float) -> None:
        figure: Any = self.axes.figure
        if self.inches:
            figure.set_size_inches(self.inches[0], self.inches[1] + pixels / figure.dpi)
        elif figure.figure.get_layout_engine() is None:
            # Nothing else would keep the legend on the page, so the axes shrink, as for a colour bar.
            self.room = room = self.room or self.axes.get_position()
            rise = min((pixels + figure.dpi / 6) / figure.bbox.height, 0.6 * room.height)
            self.axes.set_position(Bbox.from_extents(room.x0, room.y0 + rise, room.x1, room.y1))
            self.axes.set_in_layout(True)


def plot_curves(
    curves: Sequence[Curve], where: Axes | Figure | None, x: str, y: str, title: str = ""
) -> Plot:
    """Adds the curves to what is there. Call the plot's `finish` after any more marks."""
    if where is None:
        from matplotlib import pyplot

        where = pyplot.figure(dpi=1.3 * rcParams["figure.dpi"])
    if isinstance(where, Figure):
        where = where.axes[0] if where.axes else _lay_out(where, curves)
    if not isinstance(where, Axes):
        raise TypeError(f"ax must be matplotlib's Axes or Figure, or None, but is a {type(where).__name__}.")
    plot: Plot = vars(where).setdefault("qpeel_plot", Plot({"": where}))
    plot.drawn = [
        marks for marks in plot.drawn if marks.line in marks.ax.lines
    ]  # the user may have cleared them
    plot.quantity = plot.quantity if plot.drawn else ""
    plot.add(curves, x, y, title)
    return plot


def axis_of(where: Axes | Figure | None) -> str | None:
    """What the curves that are already there are plotted against."""
    ax = where.axes[0] if isinstance(where, Figure) and where.axes else where
    plot: Plot | None = getattr(ax, "qpeel_plot", None)
    return plot.x if plot and plot.axes.lines else None


def _lay_out(figure: Figure, curves: Sequence[Curve]) -> Axes:
    keys = panel_keys(curves)
    names = list(
        dict.fromkeys(name_of(c, keys) for c in sorted(curves, key=lambda c: order_of(c, keys)))
    ) or [""]
    columns = _columns_for(len(names))
    rows = math.ceil(len(names) / columns)
    figure.set_layout_engine("constrained")
    panels = [figure.add_subplot(rows, columns, 1)]
    for place in range(1, len(names)):
        panels.append(figure.add_subplot(rows, columns, place + 1, sharex=panels[0], sharey=panels[0]))
    for place, ax in enumerate(panels):
        is_lowest, is_leftmost = place + columns >= len(panels), place % columns == 0
        ax.tick_params(which="both", labelbottom=is_lowest, labelleft=is_leftmost)
    plot = Plot(dict(zip(names, panels, strict=True)), keys)
    if list(figure.get_size_inches()) == list(rcParams["figure.figsize"]):
        width = _COLUMN_INCHES * rcParams["font.size"] / _PRINTED_POINTS
        height = 0.74 if len(names) == 1 else 0.12 + rows * (0.5 if len(names) == 2 else 0.42)
        plot.inches = width * max(1, columns / 2), width * height
        figure.set_size_inches(plot.inches)
    for ax in panels:
        vars(ax)["qpeel_plot"] = plot
    return panels[0]


def _columns_for(panels: int) -> int:
    """Over eight panels take the width of a page."""
    return 1 if panels <= 3 else 2 if panels <= 8 else 4
