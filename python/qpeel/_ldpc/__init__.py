"""Where qpeel meets the package ldpc: its decoders in our interface, and ours in its interface."""

from ._drop_in import LdpcDropIn
from ._wrappers import BpLsdErasureDecoder, BpOsdErasureDecoder

__all__ = ["BpLsdErasureDecoder", "BpOsdErasureDecoder", "LdpcDropIn"]
