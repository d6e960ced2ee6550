"""Exact, fast erasure decoding of quantum LDPC codes."""

from typing import TYPE_CHECKING, Any

from . import _circuits, codes
from ._circuits import (
    Checks,
    CircuitBatchResult,
    CircuitDecoder,
    CircuitDistance,
    CircuitExplanation,
    CircuitFault,
    CircuitModel,
    CircuitSampler,
    CircuitSamples,
    CircuitStream,
    Faults,
    add_erasure_noise,
    add_loss_noise,
    add_noise,
    circuit_distance,
    memory_circuit,
    sinter_decoders,
)
from ._decoders import (
    Analysis,
    BatchResult,
    BpgdDecoder,
    BpLsdErasureDecoder,
    BpOsdErasureDecoder,
    Cluster,
    ClusterDecoder,
    DecodingError,
    Explanation,
    GaussianDecoder,
    GaveUpError,
    InactivationDecoder,
    InconsistentSyndromeError,
    LdpcDropIn,
    MatchingDecoder,
    PeelingDecoder,
    PrunedPeelingDecoder,
    SearchDecoder,
    Status,
    VHDecoder,
)
from ._files import load_matrix, save_matrix
from ._native import get_include
from ._simulation import (
    CircuitPoint,
    CircuitResult,
    Point,
    RareCircuitPoint,
    RareCircuitResult,
    RarePoint,
    RareResult,
    RoundRate,
    SimulationResult,
    Suppression,
    SuppressionPoint,
    Threshold,
    estimate_rare,
    estimate_rare_circuits,
    fit_suppression,
    fit_threshold,
    load_results,
    simulate,
    simulate_circuits,
)
from ._version import VERSION
from .codes._css import CssCode
from .codes._stabilizer import StabilizerCode

__version__ = VERSION

__all__ = [
    "Analysis",
    "BatchResult",
    "BpLsdErasureDecoder",
    "BpOsdErasureDecoder",
    "BpgdDecoder",
    "Checks",
    "CircuitBatchResult",
    "CircuitDecoder",
    "CircuitDistance",
    "CircuitExplanation",
    "CircuitFault",
    "CircuitModel",
    "CircuitPoint",
    "CircuitResult",
    "CircuitSampler",
    "CircuitSamples",
    "CircuitStream",
    "Cluster",
    "ClusterDecoder",
    "CssCode",
    "DecodingError",
    "Explanation",
    "Faults",
    "GaussianDecoder",
    "GaveUpError",
    "InactivationDecoder",
    "InconsistentSyndromeError",
    "LdpcDropIn",
    "MatchingDecoder",
    "PeelingDecoder",
    "Point",
    "PrunedPeelingDecoder",
    "RareCircuitPoint",
    "RareCircuitResult",
    "RarePoint",
    "RareResult",
    "RoundRate",
    "SearchDecoder",
    "SimulationResult",
    "SinterDecoder",
    "StabilizerCode",
    "Status",
    "Suppression",
    "SuppressionPoint",
    "Threshold",
    "VHDecoder",
    "add_erasure_noise",
    "add_loss_noise",
    "add_noise",
    "circuit_distance",
    "codes",
    "estimate_rare",
    "estimate_rare_circuits",
    "fit_suppression",
    "fit_threshold",
    "get_include",
    "load_matrix",
    "load_results",
    "memory_circuit",
    "save_matrix",
    "simulate",
    "simulate_circuits",
    "sinter_decoders",
]

if TYPE_CHECKING:
    from ._circuits.sinter import SinterDecoder
else:

    def __getattr__(name: str) -> Any:
        if name == "SinterDecoder":  # it subclasses a class of sinter's, which is slow to import
            return _circuits.SinterDecoder
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
