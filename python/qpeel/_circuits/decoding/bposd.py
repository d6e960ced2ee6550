"""ldpc's BP-OSD, for the shots that their erasures don't explain."""

from __future__ import annotations

import functools
import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

from ... import _native
from ..._checks.shots import Bytes
from ..._decoders.elimination import InactivationDecoder
from ..._decoders.results import Status

_LEAST = 1e-9
"""The prior of an error whose herald did not fire. ldpc takes logarithms, so it can't be 0."""
# Longer runs of BP left OSD with worse beliefs, on surface and bicycle memories alike.
_OPTIONS = {"bp_method": "minimum_sum", "ms_scaling_factor": 0.625, "max_iter": 5, "osd_method": "OSD_0"}


class BpOsdFallback:
    """Needs no ldpc until a shot needs it."""

    def __init__(self, decoder: _native.Handle) -> None:
        self._decoder = decoder
        self.checks, self.observables = _native.call_for_matrices("qpeel_circuit_errors", decoder, count=2)
        self._idle: list[Any] = []  # ldpc's decoders hold a shot's state, so each thread takes its own
        self._singles = itertools.count()

    @functools.cached_property
    def _exact(self) -> InactivationDecoder:
        return InactivationDecoder(self.checks, threads=1)

    def __reduce__(self) -> tuple[type[BpOsdFallback], tuple[_native.Handle]]:
        return BpOsdFallback, (self._decoder,)

    def finish(self, detectors: Bytes, lost: Bytes, packed: bool, predictions: Bytes, status: Bytes) -> None:
        """Decodes the shots that aren't solved yet. They are numbered as the library numbers them."""
        first = next(self._singles) if len(status) == 1 else 0
        for shot in np.flatnonzero(status).tolist():
            syndrome, priors, flips = self.read(detectors[shot], lost[shot], packed, first + shot)
            if (errors := self._solve(syndrome, priors)) is not None:
                flips ^= self.observables @ errors & 1
                predictions[shot] = np.packbits(flips, bitorder="little") if packed else flips
                status[shot] = Status.SOLVED

    def read(
        self, detectors: Bytes, lost: Bytes = _native.NO_BUFFER, packed: bool = False, number: int = 0
    ) -> tuple[Bytes, NDArray[np.float64], Bytes]:
        """A shot's syndrome, each error's chance, and the observables to flip on top of an answer's."""
        syndrome, priors = np.empty(self.checks.shape[0], np.uint8), np.empty(self.checks.shape[1])
        flips = np.empty(self.observables.shape[0], np.uint8)
        shot = self._decoder, number, packed, detectors, lost
        _native.call("qpeel_circuit_priors", *shot, syndrome, priors, flips)
        return syndrome, priors, flips

    def _solve(self, syndrome: Bytes, priors: NDArray[np.float64]) -> Bytes | None:
        """Likely errors, or None if none explain the syndrome."""
        if not self.checks.nnz:
            return None
        try:
            decoder = self._idle.pop()
        except IndexError:
            decoder = _new_decoder(self.checks)
        # ldpc reads a list far faster than an array.
        decoder.update_channel_probs(priors.clip(_LEAST, 1 - _LEAST).tolist())
        errors = np.array(decoder.decode(syndrome), np.uint8)
        self._idle.append(decoder)
        # ldpc returns something even if there is no solution.
        if not np.array_equal(self.checks @ errors & 1, syndrome):
            return None
        if errors[priors == 0].any():  # it may also have taken errors that can't have happened
            exact = self._exact.decode_batch([syndrome], [priors > 0])
            if exact.status[0] != Status.SOLVED:
                return None
        return errors


def require_ldpc() -> Any:
    try:
        import ldpc
    except ImportError as error:
        raise ImportError(
            'for the errors that no herald reports, fallback="bposd" needs ldpc: run `pip install ldpc`, or '
            'use fallback="auto".'
        ) from error
    return ldpc


def _new_decoder(checks: csr_matrix) -> Any:
    return require_ldpc().BpOsdDecoder(checks, error_rate=0.1, input_vector_type="syndrome", **_OPTIONS)
