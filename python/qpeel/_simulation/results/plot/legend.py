"""The legend. It stands under the axes, so that it covers no data whatever their scales and limits become."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation

from .looks import Look
from .marks import DOTTED, GREY, LINE, RED, Marks, arrow, limit_key

LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
_MOST_NAMED = 6
"""With more curves than this, the colours and the markers are explained apart."""
_MOST_COLUMNS, _MOST_CHARACTERS = 5, 36
_TIGHT = {
    "frameon": False,
    "borderpad": 0,
    "borderaxespad": 0.2,
    "columnspacing": 1.2,
    "labelspacing": 0.3,
    "handletextpad": 0.6,
    "handlelength": 2.6,
}


def entries_of(drawn: Sequence[Marks], looks: Sequence[Look]) -> tuple[list[Any], list[Any]]:
    """The artists that the legend is to show: those that explain a colour alone, and the rest."""
    estimated = [marks.curve.is_estimated for marks in drawn]
    curves = {
        (look.label, look.line): _key(look.label, look.colour, look.marker, look.line, is_hollow)
        for look, is_hollow in zip(looks, estimated, strict=True)
    }
    colours = {look.colour_name: look for look in sorted(looks, key=lambda look: look.shade)}
    styles = {(look.style_name, look.marker): look for look in looks}
    entries: list[Any] = list(curves.values())
    swatches = []
    if len(curves) > _MOST_NAMED and len(colours) > 1 and len({look.line for look in looks}) > 1:
        swatches = [
            Line2D([], [], label=name, color=look.colour, linewidth=4) for name, look in colours.items()
        ]
        entries = [_key(name, GREY, marker, look.line) for (name, marker), look in styles.items()]
        entries += [_key("estimated", GREY, "o", "none", is_hollow=True)] * any(estimated)
    panels = dict.fromkeys(marks.ax for marks in drawn)
    others = [one for ax in panels for one in ax.get_legend_handles_labels()[0] if not _is_curve(one)]
    entries += {one.get_label(): one for one in others}.values()
    if any(dot.is_extrapolated for marks in drawn for dot in marks.curve.fit):
        entries.append(_key("extrapolated", GREY, "none", DOTTED))
    if any(dot.is_extrapolated for marks in drawn for dot in marks.curve.dots):
        entries.append(_key("extrapolated", GREY, "o", "none", is_hollow=True))
    kinds = {line.get_gid() for ax in panels for line in ax.lines}
    if "qpeel-low" in kinds:
        entries.append(Line2D([], [], color=RED, label="may be too low", **arrow(12, up=True)))
    return swatches, entries + [limit_key()] * ("qpeel-limit" in kinds)


def _is_curve(artist: Any) -> bool:
    return isinstance(artist, Line2D) and artist.get_gid() == "qpeel"


def _key(label: str, colour: str, marker: str, line: Any, is_hollow: bool = False) -> Line2D:
    face = "white" if is_hollow else colour
    return Line2D(
        [], [], label=label, color=colour, marker=marker, linestyle=line, markerfacecolor=face, **LINE
    )


def place_legend(panels: Sequence[Axes], swatches: list[Any], entries: list[Any]) -> Legend:
    """Gives it as many columns as fit. That of several panels belongs to the figure."""
    ax, figure = panels[0], panels[0].figure
    owner: Any
    if len(panels) == 1:
        under_label = ScaledTranslation(0, -3.6 * rcParams["font.size"] / 72, figure.dpi_scale_trans)
        place = {
            "loc": "upper center",
            "bbox_to_anchor": (0.5, 0),
            "bbox_transform": ax.transAxes + under_label,
        }
        owner, width = ax, ax.bbox.width
    else:
        place, owner, width = {"loc": "outside lower center"}, figure, 0.96 * figure.bbox.width
    for columns in range(min(len(swatches) + len(entries), _MOST_COLUMNS), 0, -1):
        # Blanks fill the last column of colours, so that the markers start a new one.
        rows = math.ceil((len(swatches) + len(entries)) / columns)
        while columns > 1 and math.ceil(len(swatches) / rows) + math.ceil(len(entries) / rows) > columns:
            rows += 1
        blanks = [_key("", "none", "none", "none")] * (-len(swatches) % rows if columns > 1 else 0)
        legend = _legend(owner, swatches + blanks + entries, rows, bool(swatches), place)
        if columns == 1 or legend.get_window_extent().width <= width:
            break
        legend.remove()
    return legend


def _legend(owner: Any, entries: list[Any], rows: int, has_swatches: bool, place: dict[str, Any]) -> Legend:
    columns = math.ceil(len(entries) / rows)
    if has_swatches:  # or else matplotlib would even the columns out
        entries = entries + [_key("", "none", "none", "none")] * (rows * columns - len(entries))
    # A legend drops labels that start with an underscore, so they are put in afterwards.
    legend: Legend = owner.legend(
        entries, ["-"] * len(entries), ncols=columns, fontsize=0.9 * rcParams["font.size"], **place, **_TIGHT
    )
    for text, entry in zip(legend.get_texts(), entries, strict=True):
        text.set(text=wrapped(str(entry.get_label()), _MOST_CHARACTERS), **LITERAL)
    return legend


def wrapped(text: str, width: int) -> str:
    """Very long text loses its middle, as paths and names tend to differ at their ends."""
    if len(text) > 3 * width:
        text = f"{text[:width]}…{text[-width:]}"
    return textwrap.fill(text, width, break_on_hyphens=False)
