"""The lines, bars and arrows of one curve."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.path import Path

from .curves import Curve, Dot
from .looks import Look

GREY, RED = "0.3", "#CC0000"
LINE: dict[str, Any] = {"markersize": 4.5, "linewidth": 1.3}
DOTTED = (0, (1, 1.3))


class Marks:
    """A curve on its axes. It gets its look afterwards, and again whenever more curves join it."""

    def __init__(self, ax: Axes, curve: Curve) -> None:
        self.ax, self.curve = ax, curve
        before = set(ax.get_children())
        self.line = draw_dots(ax, sorted(curve.dots), GREY, gid="qpeel")
        self._with_markers, self._lines = [self.line], [self.line]
        if curve.is_estimated:
            self.line.set_markerfacecolor("white")
        if hollow := [dot[:2] for dot in curve.dots if dot.is_extrapolated]:
            style = {"markerfacecolor": "white", "linestyle": "none", "gid": "qpeel-extrapolated", **LINE}
            self._with_markers += ax.plot(*zip(*hollow, strict=True), zorder=2.1, **style)
        if curve.fit:
            self._draw_fit(curve.fit)
        self._coloured: list[Any] = [artist for artist in ax.get_children() if artist not in before]
        if too_low := [place for place in curve.too_low if place[1] > 0]:
            ax.plot(*zip(*too_low, strict=True), color=RED, gid="qpeel-low", **arrow(24, up=True))

    def _draw_fit(self, fit: list[Dot]) -> None:
        self.line.set_linestyle("none")
        among = [dot for dot in fit if not dot.is_extrapolated]
        beyond = [dot for dot in fit if dot.x >= among[-1].x]
        self._lines = self.ax.plot([d.x for d in among], [d.y for d in among], gid="qpeel-fit", **LINE)
        style = {"linestyle": DOTTED, "gid": "qpeel-extrapolated", **LINE}
        if len(beyond) > 1:  # its last marker tells the decoder, as the dots of its line can't
            ends: dict[str, Any] = {"markevery": [len(beyond) - 1], "markerfacecolor": "white"}
            self._with_markers += self.ax.plot([d.x for d in beyond], [d.y for d in beyond], **style, **ends)
        lows, highs = zip(*(dot.interval for dot in fit), strict=True)
        self.ax.fill_between([dot.x for dot in fit], lows, highs, alpha=0.15, linewidth=0)

    def take(self, look: Look) -> None:
        for artist in self._coloured:
            artist.set_color(look.colour)
        for line in self._with_markers:
            line.set_marker(look.marker)
        for line in self._lines:
            line.set_linestyle(look.line)
        self.line.set_label(look.label)


def draw_dots(ax: Axes, dots: Sequence[Dot], colour: str, **style: Any) -> Line2D:
    """A line through the dots above 0, with their intervals, and upper limits for the rest."""
    ax.set_yscale("log")
    seen, unseen = [dot for dot in dots if dot.y], [dot for dot in dots if not dot.y]
    xs, ys = [dot.x for dot in seen], [dot.y for dot in seen]
    (line,) = ax.plot(xs, ys, color=colour, **LINE, **style)
    if seen:
        below = [max(0, dot.y - dot.interval[0]) for dot in seen]
        above = [max(0, dot.interval[1] - dot.y) for dot in seen]
        ax.errorbar(xs, ys, [below, above], fmt="none", ecolor=colour, elinewidth=1, zorder=1.9)
    if unseen:
        limits = [dot.x for dot in unseen], [dot.interval[1] for dot in unseen]
        # Decoders with equal shots have equal limits, so each arrow is smaller than the one under it.
        earlier = sum(other.get_gid() == "qpeel-limit" for other in ax.lines)
        ax.plot(*limits, color=colour, gid="qpeel-limit", **arrow(24 - 5 * (earlier % 4)))
    return line


def arrow(size: int, up: bool = False) -> dict[str, Any]:
    strokes = [(-0.4, 0), (0.4, 0), (0, 0), (0, -1), (-0.3, -0.6), (0, -1), (0.3, -0.6)]
    move, draw = Path.MOVETO, Path.LINETO
    path = Path([(x, -y if up else y) for x, y in strokes], [move, draw, move, draw, move, draw, draw])
    return {"marker": path, "markersize": size, "markerfacecolor": "none", "linestyle": "none"}


def limit_key() -> Line2D:
    return Line2D([], [], color=GREY, label="no failure: upper limit", **arrow(12))
