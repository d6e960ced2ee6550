"""The search is a heuristic, so these hold what it promises, and how near it comes to the best."""

import itertools

import numpy as np
import pytest
from scipy import sparse

import noisy_reference
import qpeel
import reference


@pytest.mark.long
@pytest.mark.parametrize("name", ["bb_72", "bb_288"])  # one on each side of the size that fits a word
def test_more_effort_is_never_costlier_and_sometimes_cheaper(name):
    checks = qpeel.codes.get(name).hz
    rates = np.random.default_rng(0).uniform(0.02, 0.12, checks.shape[1])
    syndromes, erasures, _ = noisy_reference.sample(checks, 0.15, rates, 1000)
    costs = []
    for effort in (1, 2, 5, 20):
        result = qpeel.SearchDecoder(checks, error_rates=rates, effort=effort).decode_batch(
            syndromes, erasures
        )
        assert np.array_equal(reference.times(checks, result.corrections), syndromes)
        costs.append(noisy_reference.costs(rates, erasures, result.corrections))
    for less, more in itertools.pairwise(costs):
        assert (more <= less + 1e-4).all()
        assert more.sum() < less.sum()


@pytest.mark.long
@pytest.mark.parametrize(("effort", "share"), [(1, 0.97), (12, 0.995)])
def test_on_small_problems_it_nearly_always_finds_the_cheapest(effort, share):
    rng, found = np.random.default_rng(1), []
    for _ in range(60):
        checks = (rng.random((rng.integers(5, 10), 15)) < 0.35).astype(np.uint8)
        rates = rng.uniform(0.01, 0.3, 15)
        syndromes, erasures, _ = noisy_reference.sample(checks, 0.1, rates, 40, rng)
        result = qpeel.SearchDecoder(checks, error_rates=rates, effort=effort).decode_batch(
            syndromes, erasures
        )
        assert np.array_equal(reference.times(checks, result.corrections), syndromes)
        least = noisy_reference.least_costs(checks, rates, syndromes, erasures)
        found += list(noisy_reference.costs(rates, erasures, result.corrections) < least + 1e-4)
    print(f"effort {effort}: {np.sum(found)} of {len(found)}")
    assert np.mean(found) >= share


@pytest.mark.long
@pytest.mark.parametrize(("name", "erasure_rate", "shots"), [("b1_882", 0.25, 300), ("hgp_2025", 0.2, 40)])
def test_it_fails_no_more_often_than_bposd(name, erasure_rate, shots):
    code = qpeel.codes.get(name)
    syndromes, erasures, errors = noisy_reference.sample(code.hz, erasure_rate, 0.025, shots)
    ours, theirs = (
        (
            make(code.hz, error_rates=0.025, observables=code.lz)
            .decode_batch(syndromes, erasures)
            .predictions
            != reference.times(code.lz, errors)
        ).any(axis=1)
        for make in (qpeel.SearchDecoder, qpeel.BpOsdErasureDecoder)
    )
    assert ours.sum() <= theirs.sum() < shots


def test_there_is_no_limit_on_the_checks():
    errors = np.random.default_rng(1).random(40_000) < 0.1
    decoder = qpeel.SearchDecoder(sparse.eye(40_000), error_rates=0.1)
    assert np.array_equal(decoder.decode(errors, np.zeros_like(errors)), errors)


@pytest.mark.parametrize("effort", [0, 1.5, 10**7, "2"])
def test_a_bad_effort_is_refused(effort):
    with pytest.raises((ValueError, TypeError), match="effort must be"):
        qpeel.SearchDecoder([[1]], error_rates=0.1, effort=effort)
