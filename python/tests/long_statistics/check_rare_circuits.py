"""Checks that take minutes, for `make test-statistics`."""

import pytest

import qpeel
from circuit_reference import surface
from loss.test_physics_decoding import device
from rare_reference import CASES, agrees_with_sampling
from skipped_gates import SkippedGates

pytestmark = pytest.mark.timeout(3600)


def joint(plain, rate):
    return qpeel.add_erasure_noise(plain, rate, joint=True, erasure_fraction=0.98)


def count_covered(circuit, truth, samples, seeds):
    points = [qpeel.estimate_rare_circuits(circuit, samples=samples, seed=s).points[0] for s in range(seeds)]
    intervals = [point.interval for point in points if point.reliable]
    return sum(low <= truth <= high for low, high in intervals), len(intervals)


@pytest.mark.parametrize(("samples", "seeds"), [(1, 30), (None, 10)], ids=["fewest", "default"])
def test_the_intervals_of_reliable_points_hold_the_exact_sums(samples, seeds):
    counts = {name: count_covered(*make(), samples, seeds) for name, make in CASES.items()}
    print(counts)
    covered, reliable = map(sum, zip(*counts.values(), strict=True))
    assert covered >= 0.9 * reliable >= 0.5 * seeds * len(CASES)


@pytest.mark.parametrize(
    "circuit",
    [
        joint(surface(7), 0.008),
        joint(surface(9), 0.012),
        joint(qpeel.memory_circuit(qpeel.codes.get("bb_72"), 6, schedule="bicycle"), 0.005),
    ],
    ids=["d = 7", "d = 9", "bb_72"],
)
def test_plain_sampling_near_one_in_a_million(circuit):
    (sampled,) = qpeel.simulate_circuits(circuit, max_shots=10**9, max_errors=100, seed=2).points
    (point,) = qpeel.estimate_rare_circuits(circuit, seed=1).points
    print(sampled, point, sep="\n")
    assert 3e-7 < sampled.failure_rate < 5e-6
    assert point.reliable
    assert agrees_with_sampling(point, sampled)


def test_loss_alone_has_the_full_slope_at_distance_five():
    """Few rounds make the fatal sets of five atoms common enough to count."""
    plain = qpeel.memory_circuit(qpeel.codes.rotated_surface(5), 2, schedule="mid-swap")
    circuits = [qpeel.add_loss_noise(plain, rate) for rate in (1e-6, 1e-8)]
    decoder = qpeel.CircuitDecoder.from_circuit(circuits[0])
    sets, failures = SkippedGates(circuits[0]).fatal_sets(decoder, 5, 2 * 10**7)
    points = qpeel.estimate_rare_circuits(circuits, seed=1).points
    print(sets, failures, *points, sep="\n")
    assert failures > 300
    for point, rate in zip(points, (1e-6, 1e-8), strict=True):
        assert point.reliable
        assert point.interval[0] / 1.15 < sets * rate**5 < 1.15 * point.interval[1]


@pytest.mark.parametrize("name", ["kick", "return", "return between reports", "reported", "spread"])
def test_kicks_returns_and_spreading_leakage(name):
    circuit = device(name, 0.004, rounds=2)
    (sampled,) = qpeel.simulate_circuits(circuit, max_shots=10**8, max_errors=3000, seed=2).points
    (point,) = qpeel.estimate_rare_circuits(circuit, seed=1).points
    assert point.reliable
    assert agrees_with_sampling(point, sampled)
