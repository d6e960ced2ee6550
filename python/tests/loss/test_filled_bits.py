"""The result that is filled in for a lost atom must tell a decoder nothing."""

import numpy as np
import pytest
import stim

import qpeel
from loss_reference import events_of

pytestmark = pytest.mark.filterwarnings("ignore:a lost atom is decoded as if")
FALLBACKS = ["auto", "matching", "search", "bposd", None]


def repetition(state, rate, **options):
    plain = stim.Circuit.generated("repetition_code:memory", distance=3, rounds=2)
    return qpeel.add_loss_noise(plain[:1] + stim.Circuit("X 0 2 4" * state) + plain[1:], rate, **options)


def is_half(failed):
    return abs(failed.sum() - len(failed) / 2) < 2 * len(failed) ** 0.5


@pytest.mark.parametrize("fallback", FALLBACKS)
@pytest.mark.parametrize("fill", [0, 1])
@pytest.mark.parametrize("state", [0, 1])
def test_a_repetition_code_fails_half_of_the_time_that_it_loses_all_its_data(state, fill, fallback):
    circuit = repetition(state, 0.15)
    results = qpeel.CircuitSampler(circuit, seed=state).sample_measurements(6000).astype(np.int64)
    events, flips = events_of(circuit, results, fill)
    decoder = qpeel.CircuitDecoder.from_circuit(circuit, fallback=fallback)
    failed = (decoder.decode_batch(events, lost=results == 2).predictions != flips)[:, 0]
    is_hopeless = (results[:, -3:] == 2).all(axis=1)
    assert is_hopeless.sum() > 150
    assert is_half(failed[is_hopeless])
    assert not failed[~is_hopeless].any()


@pytest.mark.parametrize("state", [0, 1])
def test_a_simulation_gives_that_rate(state):
    p, shots = 0.05, 400_000
    rate = (1 - (1 - p) ** 2) ** 2 * (1 - (1 - p) ** 4) / 2
    (point,) = qpeel.simulate_circuits(repetition(state, p), max_shots=shots, seed=1).points
    assert point.errors == pytest.approx(shots * rate, abs=4 * (shots * rate) ** 0.5)


@pytest.mark.parametrize("fallback", ["auto", "bposd"])
@pytest.mark.parametrize("size", [1, 2, 50])
@pytest.mark.parametrize("is_wrong", [False, True], ids=["explained", "with a Pauli error"])
def test_the_same_hopeless_shot_gets_both_answers_however_small_the_batches(is_wrong, size, fallback):
    text = "I_ERROR[loss](0.1) 0\nM(0.1) 0 1\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-2]"
    decoder = qpeel.CircuitDecoder.from_circuit(stim.Circuit(text), fallback=fallback)
    batches = [decoder.decode_batch([[is_wrong]] * size, lost=[[1, 0]] * size) for _ in range(100 // size)]
    assert sum(batch.predictions.sum() for batch in batches) == 50


@pytest.mark.parametrize("fallback", FALLBACKS[:-1])
@pytest.mark.parametrize("code", ["repetition", "surface"])
def test_no_other_shot_depends_on_the_fill_at_all(code, fallback):
    surface = qpeel.memory_circuit(qpeel.codes.rotated_surface(3), 2, schedule="mid-swap")
    noise = {"loss_fraction": 0.7, "false_positive": 0.01}
    circuit = (
        qpeel.add_loss_noise(surface, 0.02, **noise) if code == "surface" else repetition(0, 0.1, **noise)
    )
    results = qpeel.CircuitSampler(circuit, seed=1).sample_measurements(1500).astype(np.int64)
    data = results[:, -9:] if code == "surface" else results[:, -3:]
    results = results[(data == 2).sum(axis=1) < 3]  # fewer can hide no logical
    decoder, failures = qpeel.CircuitDecoder.from_circuit(circuit, fallback=fallback), []
    for fill in (0, 1, np.random.default_rng(0).integers(2, size=results.shape)):
        events, flips = events_of(circuit, results, fill)
        failures.append(decoder.decode_batch(events, lost=results == 2).predictions != flips)
    assert failures[0].sum() > 10
    assert np.array_equal(failures[0], failures[1])
    assert np.array_equal(failures[0], failures[2])


def test_gaps_foretell_the_failures_where_checks_miss_lost_atoms():
    plain = stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=3)
    circuit = qpeel.add_loss_noise(plain, 0.02, check_every=1, false_negative=0.05)
    shots = qpeel.CircuitSampler(circuit, seed=2).sample(200_000)
    result = qpeel.CircuitDecoder.from_circuit(circuit).decode_batch(shots.events, lost=shots.lost, gaps=True)
    failed = (result.predictions != shots.flips)[:, 0]
    for least, most in ((2, 5), (5, 9)):
        chosen = (result.gaps >= least) & (result.gaps < most)
        assert 0.5 < failed[chosen].sum() / (1 / (1 + np.exp(result.gaps[chosen]))).sum() < 2
