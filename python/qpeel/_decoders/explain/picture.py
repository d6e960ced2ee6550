"""Draws an explanation."""

from __future__ import annotations

from collections import Counter

from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from scipy.sparse import csr_matrix

from . import tree
from .clusters import Decomposition
from .tree import Node, Placed

_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#999933")  # colour-blind safe
_MOST_IN_A_ROW = 40
_MOST_LEAVES = 9
_MOST_LEVELS = 10
_INCHES_A_NODE = 0.37
_LOST = "#CC0000"
_MOST_LOGICALS = 12


def draw(explanation: Decomposition, checks: csr_matrix, figure: Figure | None) -> Figure:
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure()
    summary, lost = explanation._summary(), explanation.lost_logicals
    figure.suptitle(summary[0].upper() + summary[1:], fontsize=10, color=_LOST if lost else "black")
    figure.set_layout_engine("constrained")
    if not explanation.stopping_set:
        figure.set_size_inches(5, 0.5)
        return figure

    roots = tree.hang(explanation)
    variables, rows = _in_tree_order(explanation, roots)
    in_a_row = max(len(variables), len(rows))
    is_small = in_a_row <= _MOST_IN_A_ROW
    branches = _MOST_LEAVES
    while tree.spread(roots := tree.trim(roots, branches=branches, depth=_MOST_LEVELS)) > _MOST_LEAVES:
        branches -= 1
    height = max(4.2, 1.2 + 0.5 * max((placed.depth for placed in tree.walk(roots)), default=0))
    widths = max(4.5, _INCHES_A_NODE * in_a_row * is_small), max(3.5, 0.8 * tree.spread(roots))
    if lost and not is_small:
        heights = height, 0.9 + 0.18 * min(len(lost), _MOST_LOGICALS)
        figure.set_size_inches(max(9, sum(widths)), sum(heights))
        grid = figure.add_gridspec(2, 2, width_ratios=widths, height_ratios=[heights[0], heights[1] - 0.7])
        left, right = figure.add_subplot(grid[0, 0]), figure.add_subplot(grid[0, 1])
        _draw_logicals(figure.add_subplot(grid[1, :]), lost, checks.shape[1])
    else:
        figure.set_size_inches(sum(widths), height)
        left, right = figure.subplots(1, 2, width_ratios=widths)
    if is_small:
        _draw_graph(left, explanation, checks, variables, rows)
    else:
        _draw_sizes(left, explanation)
    _draw_tree(right, explanation, tree.walk(roots))
    return figure


def _colour(cluster: int) -> str:
    return _COLOURS[cluster % len(_COLOURS)]


def _in_tree_order(explanation: Decomposition, roots: list[Placed]) -> tuple[list[int], list[int]]:
    """The variables and the checks, ordered so that each cluster's lie together."""
    clusters = [explanation.clusters[p.node.number] for p in tree.walk(roots) if p.node.kind == "B"]
    variables = [v for cluster in clusters for v in cluster.variables] + list(explanation.stopping_set)
    return list(dict.fromkeys(variables)), list(
        dict.fromkeys(c for cluster in clusters for c in cluster.checks)
    )


def _draw_node(axes: Axes, node: Node, at: tuple[float, float], colour: str | None) -> None:
    """A circle for a variable or a square for a check. A cut node has no colour of its own, and is black."""
    marker = "o" if node.kind == "v" else "s"
    axes.plot(*at, marker, markersize=23, color="white", zorder=2)
    fill = "black" if colour is None else to_rgba(colour, 0.25)
    axes.plot(*at, marker, markersize=23, markerfacecolor=fill, markeredgecolor=colour or "black", zorder=3)
    label, ink = f"{node.kind}{node.number}", "white" if colour is None else "black"
    axes.text(*at, label, color=ink, size=min(9, 32 / len(label)), ha="center", va="center", zorder=4)


