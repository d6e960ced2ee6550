"""The gaps of `MatchingDecoder` and `SearchDecoder`."""

import pickle

import numpy as np
import pytest
from scipy import sparse

import noisy_reference
import qpeel
import reference
from gap_reference import class_costs, class_of, every_class_cost, gaps_of

ROUNDING = 1e-4
SURFACE, TORIC = qpeel.codes.rotated_surface(3), qpeel.codes.toric(2)
LINE = sparse.csr_matrix([[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 1, 1]])
HAMMING = sparse.csr_matrix([[1, 0, 1, 0, 1, 0, 1], [0, 1, 1, 0, 0, 1, 1], [0, 0, 0, 1, 1, 1, 1]])


def decoded(kind, checks, observables, shots=300, erasure_rate=0.2, most_rate=0.3):
    """The result, what its corrections cost, and the least cost in each class."""
    rates = np.random.default_rng(1).uniform(0.01, most_rate, checks.shape[1])
    syndromes, erasures, _ = noisy_reference.sample(checks, erasure_rate, rates, shots)
    decoder = kind(checks, error_rates=rates, observables=observables)
    result, without = (decoder.decode_batch(syndromes, erasures, gaps=gaps) for gaps in (True, False))
    assert without.gaps is None
    assert np.array_equal(reference.times(checks, result.corrections), syndromes)
    assert np.array_equal(reference.times(observables, result.corrections), result.predictions)
    own, before = (noisy_reference.costs(rates, erasures, r.corrections) for r in (result, without))
    assert (own <= before + ROUNDING).all()
    assert kind is qpeel.SearchDecoder or np.array_equal(result.corrections, without.corrections)
    weights = noisy_reference.weights(rates, erasures)
    return result, own, every_class_cost(checks, observables, weights, syndromes)


@pytest.mark.parametrize(
    ("checks", "observables"),
    [
        (SURFACE.hz, SURFACE.lz),
        (SURFACE.hz, sparse.csr_matrix((SURFACE.lz + SURFACE.hz[1]).toarray() % 2)),
        (sparse.block_diag([SURFACE.hz, LINE]), sparse.block_diag([SURFACE.lz, [[0, 1, 0, 0]]])),
        (sparse.hstack([LINE, np.zeros((3, 1))]), sparse.csr_matrix([[1, 0, 0, 0, 0], [0, 0, 0, 0, 1]])),
    ],
    ids=["surface", "off the boundary", "two patches", "a qubit in no check"],
)
@pytest.mark.parametrize("most_rate", [0.3, 0.9])
def test_matching_is_exact_where_logicals_end_at_a_boundary(checks, observables, most_rate):
    result, _, costs = decoded(qpeel.MatchingDecoder, checks, observables, most_rate=most_rate)
    assert result.gaps == pytest.approx(gaps_of(costs, result.predictions), abs=ROUNDING)


def test_on_a_torus_matching_gives_a_lower_bound():
    result, _, costs = decoded(qpeel.MatchingDecoder, TORIC.hz, TORIC.lz, erasure_rate=0.1)
    exact = gaps_of(costs, result.predictions)
    assert (result.gaps <= exact + ROUNDING).all()
    assert result.gaps.mean() > 0.7 * exact.mean()


@pytest.mark.parametrize("most_rate", [0.3, 0.9])
def test_the_search_finds_real_rivals_and_mostly_the_best(most_rate):
    checks, observables = sparse.block_diag([HAMMING] * 2), sparse.block_diag([np.ones((1, 7))] * 2)
    result, own, costs = decoded(qpeel.SearchDecoder, checks, observables, most_rate=most_rate)
    is_own = class_of(result.predictions)[:, np.newaxis] == np.arange(4)
    exact = (np.where(is_own, np.inf, costs).min(axis=1) - own).clip(0)
    assert (result.gaps >= exact - ROUNDING).all()
    assert (result.gaps < exact + ROUNDING).mean() > 0.95


@pytest.mark.parametrize("erasure_rate", [0, 0.2])
def test_matching_has_pymatchings_least_cost_in_each_class(erasure_rate):
    code = qpeel.codes.rotated_surface(11)
    rates = np.random.default_rng(2).uniform(0.02, 0.15, code.n)
    syndromes, erasures, _ = noisy_reference.sample(code.hz, erasure_rate, rates, 300)
    decoder = qpeel.MatchingDecoder(code.hz, error_rates=rates, observables=code.lz)
    result = decoder.decode_batch(syndromes, erasures, gaps=True)
    boundary = sparse.csr_matrix([np.arange(code.n) < 11], dtype=np.uint8)
    if reference.times(code.hx, boundary.toarray()).any():
        boundary = sparse.csr_matrix([np.arange(code.n) % 11 == 0], dtype=np.uint8)
    costs = class_costs(code.hz, boundary, np.where(erasures, 0.5, rates), syndromes)
    assert result.gaps == pytest.approx(
        gaps_of(costs, reference.times(boundary, result.corrections)), abs=ROUNDING
    )


