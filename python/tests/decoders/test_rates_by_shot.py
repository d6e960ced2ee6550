"""Matching and the search, with error rates of its own for each shot."""

import tracemalloc

import numpy as np
import pymatching
import pytest
from scipy import sparse

import gap_reference
import noisy_reference
import qpeel
import reference
from qpeel._checks import chances

CHAIN = [[1, 1, 0], [0, 1, 1]]
CERTAIN = 1e4
"""The weight that stands for a chance of 0, and with a minus for one of 1."""


@pytest.fixture(params=[qpeel.MatchingDecoder, qpeel.SearchDecoder])
def make(request):
    return request.param


def ladder():
    """A planar code's 6 checks on 13 qubits, with the observable across its left boundary."""
    ends = [(row * 2 + a, row * 2 + b) for row in range(3) for a, b in [(0, 0), (0, 1), (1, 1)]]
    checks = np.zeros((6, 13), np.uint8)
    for column, pair in enumerate([*ends, (0, 2), (2, 4), (1, 3), (3, 5)]):
        checks[pair, column] = 1
    return checks, np.isin(np.arange(13), [0, 3, 6]).astype(np.uint8)[np.newaxis]


def weights(rates, erasures):
    with np.errstate(divide="ignore"):
        return np.where(erasures, 0, (np.log1p(-rates) - np.log(rates)).clip(-CERTAIN, CERTAIN))


@pytest.mark.parametrize("own", [0.1, 0, 0.9])
@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_costs_and_gaps_are_those_of_brute_force(make, kind, own):
    rng, (checks, observable) = np.random.default_rng(0), ladder()
    rates = rng.random((150, 13)) ** 3
    rates = np.where(rng.random(rates.shape) < 0.3, rng.choice([0, 0, 0.5, 1], rates.shape), rates).astype(
        kind
    )
    syndromes, erasures, _ = noisy_reference.sample(checks, 0.1, rates, 150)
    each = weights(rates.astype(float), erasures)
    costs = gap_reference.every_class_cost(checks, observable, each, syndromes)
    gaps = np.ptp(costs, axis=1)
    gaps[gaps > CERTAIN / 2] = np.inf
    assert 5 < np.isinf(gaps).sum() < 100
    decoder = make(checks, error_rates=own, observables=observable)
    for has_gaps in False, True:
        result = decoder.decode_batch(syndromes, erasures, error_rates=rates, gaps=has_gaps)
        assert np.array_equal(reference.times(checks, result.corrections), syndromes)
        assert np.array_equal(reference.times(observable, result.corrections), result.predictions)
        is_least = np.isclose((each * result.corrections).sum(axis=1), costs.min(axis=1), 0, 1e-4)
        assert is_least.mean() >= (1 if make is qpeel.MatchingDecoder else 0.97)
    assert np.isclose(result.gaps, gaps, 0, 1e-4).mean() >= (1 if make is qpeel.MatchingDecoder else 0.95)


def test_matching_costs_what_pymatching_rebuilt_does():
    checks, rng = qpeel.codes.toric(11).hz, np.random.default_rng(1)
    rates = rng.random((100, checks.shape[1])) ** 8 * 0.95 + 1e-9
    syndromes, erasures, _ = noisy_reference.sample(checks, 0.05, rates, 100)
    ours = qpeel.MatchingDecoder(checks, error_rates=0.1).decode_batch(syndromes, erasures, error_rates=rates)
    assert np.array_equal(reference.times(checks, ours.corrections), syndromes)
    for own, syndrome, found in zip(weights(rates, erasures), syndromes, ours.corrections, strict=True):
        theirs = pymatching.Matching.from_check_matrix(checks, own).decode(syndrome)
        assert own @ found == pytest.approx(own @ theirs, abs=1e-3)


def test_the_search_follows_them_through_windows():
    """A ring of 5 qubits for 600 rounds. The decoder's own rates are the same all along, and mislead."""
    ring, rounds = np.eye(5, dtype=int) + np.roll(np.eye(5, dtype=int), 1, axis=1), 600
    steps = sparse.eye(rounds, rounds - 1) + sparse.eye(rounds, rounds - 1, -1)
    checks = sparse.hstack([sparse.kron(sparse.eye(rounds), ring), sparse.kron(steps, np.eye(5))], "csr")
    checks = checks.astype(np.uint8)
    checks.eliminate_zeros()
    rates = np.random.default_rng(2).choice(
        [0, 1e-4, 0.2, 0.99], (20, checks.shape[1]), p=[0.4, 0.4, 0.15, 0.05]
    )
    syndromes, erasures, errors = noisy_reference.sample(checks, 0.01, rates, 20)
    found = qpeel.SearchDecoder(checks, error_rates=0.01).decode_batch(syndromes, erasures, error_rates=rates)
    assert np.array_equal(reference.times(checks, found.corrections), syndromes)
    for own, syndrome, ours in zip(weights(rates, erasures), syndromes, found.corrections, strict=True):
        theirs = pymatching.Matching.from_check_matrix(checks, own.clip(-100, 100)).decode(syndrome)
        assert own @ ours - own @ theirs < 5
    assert errors.sum() > 5000


