"""The decoders keep their distance in windows, whose open ends make a logical look short."""

import numpy as np
import pytest

from circuits.test_distance import RATIOS, faults_of, generated, is_wrong


@pytest.mark.parametrize("ratios", RATIOS)
@pytest.mark.parametrize("name", ["rotated_memory_x", "unrotated_memory_z"])
def test_each_single_fault(name, ratios):
    circuit = generated(f"surface_code:{name}", 3, 131, 1e-3, ratios)
    events, flips = faults_of(circuit)
    assert not is_wrong(circuit, events[:6000], flips[:6000]).any()


def pairs_near_a_logical(circuit):
    """Most pairs that mislead a decoder have a fault that flips the observable, and another close by."""
    (events, flips), rng = faults_of(circuit), np.random.default_rng(1)
    first = rng.choice(np.flatnonzero(flips[4000:14_000]) + 4000, 60_000)
    second = first + rng.integers(-300, 300, len(first))
    return events[first] ^ events[second], flips[first] ^ flips[second]


@pytest.mark.parametrize("ratios", RATIOS[:3])
def test_pairs_of_faults(ratios):
    circuit = generated("surface_code:rotated_memory_z", 5, 131, 1e-3, ratios)
    assert not is_wrong(circuit, *pairs_near_a_logical(circuit)).any()


def test_the_search_corrects_the_pairs_that_it_does_without_windows():
    circuit = generated("surface_code:rotated_memory_z", 5, 131, 1e-3, RATIOS[0])
    pairs = pairs_near_a_logical(circuit)
    ours, whole = (is_wrong(c, *pairs, "search") for c in (circuit, circuit.flattened()))
    assert whole.mean() < 0.001
    assert not (ours & ~whole).any()