def _draw_graph(
    axes: Axes, explanation: Decomposition, h: csr_matrix, variables: list[int], rows: list[int]
) -> None:
    at = {Node("v", v): ((i + 0.5) / len(variables), 0.0) for i, v in enumerate(variables)}
    at |= {Node("c", c): ((i + 0.5) / len(rows), 1.0) for i, c in enumerate(rows)}
    colours: dict[Node, str | None] = {}
    for number, cluster in enumerate(explanation.clusters):
        for node in [Node("v", v) for v in cluster.variables] + [Node("c", c) for c in cluster.checks]:
            colours[node] = None if node in colours else _colour(number)
        for c in cluster.checks:
            for v in set(h[c].indices.tolist()) & set(cluster.variables):
                ends = zip(at[Node("v", v)], at[Node("c", c)], strict=True)
                axes.plot(*ends, color=_colour(number), linewidth=1.5, zorder=1)
    for node, place in at.items():
        _draw_node(axes, node, place, colours.get(node, "grey"))
    if lost := explanation.lost_logicals:
        rings = zip(*(at[Node("v", v)] for v in sorted(set().union(*lost))), strict=True)
        axes.plot(
            *rings,
            "o",
            markersize=27,
            fillstyle="none",
            color=_LOST,
            markeredgewidth=2.5,
            gid="lost",
            zorder=5,
        )
        axes.text(0.5, -0.19, "Red rings: the qubits of the lost logicals", color=_LOST, size=9, ha="center")
    axes.set(xlim=(0, 1), ylim=(-0.2, 1.2))
    axes.set_title("Checks (squares) and qubits (circles); cut nodes are black", size=9)
    axes.set_axis_off()


def _draw_logicals(axes: Axes, lost: tuple[tuple[int, ...], ...], qubits: int) -> None:
    shown = lost[:_MOST_LOGICALS]
    for row, operator in enumerate(shown):
        axes.plot(operator, [row] * len(operator), "|", color=_LOST, markersize=9, gid="lost")
    axes.set(xlim=(-1, qubits), ylim=(len(shown) - 0.5, -0.5), xlabel="qubit")
    axes.set_yticks(range(len(shown)), [f"weight {len(operator):,}" for operator in shown], size=8)
    axes.set_title("Lost logicals" + ("" if shown == lost else f": {len(shown)} of {len(lost):,}"), size=9)


def _draw_sizes(axes: Axes, explanation: Decomposition) -> None:
    counts = Counter(cluster.size for cluster in explanation.clusters)
    axes.stem(list(counts) or [1], list(counts.values()) or [0], bottom=0, basefmt=" ")
    axes.set(xscale="log", xlabel="qubits in the cluster", ylabel="clusters", ylim=(0, None))
    axes.set_xlim(0.8, 1.5 * max([10, *counts]))
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.xaxis.set_minor_formatter("")
    axes.locator_params(axis="y", integer=True)
    axes.set_title("Cluster sizes", size=9)
    axes.spines[["top", "right"]].set_visible(False)


def _draw_tree(axes: Axes, explanation: Decomposition, nodes: list[Placed]) -> None:
    for placed in nodes:
        at, number = (placed.x, -placed.depth), placed.node.number
        for child in placed.children:
            axes.plot((placed.x, child.x), (-placed.depth, -child.depth), color="grey", linewidth=1, zorder=1)
        if placed.node.kind != "B":
            _draw_node(axes, placed.node, at, None)
            continue
        box = {
            "boxstyle": "round,pad=0.4",
            "facecolor": "white",
            "edgecolor": _colour(number),
            "linewidth": 2,
        }
        label = f"B{number}\nsize {explanation.clusters[number].size:,}"
        axes.text(*at, label, size=8, ha="center", va="center", bbox=box, zorder=4)
    shown, total = sum(placed.node.kind == "B" for placed in nodes), len(explanation.clusters)
    axes.set_title("Cluster tree" + ("" if shown == total else f": {shown} of {total:,} clusters"), size=9)
    axes.set_xlim(-0.6, max((placed.x for placed in nodes), default=0) + 0.6)
    axes.set_ylim(-max((placed.depth for placed in nodes), default=0) - 0.5, 0.5)
    axes.set_axis_off()