@pytest.mark.parametrize(
    ("rates", "syndrome", "erasure", "want"),
    [
        ([0, 1e-300, 1e-300], [1, 0], [0, 0, 0], [0, 1, 1]),
        ([0, 0.01, 0.01], [1, 0], [1, 0, 0], [1, 0, 0]),
        ([0, 0, 0], [1, 0], [0, 0, 0], [1, 0, 0]),
        ([0.499, 0.5, 0.5], [1, 0], [0, 0, 0], [0, 1, 1]),
        ([0.9, 0.9, 0.9], [0, 0], [0, 0, 0], [1, 1, 1]),
        ([1, 1e-9, 1e-9], [0, 0], [0, 0, 0], [1, 1, 1]),
        ([1, 0.01, 0.01], [0, 0], [1, 0, 0], [0, 0, 0]),
        ([1, 1, 1], [1, 0], [0, 0, 0], [0, 1, 1]),
    ],
)
def test_extreme_rates_mean_what_the_decoders_own_do(make, rates, syndrome, erasure, want):
    result = make(CHAIN, error_rates=[0.7, 0, 0.1]).decode_batch([syndrome], [erasure], error_rates=[rates])
    assert result.corrections.tolist() == [want]


def test_a_result_depends_on_the_shot_and_its_row_alone(make, monkeypatch):
    code = qpeel.codes.toric(9)
    rates = np.random.default_rng(3).random((600, code.n)) ** 12
    syndromes, erasures, _ = noisy_reference.sample(code.hz, 0.1, rates, 600)
    decoder = make(code.hz, error_rates=0.03, threads=1)
    before = decoder.decode_batch(syndromes, erasures).corrections
    want = decoder.decode_batch(syndromes, erasures, error_rates=rates).corrections
    assert np.array_equal(decoder.decode_batch(syndromes, erasures).corrections, before)
    monkeypatch.setattr(chances, "_SLAB_ENTRIES", 70 * code.n)
    packed = reference.pack(syndromes)[::-1], reference.pack(erasures)[::-1]
    other = make(code.hz, error_rates=0.03, threads=3)
    found = other.decode_batch(*packed, error_rates=rates[::-1], bit_packed=True).corrections
    assert np.array_equal(found[::-1], reference.pack(want))
    assert decoder.decode_batch([], [], error_rates=[]).corrections.shape == (0, code.n)


@pytest.mark.parametrize(("kind", "order", "most"), [("f4", "C", 0.1), ("f8", "C", 0.1), ("f4", "F", 0.2)])
def test_a_large_table_is_not_copied(kind, order, most, monkeypatch):
    monkeypatch.setattr(chances, "_SLAB_ENTRIES", 50_000)
    checks = qpeel.codes.toric(12).hz
    rates = np.full((4000, checks.shape[1]), 0.1, kind, order)
    shots = np.zeros((4000, checks.shape[0] // 8), np.uint8), np.zeros((4000, checks.shape[1] // 8), np.uint8)
    decoder = qpeel.MatchingDecoder(checks, error_rates=0.1)
    tracemalloc.start()
    decoder.decode_batch(*shots, error_rates=rates, bit_packed=True)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < most * rates.nbytes


@pytest.mark.parametrize("bad", [np.nan, -1e-9, 1.001, np.inf])
@pytest.mark.parametrize(("kind", "order"), [("f4", "C"), ("f8", "C"), ("f8", "F")])
def test_a_bad_value_is_refused_with_its_shot(make, bad, kind, order, monkeypatch):
    monkeypatch.setattr(chances, "_SLAB_ENTRIES", 300)
    rates = np.full((700, 3), 0.1, kind, order)
    rates[613, 2], rates[5, 0] = bad, -0.0
    with pytest.raises(ValueError, match=r"error_rates must be from 0 to 1, but shot 613 has .* in column 2"):
        make(CHAIN, error_rates=0.1).decode_batch(np.zeros((700, 2)), np.zeros((700, 3)), error_rates=rates)


@pytest.mark.parametrize(
    ("rates", "error", "message"),
    [
        ([[0.1] * 3, [0.1] * 2], ValueError, r"shot 1 has shape \(2,\)"),
        (np.zeros((2, 4)), ValueError, "shot 0 has 4 entries"),
        (np.zeros((1, 3)), ValueError, "shot 1 has no row"),
        (np.zeros((5, 3)), ValueError, "there is no shot 2"),
        (np.zeros((3, 2)), ValueError, "transposed"),
        (np.zeros(3), ValueError, "broadcast_to"),
        (np.zeros((2, 3), bool), TypeError, "bools"),
    ],
)
def test_a_wrong_shape_is_refused(make, rates, error, message):
    with pytest.raises(error, match=message):
        make(CHAIN, error_rates=0.1).decode_batch(np.zeros((2, 2)), np.zeros((2, 3)), error_rates=rates)
