"""The paper's numbers.

failure_rates.csv and cluster_sizes.csv hold the points plotted in Yao, Gökduman and Pfister, "Cluster
Decomposition for Improved Erasure Decoding of Quantum LDPC Codes", arXiv:2412.08817.
"""

from __future__ import annotations

import csv
from dataclasses import dataclass
from importlib import resources

SOURCE = "arXiv:2412.08817"
SIZE_LIMITS = (10, 20, 50, 100, 200)


@dataclass(frozen=True)
class Published:
    code: str
    decoder: str
    erasure_rate: float
    failure_rate: float
    half_width: float
    """Of the 95% interval."""

    @property
    def standard_error(self) -> float:
        return self.half_width / 1.96


def failure_rates() -> list[Published]:
    return [
        Published(code, decoder, *map(float, rest)) for code, decoder, *rest in _read("failure_rates.csv")
    ]


def cluster_sizes() -> dict[float, list[float]]:
    """For each rate, the share of shots with a stopping set, and with a cluster over each of SIZE_LIMITS."""
    return {float(rate): [*map(float, shares)] for rate, *shares in _read("cluster_sizes.csv")}


def _read(name: str) -> list[list[str]]:
    text = resources.files(__package__).joinpath(name).read_text(encoding="utf-8")
    return list(csv.reader(text.splitlines()))[1:]
