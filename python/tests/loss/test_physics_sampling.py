"""Kicks, returns, reloads that follow a report, and leakage that spreads, beside exact distributions."""

import numpy as np
import pytest
import stim

import qpeel

from .density_matrices import distribution, p_value

SHOTS = 40_000
CHECK = "I_ERROR[loss_misread](0.2, 0.3) {0}\nHERALDED_ERASE[loss_check](0) {0}"
NOISE = [
    "II_ERROR[loss_kick](0.05, 0.1, 0.03, 0.15) {0} {1}",
    "II_ERROR[loss_kick](0, 0, 0, 0.2) {0} {1} {1} {0}",
    "I_ERROR[leakage](0.3) {0}\nII_ERROR[leakage_spread](0.6) {1} {0} {1} {2}",
    "II_ERROR[leakage_spread](0.5) {0} {1}",
    "I_ERROR[loss](0.3) {0}",
    "I_ERROR[reload](0.4) {0} {1} {0}",
    "I_ERROR[reload_if_reported] {0} {1} {2}",
    "I_ERROR[reload] {0}",
]
CSS_GATES = ["CX {0} {1}", "CX {0} {1}", "X {0}\nCX {0} {1}", "Y {0}", "SWAP {0} {1}"]
ANY_GATES = [
    "H {0}\nCX {0} {1}",
    "S {0}\nCZ {0} {1}",
    "SQRT_XX {0} {1}",
    "ISWAP {0} {1}",
    "C_XYZ {0}\nCY {0} {1}",
]


def random_circuit(seed, gates):
    """The gates are undone in the second half, so that the results are far from random."""
    rng = np.random.default_rng(seed)

    def some(choices):
        return stim.Circuit(rng.choice(choices).format(*rng.permutation(3)))

    bases, steps = rng.choice(["X", ""], 3), [some(gates) for _ in range(4)]
    circuit = stim.Circuit("\n".join(f"R{basis} {qubit}" for qubit, basis in enumerate(bases)))
    for place, step in enumerate(steps + [step.inverse() for step in steps[::-1]]):
        circuit += some(NOISE) + step
        if place in (2, 5):
            circuit += some([CHECK, CHECK + "\nI_ERROR[reload_if_reported] {0}", "M {0}", "MR {0}"])
    return circuit + stim.Circuit("\n".join(f"M{basis} {qubit}" for qubit, basis in enumerate(bases)))


def fit(circuit, exact):
    """The p-value of the sampler's shots, given the exact distribution."""
    return p_value(qpeel.CircuitSampler(circuit, seed=1).sample_measurements(SHOTS), exact)


@pytest.mark.parametrize(("gates", "method"), [(CSS_GATES, "frames"), (ANY_GATES, "tableau")])
def test_the_whole_distribution(gates, method):
    circuits = [random_circuit(seed, gates) for seed in range(12)]
    assert sum(qpeel.CircuitSampler(circuit).method == method for circuit in circuits) >= 10
    for seed, circuit in enumerate(circuits):
        assert fit(circuit, distribution(circuit)) > 1e-4, seed


ALL_FOUR = """
    RX 0
    CX 0 1
    I_ERROR[leakage](0.3) 0
    II_ERROR[leakage_spread](0.5) 0 1 1 2
    I_ERROR[reload](0.4) 0 1
    II_ERROR[loss_kick](0.1, 0.2, 0, 0.05) 2 1
    I_ERROR[loss_misread](0.2, 0.3) 1
    HERALDED_ERASE[loss_check](0) 1
    I_ERROR[reload_if_reported] 1
    CX 0 1
    MX 0
    M 1 2
"""


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("0 1 1 2", "1 2 0 1"),
        ("(0.4)", "(0.35)"),
        ("(0.1, 0.2, 0, 0.05)", "(0.1, 0, 0.2, 0.05)"),
        ("reload_if_reported", "reload"),
    ],
)
def test_the_comparison_notices_a_small_change(right, wrong):
    circuit = stim.Circuit(ALL_FOUR)
    assert fit(circuit, distribution(circuit)) > 1e-4
    assert fit(circuit, distribution(stim.Circuit(ALL_FOUR.replace(right, wrong)))) < 1e-6


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("I_ERROR[loss](1) 0\nI_ERROR[reload](1) 0", {(0, 0), (1, 0)}),
        ("I_ERROR[loss](1) 0\nI_ERROR[reload_if_reported] 0", {(2, 0)}),
        ("I_ERROR[loss](1) 0\nII_ERROR[leakage_spread](1) 0 1", {(2, 0)}),
        ("I_ERROR[leakage](1) 1\nII_ERROR[leakage_spread](1) 0 1", {(2, 2)}),
        ("II_ERROR[loss_kick](0, 1, 0, 0) 0 1", {(2, 1)}),
        ("I_ERROR[reload](0.5) 0\nI_ERROR[reload_if_reported] 0\nII_ERROR[leakage_spread](1) 0 1", {(0, 0)}),
    ],
)
def test_the_extremes(text, rows):
    results = qpeel.CircuitSampler(stim.Circuit(f"{text}\nM 0 1"), seed=1).sample_measurements(200)
    assert set(map(tuple, results.tolist())) == rows


def test_a_return_with_no_chance_brings_none_back_and_says_so():
    with pytest.warns(UserWarning, match="brings back no atom"):
        sampler = qpeel.CircuitSampler(stim.Circuit("I_ERROR[loss](1) 0\nI_ERROR[reload](0) 0\nM 0"))
    assert (sampler.sample_measurements(100) == 2).all()


@pytest.mark.parametrize(
    "text",
    [
        "II_ERROR[loss_kick](0.1) 0 1",
        "I_ERROR[reload](0.1, 0.2) 0",
        "I_ERROR[reload_if_reported](0.5) 0",
        "II_ERROR[leakage_spread] 0 1",
    ],
)
def test_wrong_arguments_are_shown_the_spelling(text):
    with pytest.raises(ValueError, match=r"takes .* probabilit.*qpeel reads"):
        qpeel.CircuitSampler(stim.Circuit(text))
