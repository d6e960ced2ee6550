"""The counts that a threshold is fitted to, from `simulate` or from sinter."""

from __future__ import annotations

import math
import numbers
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..results.circuits import CircuitResult
from ..results.table import SimulationResult
from ..saving.works import OUR_KEYS
from .pooling import Place, is_ours, require_one_experiment

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Counts:
    """An entry for each point, by size and then by rate."""

    sizes: Floats
    rates: Floats
    shots: Floats
    errors: Floats

    def only(self, chosen: NDArray[Any]) -> Counts:
        return Counts(self.sizes[chosen], self.rates[chosen], self.shots[chosen], self.errors[chosen])

    @property
    def angles(self) -> Floats:
        """Anscombe's transform of the failure rates, whose noise depends on the shots alone."""
        return np.arcsin(np.sqrt((self.errors + 0.375) / (self.shots + 0.75)))

    @property
    def noise(self) -> Floats:
        return 0.5 / np.sqrt(self.shots + 0.5)


def read_counts(data: Any, decoder: str | None, rate: str, size: str) -> tuple[Counts, dict[float, str]]:
    """Also returns a label for each size."""
    if isinstance(data, SimulationResult):
        data, rate, size = data.to_sinter(), "p", "d"
    elif isinstance(data, CircuitResult):
        data = data.stats
    stats = list(data) if isinstance(data, Iterable) else []
    if not stats or not all(hasattr(one, "json_metadata") and hasattr(one, "shots") for one in stats):
        raise TypeError(
            "data must be what simulate or simulate_circuits returns, or a list of sinter's TaskStats, as "
            "from sinter.collect or sinter.read_stats_from_csv_files."
        )
    points: dict[Place, list[Any]] = defaultdict(list)
    labels = {}
    for one in _of_decoder([*map(as_its_task, stats)], decoder):
        metadata = one.json_metadata
        if is_ours(one) and size not in metadata:
            length = math.sqrt(number_under(metadata, "n", "size"))
            labels[length] = metadata["code"] or f"[[{metadata['n']},{metadata['k']}]]"
        elif (length := number_under(metadata, size, "size")) > 0:
            labels[length] = f"{size} = {length:g}"
        else:
            raise ValueError(f"a size must be above 0, but {size} is {length:g}.")
        if one.shots > one.discards:
            points[length, number_under(metadata, rate, "rate")].append(one)
    require_one_experiment(points, rate, size)
    rows = [
        (*key, sum(one.shots - one.discards for one in same), sum(one.errors for one in same))
        for key, same in sorted(points.items())
    ]
    return Counts(*np.array(rows, float).reshape(-1, 4).T), labels


def as_its_task(stat: Any) -> Any:
    """A saved row of a circuit gets its task's metadata back, with what says which rows may be pooled."""
    if not is_ours(stat) or "qpeel" not in stat.json_metadata:
        return stat
    metadata = {key: value for key, value in stat.json_metadata.items() if key not in OUR_KEYS}
    ours = stat.json_metadata["qpeel"]
    return stat.with_edits(json_metadata={**metadata, "seed": ours["seed"], "qpeel's method": ours["method"]})


def decoder_of(stat: Any) -> str:
    return str(stat.json_metadata["label"] if is_ours(stat) else stat.decoder)


def _of_decoder(stats: list[Any], decoder: str | None) -> list[Any]:
    names = list(dict.fromkeys(map(decoder_of, stats)))
    if decoder not in names and (decoder is not None or len(names) > 1):
        raise ValueError(f"decoder must be one of {', '.join(map(repr, names))}, but is {decoder!r}.")
    return [one for one in stats if decoder in (None, decoder_of(one))]


def number_under(metadata: Any, key: str, argument: str) -> float:
    value = metadata.get(key) if isinstance(metadata, dict) else None
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise ValueError(
            f"each task's json_metadata needs a number under {key!r}, but one is {metadata!r}. "
            f"Name another key with {argument}=."
        )
    return float(value)
