"""The five figures: ours as lines, the paper's as markers. Imported on first use, as it needs matplotlib."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .._simulation.results.plot.curves import Dot
from .._simulation.results.plot.looks import MARKERS
from .._simulation.results.plot.marks import draw_dots, limit_key
from .published import SIZE_LIMITS, SOURCE
from .sizes import ClusterSizes
from .trial import Trial

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
"""Okabe and Ito's, without the yellow, which is faint on white."""
_DECODERS = {  # in the legend's order: a name, and a number for the colour and marker
    "peeling": ("Peeling", 4),
    "pruned-1": ("Pruned peeling, M = 1", 5),
    "pruned-2": ("Pruned peeling, M = 2", 2),
    "bpgd-adjusted": ("Adjusted BPGD", 6),
    "bpgd-damped": ("Damped BPGD", 3),
    "bpgd-adjusted-damped": ("Adjusted, damped BPGD", 3),
    "vh": ("VH", 6),
    "cluster-20": ("Cluster, C = 20", 1),
    "cluster": ("Cluster, no cap (ML)", 0),
}
_PRODUCTS = ("[[1600,64]]", "[[2025,81]]", "[[10000,400]]")
_HIGHEST_COMPARED_RATE = 0.32


def draw_all(trials: list[Trial], sizes: ClusterSizes, folder: Path) -> list[Path]:
    low = [trial for trial in trials if trial.paper.erasure_rate <= _HIGHEST_COMPARED_RATE]
    figures = {
        "hgp_1600": _decoders_on(_PRODUCTS[0], "hypergraph product", low),
        "hgp_2025": _decoders_on(_PRODUCTS[1], "hypergraph product", low),
        "hgp_family": _family(trials),
        "b1_882": _decoders_on("[[882,24]]", "lifted product", trials),
        "cluster_sizes": _cluster_sizes(sizes),
    }
    for name, figure in figures.items():
        figure.savefig(folder / f"{name}.png", dpi=130)
    return [folder / f"{name}.png" for name in figures]


def _decoders_on(code: str, family: str, trials: list[Trial]) -> Figure:
    ax, keys = _axes(), []
    for decoder, (name, look) in _DECODERS.items():
        if curve := _curve(trials, code, decoder):
            name += " (line: our settings)" if curve[0].is_bpgd else ""
            keys.append(_compare(ax, curve, name, COLOURS[look], MARKERS[look]))
    is_stand_in = any(trial.on_stand_in for trial in trials if trial.paper.code == code)
    note = "\nOur lines are on a stand-in code, not the paper's" if is_stand_in else ""
    return _finish(ax, f"The {code} {family} code{note}", keys, "qpeel, where resolved")


def _family(trials: list[Trial]) -> Figure:
    ax, keys = _axes(), []
    for i, code in enumerate(_PRODUCTS):
        for decoder, name, marker, line in (("cluster-20", "C = 20", "s", "--"), ("cluster", "ML", "o", "-")):
            curve = _curve(trials, code, decoder)
            note = " (line: stand-in code)" if curve[0].on_stand_in else ""
            keys.append(_compare(ax, curve, f"{code}, {name}{note}", COLOURS[i], marker, line))
    return _finish(ax, "The cluster decoder on three hypergraph product codes", keys, "qpeel, where resolved")


def _cluster_sizes(sizes: ClusterSizes) -> Figure:
    ax, keys, ours = _axes(), [], sizes.shares()
    for i, name in enumerate(["Not peelable", *(f"A cluster of over {limit}" for limit in SIZE_LIMITS)]):
        ax.plot(list(ours), [shares[i] for shares in ours.values()], color=COLOURS[i], linewidth=1.4)
        look = _papers_look(COLOURS[i], MARKERS[i])
        ax.plot(list(sizes.paper), [shares[i] for shares in sizes.paper.values()], linestyle="none", **look)
        keys.append(Line2D([], [], label=name, **look))
    ax.set_ylabel("Share of shots")
    title = "Cluster sizes of the [[10000,400]] code\nOur lines are on a stand-in code, not the paper's"
    return _finish(ax, title, keys, "qpeel")


def _curve(trials: list[Trial], code: str, decoder: str) -> list[Trial]:
    return [trial for trial in trials if (trial.paper.code, trial.paper.decoder) == (code, decoder)]


def _axes() -> Axes:
    ax = Figure(figsize=(7, 6.4), layout="constrained").add_subplot()
    ax.set(xlabel="Erasure rate", ylabel="Failure rate")
    ax.grid(alpha=0.3)
    return ax


def _papers_look(colour: str, marker: str) -> dict[str, Any]:
    return {"color": colour, "marker": marker, "markerfacecolor": "none", "markersize": 6}


def _compare(ax: Axes, curve: list[Trial], name: str, colour: str, marker: str, line: Any = "-") -> Line2D:
    """Draws one curve, and returns its entry in the legend."""
    points = [trial.point for trial in curve if trial.is_resolved]
    draw_dots(ax, [Dot(p.erasure_rate, p.failure_rate, p.interval) for p in points], colour, linestyle=line)
    rates, failures = [t.paper.erasure_rate for t in curve], [t.paper.failure_rate for t in curve]
    look = _papers_look(colour, marker)
    ax.errorbar(
        rates, failures, [t.paper.half_width for t in curve], linestyle="none", elinewidth=0.6, **look
    )
    ax.set_ylim(2e-9, 2)
    return Line2D([], [], label=name, linestyle=line, **look)


def _finish(ax: Axes, title: str, keys: list[Line2D], ours: str) -> Figure:
    sources = [
        Line2D([], [], color="0.3", label=f"Lines: {ours}"),
        Line2D([], [], linestyle="none", label=f"Markers: the paper, {SOURCE}", **_papers_look("0.3", "o")),
    ]
    if any(line.get_gid() == "qpeel-limit" for line in ax.lines):
        sources.append(limit_key())
    ax.set_title(title)
    ax.legend(handles=keys + sources, loc="upper center", bbox_to_anchor=(0.5, -0.11), ncols=2, fontsize=9)
    assert isinstance(ax.figure, Figure)
    return ax.figure
