"""Draws one shot of a circuit: a panel for where things happened, and one for when."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .story import CircuitFault, Point, Story, action_of

Spot: TypeAlias = tuple[float, float]

_MOST_LABELS, _MOST_LONG_LABELS = 40, 10
# The colours are safe for the colour-blind, and each kind has a shape of its own.
_HERALD = {"label": "herald", "color": "#56B4E9", "marker": "o", "markersize": 11, "fillstyle": "none"}
_LOST = {"label": "lost atom", "color": "#009E73", "marker": "s", "markersize": 13, "fillstyle": "none"}
_FAULT = {"label": "fault", "color": "#222222", "marker": "x", "markersize": 7}
_LOGICAL = {"label": "fault that flips an observable", "color": "#D55E00", "marker": "X", "markersize": 9}
_DEFECT = {
    "label": "check that fired",
    "color": "#E69F00",
    "marker": "D",
    "markersize": 12,
    "fillstyle": "none",
}


def draw(story: Story, figure: Figure | None) -> Figure:
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure()
    backdrop = story._backdrop
    has_map = any((backdrop.qubits or backdrop.detectors).values())
    figure.set_layout_engine("constrained")
    figure.set_size_inches(11 if has_map else 8, 4.8)
    figure.suptitle(story._summary(), fontsize=11)
    panels = figure.subplots(1, 1 + has_map, squeeze=False, width_ratios=[1, 1.4][: 1 + has_map])[0]
    if has_map:
        _draw_map(panels[0], story)
    (_draw_times if backdrop.qubits else _draw_detectors)(panels[-1], story)
    legend = {
        label: handle
        for axes in panels
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if legend:
        figure.legend(legend.values(), legend, loc="outside lower center", ncols=len(legend), frameon=False)
    return figure


def _draw_map(axes: Axes, story: Story) -> None:
    """Draws by the qubits' coordinates, or for an error model by the detectors'."""
    backdrop = story._backdrop
    by_qubits = bool(backdrop.qubits)
    everything = set(_spots(list((backdrop.qubits if by_qubits else backdrop.detectors).values())))
    axes.plot(*zip(*everything, strict=True), ".", color="#CCCCCC", zorder=0)
    _mark(axes, [[spot] for spot in _spots([backdrop.detectors.get(d, ()) for d in story.defects])], _DEFECT)
    _draw_entries(axes, story, lambda e: _spots(e.coordinates if by_qubits else e.detector_coordinates))
    axes.set_title(f"Where, by the {'qubits' if by_qubits else 'detectors'}' coordinates", fontsize=10)
    axes.set(xlabel="first coordinate", ylabel="second coordinate")
    axes.margins(0.1)
    axes.invert_yaxis()  # as in stim's diagrams


def _draw_times(axes: Axes, story: Story) -> None:
    backdrop = story._backdrop
    end, low = backdrop.ticks or backdrop.steps, min(backdrop.qubits)

    def spots_of(entry: CircuitFault) -> list[Spot]:
        return [(entry.tick or 0 if backdrop.ticks else entry._step, qubit) for qubit in entry.qubits]

    _draw_entries(axes, story, spots_of)
    axes.update_datalim([(0, low), (end, low)])
    axes.set_title("When", fontsize=10)
    axes.set(xlabel="tick" if backdrop.ticks else "line, with loops unrolled", ylabel="qubit")
    _finish_chart(axes)


def _draw_detectors(axes: Axes, story: Story) -> None:
    """An error model has no qubits, so each fault gets a row with the detectors that it flips."""
    row_of = {id(fault): row for row, fault in enumerate(story.faults)}
    _mark(axes, [[(detector, -1)] for detector in story.defects], _DEFECT)
    _draw_entries(axes, story, lambda e: [(d, row_of.get(id(e), -1)) for d in e.detectors], has_labels=False)
    axes.set_title("What each fault flips", fontsize=10)
    axes.set(xlabel="detector", ylabel="fault")
    _finish_chart(axes)
    rows = range(0, len(story.faults), 1 + len(story.faults) // 15)
    axes.set_yticks([-1, *rows], ["fired", *map(str, rows)])


def _finish_chart(axes: Axes) -> None:
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.margins(0.08)
    axes.invert_yaxis()
    axes.grid(color="#EEEEEE")


def _draw_entries(
    axes: Axes, story: Story, spots_of: Callable[[CircuitFault], list[Spot]], has_labels: bool = True
) -> None:
    def struck(fault: CircuitFault) -> list[Spot]:
        spots = spots_of(fault)
        if len(spots) != len(fault.paulis):
            return spots
        return [spot for spot, pauli in zip(spots, fault.paulis, strict=True) if pauli != "I"]

    _mark(axes, [spots_of(herald) for herald in story.heralds], _HERALD)
    _mark(axes, [spots_of(atom) for atom in story.lost], _LOST)
    _mark(axes, [struck(fault) for fault in story.faults if not fault.observables], _FAULT)
    _mark(axes, [struck(fault) for fault in story.faults if fault.observables], _LOGICAL)
    labels = defaultdict(list)
    for number, fault in enumerate(story.faults if has_labels and len(story.faults) <= _MOST_LABELS else ()):
        action = action_of(fault) if len(story.faults) <= _MOST_LONG_LABELS else ""
        for spot in struck(fault)[:1]:
            labels[spot].append(f"{number}: {action}" if action else str(number))
    for spot, lines in labels.items():
        axes.annotate("\n".join(lines), spot, xytext=(7, 6), textcoords="offset points", fontsize=8)


def _mark(axes: Axes, groups: list[list[Spot]], style: dict[str, Any]) -> None:
    """Joins the spots of each group by a line."""
    gap = (float("nan"), float("nan"))
    if any(groups):
        spots = [spot for group in groups for spot in (*group, gap)]
        axes.plot(*zip(*spots, strict=True), linewidth=0.8, markeredgewidth=1.4, **style)


def _spots(points: Sequence[Point]) -> list[Spot]:
    return [(point[0], point[1] if len(point) > 1 else 0.0) for point in points if point]
