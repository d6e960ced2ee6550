"""Other decoders for any code, each at its fastest and at its most accurate."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import ldpc
import numpy as np
import relay_bp
import stim
from scipy import sparse
from tesseract_decoder import tesseract, utils

import qpeel
from search_cases import joint

Decode = Callable[[np.ndarray, np.ndarray | None], np.ndarray]
"""From a syndrome, and the shot's own rates if it has any, to errors."""


class OneBasis:
    """The checks of the observables' basis, and the distinct errors there. That is a peer's fastest way."""

    def __init__(self, plain: stim.Circuit, circuit: stim.Circuit) -> None:
        decoder = qpeel.CircuitDecoder.from_circuit(circuit, fallback="bposd")
        self._whole, observed = decoder._bposd, _observed_checks(plain)
        # Heralds that never fire count as checks, which no error touches.
        self._rows = np.flatnonzero(self._whole.checks.getnnz(axis=1))[observed]
        self._detectors = np.setdiff1d(np.arange(circuit.num_detectors), decoder.herald_detectors)[observed]
        errors = sparse.vstack([self._whole.checks[self._rows], self._whole.observables]).T.tocsr()
        numbers: dict[tuple[int, ...], int] = {}
        labels = [numbers.setdefault(tuple(row), len(numbers)) for row in errors.tolil().rows]
        columns = errors[np.unique(labels, return_index=True)[1]]
        seen = np.flatnonzero(columns[:, : len(observed)].getnnz(axis=1))
        self._merge = sparse.csr_matrix((np.ones(len(labels)), (labels, np.arange(len(labels)))))[seen]
        both = columns[seen].T.tocsr()
        self.checks, self.observables = both[: len(observed)], both[len(observed) :]
        self.rates = self._read(np.zeros(circuit.num_detectors, np.uint8))[1]
        self._has_heralds = bool(self._read(np.ones(circuit.num_detectors, np.uint8))[1].max() > 0.49)

    def detectors(self) -> list[int]:
        return self._detectors.tolist()

    def shot(self, events: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
        syndrome, rates = self._read(np.ascontiguousarray(events, np.uint8))
        return syndrome, rates if self._has_heralds else None

    def _read(self, events: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Errors that look alike become one, whose 1 - 2p is the product of theirs."""
        syndrome, priors, _ = self._whole.read(events)
        rates = -np.expm1(self._merge @ np.log1p(-2 * priors.clip(max=0.4999))) / 2
        return syndrome[self._rows], rates.clip(1e-9, 0.499)


def _observed_checks(plain: stim.Circuit) -> np.ndarray:
    """Erasures split into X and Z parts, so the two bases share none."""
    erasures = qpeel.CircuitDecoder.from_circuit(joint(plain, 0.1, 1), fallback="bposd")._bposd
    rows = sparse.vstack([erasures.checks, erasures.observables]).astype(np.int64)
    parts, checks = sparse.csgraph.connected_components(rows @ rows.T)[1], erasures.checks.shape[0]
    return np.flatnonzero(np.isin(parts[:checks], parts[checks:]))


def _ldpc(kind: type, problem: OneBasis, **options: object) -> Decode:
    decoder = kind(
        problem.checks,
        error_channel=problem.rates.tolist(),
        bp_method="minimum_sum",
        ms_scaling_factor=0.625,
        **options,
    )

    def decode(syndrome: np.ndarray, rates: np.ndarray | None) -> np.ndarray:
        if rates is not None:
            decoder.update_channel_probs(rates.tolist())
        return decoder.decode(syndrome)

    return decode


def _rebuilding(build: Callable[[np.ndarray], Callable], problem: OneBasis) -> Decode:
    """For a decoder whose rates are fixed."""
    usual = build(problem.rates)
    return lambda syndrome, rates: (usual if rates is None else build(rates))(syndrome)


def _relay(problem: OneBasis, **options: int) -> Decode:
    def build(rates: np.ndarray) -> Callable:
        return relay_bp.RelayDecoderF32(
            problem.checks, error_priors=rates, gamma0=0.125, gamma_dist_interval=(-0.24, 0.66), **options
        ).decode

    return _rebuilding(build, problem)


def _tesseract(problem: OneBasis, orders: int, **options: object) -> Decode:
    columns = sparse.vstack([problem.checks, problem.observables]).T.tolil().rows
    checks = problem.checks.shape[0]
    lines = [" ".join(f"D{r}" if r < checks else f"L{r - checks}" for r in rows) for rows in columns]

    def model(rates: np.ndarray) -> stim.DetectorErrorModel:
        return stim.DetectorErrorModel("\n".join(map("error({}) {}".format, rates.tolist(), lines)))

    by_index = utils.build_det_orders(model(problem.rates), orders, utils.DetOrder.DetIndex, seed=1)

    def build(rates: np.ndarray) -> Callable:
        config = tesseract.TesseractConfig(model(rates), det_orders=by_index, merge_errors=False, **options)
        decoder = config.compile_decoder()
        return lambda syndrome: np.bincount(decoder.decode_to_errors(syndrome == 1), minlength=len(lines))

    return _rebuilding(build, problem)


PEERS: dict[tuple[str, str], Callable[[OneBasis], Decode]] = {
    ("BP-OSD", "order 0, 5 iterations"): partial(_ldpc, ldpc.BpOsdDecoder, max_iter=5, osd_method="OSD_0"),
    ("BP-OSD", "CS 10, 10 iterations"): partial(
        _ldpc, ldpc.BpOsdDecoder, max_iter=10, osd_method="OSD_CS", osd_order=10
    ),
    ("BP-LSD", "order 0, 5 iterations"): partial(_ldpc, ldpc.BpLsdDecoder, max_iter=5, lsd_method="LSD_0"),
    ("BP-LSD", "CS 10, 10 iterations"): partial(
        _ldpc, ldpc.BpLsdDecoder, max_iter=10, lsd_method="LSD_CS", lsd_order=10
    ),
    ("relay-bp", "3 legs, 1 solution"): partial(_relay, num_sets=3, stop_nconv=1),
    ("relay-bp", "100 legs, 5 solutions"): partial(_relay, num_sets=100, stop_nconv=5),
    ("Tesseract", "beam 5, 1 order"): partial(_tesseract, orders=1, det_beam=5, pqlimit=20_000),
    ("Tesseract", "beam 15, 16 orders"): partial(
        _tesseract, orders=16, det_beam=15, beam_climbing=True, pqlimit=200_000
    ),
}
