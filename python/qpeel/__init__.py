"""Exact, fast erasure decoding of quantum LDPC codes."""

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
