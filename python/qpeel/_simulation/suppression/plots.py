"""The lines, and the footprints that they lead to. Imported on first use, as it needs matplotlib."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..results.plot.curves import PER_ROUND, PER_SHOT, Curve, Dot, grouped, tags_of
from ..results.plot.draw import plot_curves
from ..results.rounds import over_rounds
from .point import SuppressionPoint

_FURTHEST = 10
"""A line near the threshold stops at this many times its largest distance, so as not to squeeze the rest."""


def plot_lines(points: Sequence[SuppressionPoint], where: Axes | Figure | None, target: float | None) -> Axes:
    curves = []
    for point in points:
        dots = []
        for one in point._family.points:
            rate, low, high = over_rounds([one.rate, *one.interval], 1 / one.rounds, one.observables).tolist()
            dots.append(Dot(one.distance, rate, (low, high)))
        fit = _fitted(point, target)
        doubted = [end[:2] for end in fit[-1:] if point.doubt and end.is_extrapolated]
        curves.append(Curve(dots, tags_of(point.metadata), point.decoder, too_low=doubted, fit=fit))
    plot = plot_curves(curves, where, "Distance", PER_SHOT if points[0]._family.is_of_codes else PER_ROUND)
    if target is not None:
        plot.mark_target(target)
    plot.scale_x(may_be_log=False)
    return plot.finish()


def _fitted(point: SuppressionPoint, target: float | None) -> list[Dot]:
    if math.isnan(point.factor):
        return []
    smallest, largest = point.distances[0], point.distances[-1]
    end = (
        2 * largest + largest % 2 if target is None else point.distance_for(target) if point.factor > 1 else 0
    )
    places = np.linspace(smallest, largest, 9).tolist()
    if point.factor > 1 and end > largest:
        places += np.linspace(largest, min(end, _FURTHEST * largest), 17)[1:].tolist()
    return [Dot(place, *point.rate_at(place), is_extrapolated=place > largest) for place in places]


def plot_footprints(
    points: Sequence[SuppressionPoint], where: Axes | Figure | None, target: float, axis: str
) -> Axes:
    falling = [point for point in points if point.factor > 1]
    if not falling:
        raise ValueError(
            "no point has a Λ above 1, so there is no footprint. Run lower rates, or more shots."
        )
    curves = []
    for decoder, own in grouped(falling, lambda point: point.decoder).items():
        dots = [_footprint(point, target, point.metadata.get(axis, 0)) for point in own]
        tags = [tags_of(point.metadata).items() for point in own]
        shared = {key: tag for key, tag in tags[0] if key != axis and all((key, tag) in t for t in tags)}
        doubted = [dot[:2] for dot, point in zip(dots, own, strict=True) if point.doubt]
        curves.append(Curve(dots, shared, decoder, too_low=doubted))
    is_of_codes = points[0]._family.is_of_codes
    title = f"Footprint for {target:.3g} failures per {'shot' if is_of_codes else 'round'}"
    y = "Qubits, taken as 2d² - 1" if any(point._assumes_surface_code for point in falling) else "Qubits"
    has_rates = axis in points[0].metadata
    plot = plot_curves(curves, where, "Erasure rate" if is_of_codes else axis * has_rates, y, title)
    plot.scale_x()
    plot.write_out_y()
    if not has_rates:
        plot.axes.set_xticks([])
    return plot.finish()


def _footprint(point: SuppressionPoint, target: float, place: float) -> Dot:
    """Where the interval is open, the doubt's arrow stands for its upper half."""
    distance, (low, high) = point.distance_for(target), point.distance_interval(target)
    best, least, most = (
        point._qubits_at(int(d)) for d in (distance, low, high if high < math.inf else distance)
    )
    return Dot(place, best, (least, most), not point.distances[0] <= distance <= point.distances[-1])
