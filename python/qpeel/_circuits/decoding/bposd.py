"""ldpc's BP-OSD, for the shots that their erasures don't explain."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix

from ..._checks.shots import Bytes
from ..._decoders.elimination import InactivationDecoder
from ..._decoders.results import Status
from .by_shot import Answers, Compiled, Priors, ShotByShot
from .model import CircuitModel

_LEAST = 1e-9
"""The prior of an error whose herald did not fire. ldpc takes logarithms, so it can't be 0."""
# Longer runs of BP left OSD with worse beliefs, on surface and bicycle memories alike.
_OPTIONS = {"bp_method": "minimum_sum", "ms_scaling_factor": 0.625, "max_iter": 5, "osd_method": "OSD_0"}


class BpOsdFallback(ShotByShot):
    """Needs no ldpc until a shot needs it."""

    def __init__(self, model: CircuitModel) -> None:
        super().__init__(model)
        self.checks, self.observables = model.check_matrix, model.observables_matrix
        self._idle: list[Any] = []  # ldpc's decoders hold a shot's state, so each thread takes its own

    @functools.cached_property
    def _exact(self) -> InactivationDecoder:
        return InactivationDecoder(self.checks, threads=1)

    def _compile(self, priors: Priors) -> Compiled:
        def decode(syndromes: Bytes) -> Answers:
            answers = Answers.blank(len(syndromes), self.model.num_observables, unsolved=True)
            for shot, syndrome in enumerate(syndromes):
                if (errors := self._solve(syndrome, priors)) is not None:
                    answers.predictions[shot], answers.unsolved[shot] = self.observables @ errors & 1, False
            return answers

        return decode

    def errors_of(self, detectors: Bytes, lost: Bytes) -> Bytes | None:
        """Marks the errors that it chooses for a batch's first shot."""
        read = self.model._read(detectors[:1], lost[:1])
        return self._solve(read.syndromes[0], read.priors[0])

    def _solve(self, syndrome: Bytes, priors: Priors) -> Bytes | None:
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


def _require_ldpc() -> Any:
    try:
        import ldpc
    except ImportError as error:
        raise ImportError(
            'for the errors that no herald reports, fallback="bposd" needs ldpc: run `pip install ldpc`, or '
            'use fallback="auto".'
        ) from error
    return ldpc


def _new_decoder(checks: csr_matrix) -> Any:
    return _require_ldpc().BpOsdDecoder(checks, error_rate=0.1, input_vector_type="syndrome", **_OPTIONS)
