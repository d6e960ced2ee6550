"""Matching is exact."""

import numpy as np
import pytest
from scipy import sparse

import noisy_reference
import qpeel
import reference
from qpeel import Status

ROUNDING = 1e-4


def graph(rng, nodes, edges, boundary_share):
    """Edges join near nodes, which makes many odd cycles, and so nested blossoms."""
    first = rng.integers(nodes, size=edges)
    second = (first + rng.integers(1, min(nodes, rng.choice([3, 6, nodes])), size=edges)) % nodes
    checks = np.zeros((nodes, edges), np.uint8)
    checks[first, np.arange(edges)] = 1
    checks[second, np.arange(edges)] = rng.random(edges) >= boundary_share
    return checks


def tied_rates(rng, edges):
    palettes = [[0.1], [0.1, 0.01, 0.5], [0.3, 0.2, 0.001, 1e-9], rng.uniform(0.001, 0.5, edges)]
    return rng.choice(palettes[rng.integers(len(palettes))], edges)


@pytest.mark.long
@pytest.mark.parametrize("seed", range(4))
def test_the_cost_is_that_of_pymatching_rebuilt_for_the_shot(seed):
    import pymatching  # here, since the other tests also run on arm64, which has no wheel of it

    rng = np.random.default_rng(seed)
    for _ in range(750):
        nodes = rng.integers(3, 120)
        checks = sparse.csc_matrix(
            graph(rng, nodes, rng.integers(nodes, 4 * nodes), rng.choice([0, 0.02, 0.2]))
        )
        rates = tied_rates(rng, checks.shape[1])
        syndromes, erasures, _ = noisy_reference.sample(checks, rng.choice([0, 0.1, 0.3]), 0.3, 2, rng)
        result = qpeel.MatchingDecoder(checks, error_rates=rates).decode_batch(syndromes, erasures)
        assert np.array_equal(reference.times(checks, result.corrections), syndromes)
        for syndrome, erasure, ours in zip(syndromes, erasures, result.corrections, strict=True):
            weights = noisy_reference.weights(rates, erasure)
            theirs = pymatching.Matching.from_check_matrix(checks, weights).decode(syndrome)
            assert weights @ ours == pytest.approx(weights @ theirs, abs=ROUNDING)


def test_on_small_graphs_it_is_the_least_of_all_errors_whatever_the_rates():
    rng, impossible = np.random.default_rng(5), 0
    for _ in range(400):
        checks = graph(rng, rng.integers(2, 8), rng.integers(1, 12), rng.choice([0, 0.3]))
        rates = rng.choice([0.01, 0.2, 0.5, 0.7, 0.95], checks.shape[1])
        syndromes, erasures = rng.integers(2, size=(8, len(checks))), rng.random((8, len(rates))) < 0.2
        least = noisy_reference.least_costs(checks, rates, syndromes, erasures)
        result = qpeel.MatchingDecoder(checks, error_rates=rates).decode_batch(syndromes, erasures)
        assert np.array_equal(result.status, np.where(np.isinf(least), Status.INCONSISTENT, Status.SOLVED))
        solved, impossible = np.isfinite(least), impossible + np.isinf(least).sum()
        assert np.array_equal(reference.times(checks, result.corrections)[solved], syndromes[solved])
        ours = noisy_reference.costs(rates, erasures, result.corrections)
        assert ours[solved] == pytest.approx(least[solved], abs=ROUNDING)
    assert 500 < impossible < 2500


def test_of_parallel_edges_the_cheaper_or_the_erased_one_gives_the_observable():
    decoder = qpeel.MatchingDecoder([[1, 1], [1, 1]], error_rates=[0.1, 0.2], observables=np.eye(2))
    assert decoder.decode_batch([[1, 1]] * 2, [[0, 0], [1, 0]]).predictions.tolist() == [[0, 1], [1, 0]]


def test_a_column_in_three_checks_is_refused():
    with pytest.raises(ValueError, match=r"column 1 is in 3.*search"):
        qpeel.MatchingDecoder([[1, 1], [0, 1], [1, 1]], error_rates=0.1)