@pytest.mark.parametrize(
    ("kind", "code"),
    [(qpeel.MatchingDecoder, qpeel.codes.toric(5)), (qpeel.SearchDecoder, qpeel.codes.get("bb_72"))],
)
def test_the_gap_is_0_where_the_erasure_hides_a_logical(kind, code):
    syndromes, erasures, _ = noisy_reference.sample(code.hz, 0.4, 0.01, 300)
    gaps = (
        kind(code.hz, error_rates=0.01, observables=code.lz).decode_batch(syndromes, erasures, gaps=True).gaps
    )
    is_hidden = np.array([reference.lost_logicals(code.hz, code.lz, erasure) > 0 for erasure in erasures])
    assert 30 < is_hidden.sum() < 270
    assert not gaps[is_hidden].any()
    assert (gaps[~is_hidden] > 0).mean() > 0.6


def test_the_search_takes_a_cheaper_answer_that_it_comes_across():
    code = qpeel.codes.get("bb_144")
    syndromes, erasures, _ = noisy_reference.sample(code.hz, 0.1, 0.06, 400)
    decoder = qpeel.SearchDecoder(code.hz, error_rates=0.06, observables=code.lz)
    before, after = (
        noisy_reference.costs(
            0.06, erasures, decoder.decode_batch(syndromes, erasures, gaps=gaps).corrections
        )
        for gaps in (False, True)
    )
    assert (after <= before + ROUNDING).all()
    assert (after < before - ROUNDING).any()


@pytest.mark.parametrize("kind", [qpeel.MatchingDecoder, qpeel.SearchDecoder])
def test_a_gap_depends_on_its_shot_alone(kind):
    code = qpeel.codes.rotated_surface(7)
    syndromes, erasures, _ = noisy_reference.sample(code.hz, 0.2, 0.05, 700)
    decoder = kind(code.hz, error_rates=0.05, observables=code.lz, threads=1)
    gaps = decoder.decode_batch(syndromes, erasures, gaps=True).gaps
    other = pickle.loads(pickle.dumps(kind(code.hz, error_rates=0.05, observables=code.lz, threads=3)))
    packed = (reference.pack(rows[::-1]) for rows in (syndromes, erasures))
    assert np.array_equal(other.decode_batch(*packed, gaps=True, bit_packed=True).gaps[::-1], gaps)
    assert np.array_equal(decoder.decode_batch(syndromes[5:8], erasures[5:8], gaps=True).gaps, gaps[5:8])
    assert decoder.decode_batch(syndromes[:0], erasures[:0], gaps=True).gaps.shape == (0,)


@pytest.mark.parametrize("kind", [qpeel.MatchingDecoder, qpeel.SearchDecoder])
def test_errors_that_cant_happen(kind):
    decoder = kind([[1, 1], [1, 1]], error_rates=[0.1, 0], observables=[[1, 0]])
    result = decoder.decode_batch([[1, 1], [1, 1], [1, 0]], [[0, 0], [0, 1], [0, 0]], gaps=True)
    assert result.status.tolist() == [0, 0, qpeel.Status.INCONSISTENT]
    assert result.gaps == pytest.approx([np.inf, np.log(9), 0], abs=ROUNDING)
    # Only what can't happen explains this, in one way or in two.
    decoder = kind([[1, 1, 0], [0, 1, 1]], error_rates=0, observables=[[1, 0, 0]])
    assert decoder.decode_batch([[1, 0]], [[0, 0, 0]], gaps=True).gaps == pytest.approx([744.44], abs=0.01)


def test_bad_input():
    with pytest.raises(ValueError, match="observables="):
        qpeel.MatchingDecoder(LINE, error_rates=0.1).decode_batch([[0] * 3], [[0] * 4], gaps=True)
    decoder = qpeel.SearchDecoder(LINE, error_rates=0.1, observables=[[1, 0, 0, 0]])
    with pytest.raises(TypeError, match="gaps must be True or False"):
        decoder.decode_batch([[0] * 3], [[0] * 4], gaps="yes")
    with pytest.raises(ValueError, match="erasures"):
        decoder.decode_batch([[0] * 3], np.array([[0, 2, 0, 0]], np.uint8), gaps=True)
