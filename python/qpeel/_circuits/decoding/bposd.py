"""ldpc's BP-OSD, for the shots that their erasures don't explain."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix

from ..._checks.shots import Bytes
from ..._decoders.elimination import InactivationDecoder
from ..._decoders.results import Status
from ..reading.error_columns import Noise
from ..reading.independent_rates import strength_of_rate

_SHOTS_AT_ONCE = 1024
_LEAST = 1e-9
"""The prior of an error whose herald did not fire. ldpc takes logarithms, so it can't be 0."""
# Longer runs of BP left OSD with worse beliefs, on surface and bicycle memories alike.
_OPTIONS = {"bp_method": "minimum_sum", "ms_scaling_factor": 0.625, "max_iter": 5, "osd_method": "OSD_0"}


class BpOsdFallback:
    """Needs no ldpc until a shot needs it."""

    def __init__(self, syndrome_map: csr_matrix, conjunctions: csr_matrix, noise: Noise) -> None:
        self._syndrome_map, self._conjunctions, self._noise = syndrome_map, conjunctions, noise
        self._strengths = noise.hints.T.tocsr()
        self._strengths.data = strength_of_rate(self._strengths.data).clip(max=100)
        self._idle: list[Any] = []  # ldpc's decoders hold a shot's state, so each thread takes its own

    @functools.cached_property
    def _exact(self) -> InactivationDecoder:
        return InactivationDecoder(self._noise.checks, threads=1)

    def __reduce__(self) -> tuple[type[BpOsdFallback], tuple[csr_matrix, csr_matrix, Noise]]:
        return BpOsdFallback, (self._syndrome_map, self._conjunctions, self._noise)

    def finish(self, detectors: Bytes, lost: Bytes, packed: bool, predictions: Bytes, status: Bytes) -> None:
        """Decodes the shots that aren't solved yet."""
        unsolved = np.flatnonzero(status)
        for shots in np.array_split(unsolved, 1 + len(unsolved) // _SHOTS_AT_ONCE):
            rows = self._events(detectors[shots], lost[shots], packed)
            for shot, row in zip(shots, rows, strict=True):
                if (flips := self._predict(row)) is not None:
                    predictions[shot] = np.packbits(flips, bitorder="little") if packed else flips
                    status[shot] = Status.SOLVED

    def _events(self, detectors: Bytes, lost: Bytes, packed: bool) -> Bytes:
        """Unpacked, with the conjunctions after the detectors."""
        conjunctions, events = self._conjunctions, self._syndrome_map.shape[1]
        first = events - conjunctions.shape[0]
        bits = np.zeros((len(detectors), conjunctions.shape[1] // 2), np.uint8)
        for part, rows in ((bits[:, :first], detectors), (bits[:, events:], lost)):
            part[:] = np.unpackbits(rows, axis=1, count=part.shape[1], bitorder="little") if packed else rows
        for event, literals in enumerate(np.split(conjunctions.indices, conjunctions.indptr[1:])[:-1], first):
            bits[:, event] = (bits[:, literals // 2] != literals % 2).all(axis=1)
        return bits[:, :events]

    def _predict(self, events: Bytes) -> Bytes | None:
        """The observables' flips for a shot's unpacked events, or None if no errors explain them."""
        noise, syndrome = self._noise, self._syndrome_map @ events & 1
        if not noise.checks.nnz:
            return None
        try:
            decoder = self._idle.pop()
        except IndexError:
            decoder = _new_decoder(noise.checks)
        priors = noise.rates - (0.5 - noise.rates) * np.expm1(-(self._strengths @ events))
        # ldpc reads a list far faster than an array.
        decoder.update_channel_probs(priors.clip(_LEAST, 1 - _LEAST).tolist())
        errors = np.array(decoder.decode(syndrome), np.uint8)
        self._idle.append(decoder)
        # ldpc returns something even if there is no solution.
        if not np.array_equal(noise.checks @ errors & 1, syndrome):
            return None
        if errors[priors == 0].any():  # it may also have taken errors that can't have happened
            exact = self._exact.decode_batch([syndrome], [priors > 0])
            if exact.status[0] != Status.SOLVED:
                return None
        return np.asarray(noise.observables @ errors & 1, np.uint8)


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
