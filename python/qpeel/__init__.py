"""Exact, fast erasure decoding of quantum LDPC codes."""

import importlib
from typing import Any

from . import codes
from ._cluster import ClusterDecoder
from ._css import CssCode
from ._elimination import GaussianDecoder, InactivationDecoder
from ._native import get_include
from ._results import Analysis, BatchResult, DecodingError, GaveUpError, InconsistentSyndromeError, Status

__version__ = "0.1.0"

__all__ = [
    "Analysis",
    "BatchResult",
    "ClusterDecoder",
    "CssCode",
    "DecodingError",
    "GaussianDecoder",
    "GaveUpError",
    "InactivationDecoder",
    "InconsistentSyndromeError",
    "Status",
    "codes",
    "get_include",
]

_HOMES = {
    "_circuits": [
        "CircuitDecoder",
        "SinterDecoder",
        "add_erasure_noise",
        "memory_circuit",
        "sinter_decoders",
    ],
    "_files": ["load_matrix", "save_matrix"],
    "_heuristic": ["BpgdDecoder", "PeelingDecoder", "PrunedPeelingDecoder", "VHDecoder"],
    "_ldpc": ["BpLsdErasureDecoder", "BpOsdErasureDecoder", "LdpcDropIn"],
    "_simulation": ["Point", "SimulationResult", "simulate"],
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
