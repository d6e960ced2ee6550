"""Failure-rate plots. Imported on first use, as it needs matplotlib."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
"""Okabe and Ito's, without the yellow, which is faint on white."""
MARKERS = "os^DPX*h<>"
_LINES = ("-", "--", ":", "-.")
_LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}


class Measured(Protocol):
    @property
    def erasure_rate(self) -> float: ...
    @property
    def failure_rate(self) -> float: ...
    @property
    def interval(self) -> tuple[float, float]: ...


class Dot(NamedTuple):
    """A point whose place along the axis need not be an erasure rate."""

    erasure_rate: float
    failure_rate: float
    interval: tuple[float, float]


def use_axis(ax: Axes, name: str) -> Axes:
    """Names the x axis, and gives it a log scale if the points span decades."""
    ax.set_xlabel(name, **_LITERAL)
    low, high = ax.dataLim.intervalx
    if 0 < 30 * low < high:
        ax.set_xscale("log")
    return ax


def use_discard_axis(ax: Axes) -> Axes:
    """A log scale that also has 0."""
    least = min((x for line in ax.lines for x in np.ravel(line.get_xdata()) if x > 0), default=1)
    decade = 10 ** math.floor(math.log10(least))
    ax.set_xscale("symlog", linthresh=decade, linscale=0.5)
    ax.set(xlim=(-decade / 5, 1), xlabel="Share of shots discarded", ylabel="Failure rate of the rest")
    return ax


def plot_curves(
    by_label: Mapping[str, Sequence[Measured]], title: str, ax: Axes | None, limits: bool = True
) -> Axes:
    """With `limits`, a point with no failure is drawn as an upper limit."""
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(layout="constrained")
    # Several results can share the axes, so carry on from the curves that are there.
    curves = [line for line in ax.lines if line.get_gid() == "qpeel"]
    titles = {vars(curve).setdefault("qpeel_title", title) for curve in curves} | {title}
    for label, points in by_label.items():
        i = len(curves)
        style = {"marker": MARKERS[i % len(MARKERS)], "linestyle": _LINES[i // len(COLOURS) % len(_LINES)]}
        curve = draw_curve(
            ax, [p for p in points if limits or p.failure_rate], COLOURS[i % len(COLOURS)], **style
        )
        curve.set(gid="qpeel", label=label)
        vars(curve)["qpeel_title"] = title
        curves.append(curve)
    style_axes(ax)
    ax.set_title(title if len(titles) == 1 else "", **_LITERAL)
    _make_legend(ax)
    return ax


def _make_legend(ax: Axes) -> None:
    curves = [line for line in ax.lines if line.get_gid() == "qpeel"]
    titles = {vars(curve)["qpeel_title"] for curve in curves}
    handles = [*curves, *(h for h in ax.get_legend_handles_labels()[0] if h not in curves)]
    labels = [
        f"{h.get_label()}: {vars(h)['qpeel_title']}"
        if h in curves and len(titles) > 1 and vars(h)["qpeel_title"]
        else str(h.get_label())
        for h in handles
    ]
    if any(line.get_gid() == "qpeel-limit" for line in ax.lines):
        handles.append(limit_key())
        labels.append(str(handles[-1].get_label()))
    # A legend drops labels that start with an underscore, so they are put in afterwards.
    for text, label in zip(ax.legend(handles, ["-"] * len(handles)).get_texts(), labels, strict=True):
        text.set(text=label, **_LITERAL)


def mark_too_low(ax: Axes, places: Sequence[tuple[float, float]]) -> None:
    if places := [place for place in places if place[1]]:
        is_first = not any(line.get_gid() == "qpeel-low" for line in ax.lines)
        label = "may be too low" if is_first else None
        ax.plot(
            *zip(*places, strict=True),
            color="#CC0000",
            gid="qpeel-low",
            label=label,
            **_limit_style(24, up=True),
        )
        _make_legend(ax)


def mark_threshold(ax: Axes, rate: float, error: float, label: str, axis: str) -> None:
    ax.axvspan(rate - error, rate + error, color="0.5", alpha=0.25, linewidth=0)
    ax.axvline(rate, color="0.3", linewidth=0.8, label=label)
    ax.set_xlabel(axis, **_LITERAL)
    _make_legend(ax)


def draw_curve(ax: Axes, points: Sequence[Measured], colour: str, **style: Any) -> Line2D:
    """A line through the points that have errors, with their intervals, and upper limits for the rest."""
    ax.set_yscale("log")
    seen, unseen = [p for p in points if p.failure_rate], [p for p in points if not p.failure_rate]
    rates, failures = [p.erasure_rate for p in seen], [p.failure_rate for p in seen]
    (curve,) = ax.plot(rates, failures, color=colour, markersize=4.5, linewidth=1.4, **style)
    if seen:
        below = [max(0, p.failure_rate - p.interval[0]) for p in seen]
        above = [max(0, p.interval[1] - p.failure_rate) for p in seen]
        ax.errorbar(rates, failures, [below, above], fmt="none", ecolor=colour, elinewidth=1)
    if unseen:
        limits = [p.erasure_rate for p in unseen], [p.interval[1] for p in unseen]
        # Decoders with equal shots have equal limits, so each arrow is smaller than the one under it.
        earlier = sum(line.get_gid() == "qpeel-limit" for line in ax.lines)
        ax.plot(*limits, color=colour, gid="qpeel-limit", **_limit_style(size=28 - 6 * (earlier % 4)))
    return curve


def _limit_style(size: int, up: bool = False) -> dict[str, Any]:
    from matplotlib.path import Path

    strokes = [(-0.4, 0), (0.4, 0), (0, 0), (0, -1), (-0.3, -0.6), (0, -1), (0.3, -0.6)]
    move, draw = Path.MOVETO, Path.LINETO
    arrow = Path([(x, -y if up else y) for x, y in strokes], [move, draw, move, draw, move, draw, draw])
    return {"marker": arrow, "markersize": size, "markerfacecolor": "none", "linestyle": "none"}


def limit_key() -> Line2D:
    return Line2D([], [], color="0.3", label="no failure seen: upper limit", **_limit_style(size=14))


def style_axes(ax: Axes) -> None:
    ax.set(xlabel="Erasure rate", ylabel="Failure rate")
    ax.grid(alpha=0.3)
