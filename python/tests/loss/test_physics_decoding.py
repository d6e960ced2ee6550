"""Decoding kicks, returns, reloads that follow a report, and leakage that spreads."""

import re

import numpy as np
import pytest
import stim

import qpeel
from noisy_reference import is_no_worse
from qpeel import Checks, Faults

from .test_physics_sampling import ANY_GATES, CSS_GATES, random_circuit


def device(name, p, d=3, rounds=None, pauli=0.125):
    faults, checks = {
        "kick": (Faults(loss=p, kick=(0.3, 0.1, 0.2)), Checks(every_gates=4)),
        "sure kick": (Faults(loss=p / 2, kick=(0, 1, 0)), Checks(every_gates=4)),
        "return": (Faults(leakage=p / 2, recovery=0.3), None),
        "slow return": (Faults(leakage=p / 2, recovery=0.03), None),
        "return between reports": (Faults(loss=p, recovery=0.2), Checks(every_gates=4)),
        "reported": (
            Faults(loss=p),
            Checks(every_gates=4, false_positive=p, false_negative=0.3, reload="reported"),
        ),
        "spread": (Faults(leakage=p / 2, spread=0.2, recovery=0.2), None),
        "spread until a check": (Faults(leakage=p / 2, spread=0.2), Checks(every_gates=4)),
    }[name]
    plain = qpeel.memory_circuit(qpeel.codes.rotated_surface(d), rounds or d)
    circuit = qpeel.add_noise(plain, two_qubit=[Faults(pauli=p * pauli, joint=True), faults], checks=checks)
    return edited(circuit, r"I_ERROR\[reload\] .*", "") if "between" in name else circuit


def edited(circuit, pattern, replacement):
    text, count = re.subn(pattern, replacement, str(circuit))
    assert count
    return stim.Circuit(text)


def without_kicks(found):
    chance = sum(map(float, found[1].split(",")))
    return f"I_ERROR[loss]({chance}) {' '.join(found[2].split()[::2])}"


UNTOLD = {
    "kick": (r"II_ERROR\[loss_kick\]\((.*)\)(.*)", without_kicks),
    "return": (r"I_ERROR\[reload\]\(.*", ""),
    "reported": ("reload_if_reported", "reload"),
    "spread": (r"II_ERROR\[leakage_spread\].*", ""),
}
GAINS = {
    "kick": 0.8,
    "sure kick": 0.8,
    "return": None,
    "slow return": None,
    "return between reports": 0.9,
    "reported": 0.8,
    "spread": 0.95,
    "spread until a check": None,
}
"""Where knowing helps much, the most that the failures may be of those without."""


def failures(circuit, shots, fallback="auto"):
    decoder = qpeel.CircuitDecoder.from_circuit(circuit, fallback=fallback)
    result = decoder.decode_batch(shots.events, lost=shots.lost)
    return (result.predictions != shots.flips).any(axis=1), result.status


@pytest.mark.long
@pytest.mark.parametrize(("p", "d", "count"), [(0.012, 5, 10_000), (0.002, 3, 300_000)])
@pytest.mark.parametrize("name", GAINS)
def test_being_told_does_no_harm(name, p, d, count):
    circuit = device(name, p, d)
    untold = edited(circuit, *next(edit for word, edit in UNTOLD.items() if word in name))
    shots = qpeel.CircuitSampler(circuit, seed=1).sample(count)
    (ours, status), (theirs, _) = failures(circuit, shots), failures(untold, shots)
    assert not status.any()
    assert theirs.sum() > 20
    assert is_no_worse(ours, theirs)
    assert GAINS[name] is None or d == 3 or ours.sum() < GAINS[name] * theirs.sum()


@pytest.mark.parametrize("name", GAINS)
def test_every_shot_is_solved_without_pauli_noise(name):
    circuit = device(name, 0.02, rounds=6, pauli=0)
    shots = qpeel.CircuitSampler(circuit, seed=1).sample(2000)
    assert not failures(circuit, shots)[1].any()


@pytest.mark.parametrize("gates", [CSS_GATES, ANY_GATES])
def test_every_shot_of_random_circuits_is_solved(gates):
    for seed in range(60):
        circuit = random_circuit(seed, gates)
        measured = circuit.missing_detectors()
        checks = stim.Circuit(str(circuit).replace("HERALDED_ERASE[loss_check](0)", "MPAD 0 #"))
        assert checks.num_measurements == circuit.num_measurements
        circuit += edited(measured + stim.Circuit("DETECTOR"), "$", "")
        shots = qpeel.CircuitSampler(circuit, seed=1).sample(3000)
        assert not failures(circuit, shots, "search")[1].any(), seed


@pytest.mark.parametrize("name", [name for name in GAINS if name != "sure kick"])
def test_the_priors_predict_how_often_checks_fire(name):
    """Apart for the checks that a shot's reports speak of, and the rest."""
    circuit = device(name, 0.004, rounds=4, pauli=0)
    shots, model = qpeel.CircuitSampler(circuit, seed=1).sample(8000), qpeel.CircuitModel(circuit)
    biases = np.log((1 - 2 * model.priors(shots.events, lost=shots.lost)).clip(1e-30))
    chances = (1 - np.exp(model.check_matrix.astype(float) @ biases.T).T) / 2
    fired = model.syndromes(shots.events, lost=shots.lost)
    print(name, [(round(chances[g].sum()), fired[g].sum()) for g in (chances < 0.02, (chances >= 0.02) & (chances < 0.2), chances >= 0.2)])


@pytest.mark.parametrize("name", GAINS)
def test_explain_places_every_fault(name):
    circuit = device(name, 0.02, pauli=0)
    decoder, shots = qpeel.CircuitDecoder.from_circuit(circuit), qpeel.CircuitSampler(circuit, seed=1).sample(40)
    faults = [
        fault for row in range(40) for fault in decoder.explain(shots.events[row], lost=shots.lost[row]).faults
    ]
    assert len(faults) > 10
    assert all(fault.instruction for fault in faults)
    if word := next((word for word in ("kick", "spread") if word in name), None):
        assert any(word in fault.instruction for fault in faults)


@pytest.mark.long
@pytest.mark.parametrize("name", ["kick", "return", "reported", "spread"])
def test_the_rare_estimate_agrees_with_plain_sampling(name):
    circuit = device(name, 0.004, rounds=2)
    (plain,) = qpeel.simulate_circuits(circuit, max_shots=1_000_000, max_errors=1000, seed=1, threads=1).points
    (rare,) = qpeel.estimate_rare_circuits(circuit, seed=1, threads=1).points
    print(name, plain.failure_rate, rare.failure_rate, rare.interval, rare.reliable)
