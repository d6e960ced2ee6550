"""Every decoder of a check matrix, and what they return."""

from .cluster import ClusterDecoder
from .elimination import GaussianDecoder, InactivationDecoder
from .explain import Cluster, Explanation
from .heuristic import BpgdDecoder, PeelingDecoder, PrunedPeelingDecoder, VHDecoder
from .ldpc import BpLsdErasureDecoder, BpOsdErasureDecoder, LdpcDropIn
from .noisy import MatchingDecoder, SearchDecoder
from .results import Analysis, BatchResult, DecodingError, GaveUpError, InconsistentSyndromeError, Status

__all__ = [
    "Analysis",
    "BatchResult",
    "BpLsdErasureDecoder",
    "BpOsdErasureDecoder",
    "BpgdDecoder",
    "Cluster",
    "ClusterDecoder",
    "DecodingError",
    "Explanation",
    "GaussianDecoder",
    "GaveUpError",
    "InactivationDecoder",
    "InconsistentSyndromeError",
    "LdpcDropIn",
    "MatchingDecoder",
    "PeelingDecoder",
    "PrunedPeelingDecoder",
    "SearchDecoder",
    "Status",
    "VHDecoder",
]
