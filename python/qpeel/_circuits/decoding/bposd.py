"""ldpc's BP-OSD, for the shots that their erasures don't explain."""

from __future__ import annotations

import functools
import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

from ..._checks.shots import Bytes
from ..._decoders.elimination import InactivationDecoder
from ..._decoders.results import Status
from .model import CircuitModel

_LEAST = 1e-9
"""The prior of an error whose herald did not fire. ldpc takes logarithms, so it can't be 0."""
# Longer runs of BP left OSD with worse beliefs, on surface and bicycle memories alike.
_OPTIONS = {"bp_method": "minimum_sum", "ms_scaling_factor": 0.625, "max_iter": 5, "osd_method": "OSD_0"}


class BpOsdFallback:
    """Needs no ldpc until a shot needs it."""

    def __init__(self, model: CircuitModel) -> None:
        self._model, self.checks, self.observables = model, model.check_matrix, model.observables_matrix
        self._idle: list[Any] = []  # ldpc's decoders hold a shot's state, so each thread takes its own
        self._singles = itertools.count()

    @functools.cached_property
    def _exact(self) -> InactivationDecoder:
        return InactivationDecoder(self.checks, threads=1)

    def __reduce__(self) -> tuple[type[BpOsdFallback], tuple[CircuitModel]]:
        return BpOsdFallback, (self._model,)

    def finish(self, detectors: Bytes, lost: Bytes, packed: bool, predictions: Bytes, status: Bytes) -> None:
        """Decodes the shots that aren't solved yet. They are numbered as the library numbers them."""
        first, unsolved = next(self._singles) if len(status) == 1 else 0, np.flatnonzero(status)
        for shots in np.array_split(unsolved, 1 + len(unsolved) // self._model._slab):
            read = self._model._read(detectors[shots], lost[shots], packed=packed, numbers=first + shots)
            for shot, syndrome, priors, flips, is_possible in zip(shots, *read, strict=True):
                if is_possible and (errors := self._solve(syndrome, priors)) is not None:
                    flips ^= self.observables @ errors & 1
                    predictions[shot] = np.packbits(flips, bitorder="little") if packed else flips
                    status[shot] = Status.SOLVED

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
