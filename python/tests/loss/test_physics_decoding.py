"""Decoding kicks, returns, reloads that follow a report, and leakage that spreads."""

import re

import pytest
import stim

import qpeel
from noisy_reference import is_no_worse
from qpeel import Checks, Faults

from .density_matrices import distribution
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


@pytest.mark.filterwarnings("ignore:.*(reads only HERALDED_ERASE|tells whether another atom)")
@pytest.mark.parametrize("gates", [CSS_GATES, ANY_GATES])
def test_every_shot_of_random_circuits_is_solved(gates):
    for seed in range(60):
        circuit = random_circuit(seed, gates)
        circuit += circuit.missing_detectors()
        shots = qpeel.CircuitSampler(circuit, seed=1).sample(3000)
        assert not failures(circuit, shots, "search")[1].any(), seed


@pytest.mark.parametrize(
    "noise",
    [
        "II_ERROR[loss_kick](0.006, 0.003, 0.001, 0) 2 0",
        "I_ERROR[loss](0.01) 0; I_ERROR[reload](0.7) 0",
        "I_ERROR[loss](0.01) 0; CHECK; I_ERROR[reload](0.4) 0",
        "I_ERROR[loss](0.01) 0; I_ERROR[loss_misread](0.02, 0.3) 0; CHECK; I_ERROR[reload_if_reported] 0",
        "I_ERROR[leakage](0.01) 2; II_ERROR[leakage_spread](0.05) 2 0; I_ERROR[reload] 0",
    ],
)
def test_priors_are_the_true_chances_given_the_reports(noise):
    """The one check sees whether the second CX has undone the first."""
    noise = noise.replace(";", "\n").replace("CHECK", "HERALDED_ERASE[loss_check](0) 0")
    circuit = stim.Circuit(f"RX 0\nCX 0 1\n{noise}\nCX 0 1\nM 0 2 1")
    exact = distribution(circuit)
    circuit += stim.Circuit("DETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-1]")
    model = qpeel.CircuitModel(circuit)
    for lost in {tuple(result == 2 for result in row) for row in exact}:
        alike = {row: chance for row, chance in exact.items() if tuple(r == 2 for r in row) == lost}
        wrong = sum(chance for row, chance in alike.items() if row[-1]) / sum(alike.values())
        assert model.priors([[0]], lost=[lost]).sum() == pytest.approx(wrong, rel=0.12, abs=2e-5), lost


@pytest.mark.parametrize("name", GAINS)
def test_explain_places_every_fault(name):
    circuit = device(name, 0.02, pauli=0)
    decoder, shots = (
        qpeel.CircuitDecoder.from_circuit(circuit),
        qpeel.CircuitSampler(circuit, seed=1).sample(40),
    )
    faults = [
        fault
        for row in range(40)
        for fault in decoder.explain(shots.events[row], lost=shots.lost[row]).faults
    ]
    assert len(faults) > 10
    assert all(fault.instruction for fault in faults)
    if name in ("kick", "spread"):
        assert any(name in fault.instruction for fault in faults)


@pytest.mark.long
@pytest.mark.parametrize("name", ["kick", "slow return", "return between reports", "reported"])
def test_a_loop_of_any_length_is_set_up_like_a_short_one(name):
    """Unrolled, so many rounds would be refused."""
    assert qpeel.CircuitDecoder.from_circuit(device(name, 0.002, rounds=1_000_000)).num_observables == 1


@pytest.mark.long
@pytest.mark.parametrize(("name", "p"), [("slow return", 0.0005), ("reported", 0.0015)])
def test_a_folded_loop_fails_no_more_often_than_the_whole(name, p):
    circuit = device(name, p, rounds=900)
    shots = qpeel.CircuitSampler(circuit, seed=1).sample(500)
    (folded, status), (whole, _) = failures(circuit, shots), failures(circuit.flattened(), shots)
    assert not status.any()
    assert 3 < whole.sum() < 200
    assert is_no_worse(folded, whole)
