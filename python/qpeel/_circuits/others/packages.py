"""PyMatching and ldpc, given each shot's priors and no other help."""

from __future__ import annotations

import abc
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from ..._checks.shots import Bytes
from ..._decoders.ldpc.guards import osd_options
from ..decoding.by_shot import Answers, Compiled, Priors, ShotByShot

if TYPE_CHECKING:
    from ..decoding.model import CircuitModel

_MIN_SUM = {"bp_method": "minimum_sum", "ms_scaling_factor": 0.625, "input_vector_type": "syndrome"}
_LEAST, _MOST = 1e-9, 0.499
"""The priors that ldpc gets. It takes logarithms, and at just 1/2 it guesses that the error happened."""


class NoEdgesError(ValueError):
    """Matching can't decode the circuit."""


class _OnMatrices(ShotByShot):
    """Spares a package what it may not take: errors that flip no check, and chances above 1/2."""

    def __init__(self, model: CircuitModel) -> None:
        super().__init__(model)
        self._all_checks = sparse.csc_matrix(model.check_matrix)
        self._all_observables = sparse.csc_matrix(model.observables_matrix)
        self._seen = np.flatnonzero(self._all_checks.getnnz(axis=0))
        self._checks = self._all_checks[:, self._seen]
        self._observables = self._all_observables[:, self._seen]

    @abc.abstractmethod
    def _compile_plain(self, priors: Priors) -> Compiled:
        """Takes a chance from 0 to 1/2 for each column of `_checks`, which has at least one."""

    def _compile(self, priors: Priors) -> Compiled:
        chances = np.minimum(priors, 1 - priors)[self._seen]
        plain = self._compile_plain(chances) if chances.any() else self._without_errors
        if not (is_likely := priors > 0.5).any():
            return plain
        # An error that is likelier than not is taken to have happened, and the package may undo it.
        checks, observables = (
            m @ is_likely.view(np.uint8) & 1 for m in (self._all_checks, self._all_observables)
        )

        def decode(syndromes: Bytes) -> Answers:
            answers = plain(syndromes ^ checks)
            return answers._replace(predictions=answers.predictions ^ observables)

        return decode

    def _without_errors(self, syndromes: Bytes) -> Answers:
        return self._blank(syndromes)._replace(unsolved=np.count_nonzero(syndromes, axis=1) > 0)

    def _blank(self, syndromes: Bytes, *, unsolved: bool = False) -> Answers:
        return Answers.blank(len(syndromes), self.model.num_observables, unsolved=unsolved)


class PyMatching(_OnMatrices):
    """Its weights can't be changed, so a shot with priors of its own gets a graph of its own."""

    def __init__(self, model: CircuitModel) -> None:
        import pymatching

        try:
            edges = model.observables_basis()._edges()
        except ValueError:
            raise NoEdgesError(
                '"pymatching" can\'t decode this circuit, since some of its errors are no sum of errors that '
                'fire at most two detectors each, heralds aside. Use "bposd-cs10" or "bplsd".'
            ) from None
        super().__init__(edges)
        self._matching = pymatching.Matching

    def _compile_plain(self, priors: Priors) -> Compiled:
        checks, observables = self._checks, self._observables
        if not priors.all():
            possible = np.flatnonzero(priors)
            checks, observables, priors = checks[:, possible], observables[:, possible], priors[possible]
        weights = np.log1p(-priors) - np.log(priors)
        graph = self._matching.from_check_matrix(
            checks, weights, faults_matrix=observables, use_virtual_boundary_node=True
        )

        def decode(syndromes: Bytes) -> Answers:
            answers = self._blank(syndromes)
            try:
                answers.predictions[:] = graph.decode_batch(syndromes)
            except ValueError as error:
                if "No perfect matching" not in str(error):
                    raise
                if len(syndromes) == 1:
                    return self._blank(syndromes, unsolved=True)
                for shot in range(len(syndromes)):
                    answers.put([shot], decode(syndromes[[shot]]))
            return answers

        return decode


class _Ldpc(_OnMatrices):
    def __init__(self, model: CircuitModel) -> None:
        super().__init__(model.observables_basis())
        self._decoder = self._new(sparse.csr_matrix(self._checks)) if len(self._seen) else None

    @abc.abstractmethod
    def _new(self, checks: sparse.csr_matrix) -> Any: ...

    def _may_try(self, syndrome: Bytes) -> bool:
        return True

    def _compile_plain(self, priors: Priors) -> Compiled:
        listed = priors.clip(_LEAST, _MOST).tolist()  # ldpc reads a list far faster than an array

        def decode(syndromes: Bytes) -> Answers:
            decoder: Any = self._decoder
            decoder.update_channel_probs(listed)
            answers = self._blank(syndromes, unsolved=True)
            for shot, syndrome in enumerate(syndromes):
                if not self._may_try(syndrome):
                    continue
                errors = np.asarray(decoder.decode(syndrome), np.uint8)
                # ldpc returns something even if there is no solution.
                answers.unsolved[shot] = not np.array_equal(self._checks @ errors & 1, syndrome)
                answers.predictions[shot] = self._observables @ errors & 1
            return answers

        return decode


class BpOsd(_Ldpc):
    def _new(self, checks: sparse.csr_matrix) -> Any:
        import ldpc

        options = osd_options({**_MIN_SUM, "max_iter": 10, "osd_method": "OSD_CS", "osd_order": 10}, checks)
        return ldpc.BpOsdDecoder(checks, error_rate=0.1, **options)


class BpLsd(_Ldpc):
    def _new(self, checks: sparse.csr_matrix) -> Any:
        import ldpc.mod2

        self._even_sums = sparse.csr_matrix(ldpc.mod2.nullspace(checks.T.tocsr()), dtype=np.uint8)
        """The sums of checks that no error flips."""
        return ldpc.BpLsdDecoder(checks, error_rate=0.1, max_iter=5, lsd_method="LSD_0", **_MIN_SUM)

    def _may_try(self, syndrome: Bytes) -> bool:
        """LSD never returns from a syndrome that no errors give."""
        return not self._even_sums.nnz or not (self._even_sums @ syndrome & 1).any()
