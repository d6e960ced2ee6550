"""Where qpeel meets the package ldpc: its decoders in our interface, and ours in its interface."""

from .drop_in import LdpcDropIn
from .wrappers import BpLsdErasureDecoder, BpOsdErasureDecoder

__all__ = ["BpLsdErasureDecoder", "BpOsdErasureDecoder", "LdpcDropIn"]
