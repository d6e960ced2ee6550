"""Exact, fast erasure decoding of quantum LDPC codes."""

from typing import TYPE_CHECKING, Any

from . import _circuits, codes
from ._circuits import CircuitBatchResult, CircuitDecoder, add_erasure_noise, memory_circuit, sinter_decoders
from ._cluster import ClusterDecoder
from ._css import CssCode
from ._elimination import GaussianDecoder, InactivationDecoder
from ._explain import Cluster, Explanation
from ._files import load_matrix, save_matrix
from ._heuristic import BpgdDecoder, PeelingDecoder, PrunedPeelingDecoder, VHDecoder
from ._ldpc import BpLsdErasureDecoder, BpOsdErasureDecoder, LdpcDropIn
from ._native import get_include
from ._results import Analysis, BatchResult, DecodingError, GaveUpError, InconsistentSyndromeError, Status
from ._simulation import Point, SimulationResult, simulate

__version__ = "0.1.0"

__all__ = [
    "Analysis",
    "BatchResult",
    "BpLsdErasureDecoder",
    "BpOsdErasureDecoder",
    "BpgdDecoder",
    "CircuitBatchResult",
    "CircuitDecoder",
    "Cluster",
    "ClusterDecoder",
    "CssCode",
    "DecodingError",
    "Explanation",
    "GaussianDecoder",
    "GaveUpError",
    "InactivationDecoder",
    "InconsistentSyndromeError",
    "LdpcDropIn",
    "PeelingDecoder",
    "Point",
    "PrunedPeelingDecoder",
    "SimulationResult",
    "SinterDecoder",
    "Status",
    "VHDecoder",
    "add_erasure_noise",
    "codes",
    "get_include",
    "load_matrix",
    "memory_circuit",
    "save_matrix",
    "simulate",
    "sinter_decoders",
]

if TYPE_CHECKING:
    from ._circuits._sinter import SinterDecoder
else:

    def __getattr__(name: str) -> Any:
        if name == "SinterDecoder":  # it subclasses a class of sinter's, which is slow to import
            return _circuits.SinterDecoder
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
