"""The failure rate for a round, against sinter and against circuits whose rounds are known."""

import dataclasses
import math

import pytest
import sinter
import stim

import qpeel

pytestmark = pytest.mark.filterwarnings("error")


def point(errors, observables=1, metadata=None):
    return qpeel.CircuitPoint(
        metadata, "any", 1_100_000, errors, 100_000, 0, 1.0, num_observables=observables
    )


def flipping(p, rounds, observables):
    qubits = " ".join(map(str, range(observables)))
    included = "".join(f"OBSERVABLE_INCLUDE({i}) rec[-{i + 1}]\n" for i in range(observables))
    circuit = stim.Circuit(f"REPEAT {rounds} {{\nX_ERROR({p}) {qubits}\n}}\nM {qubits}\n{included}")
    return sinter.Task(circuit=circuit, json_metadata={"rounds": rounds})


@pytest.mark.parametrize("observables", [1, 2, 12])
@pytest.mark.parametrize("rounds", [1, 2.5, 25])
@pytest.mark.parametrize("errors", [0, 3, 40_000, 499_000, 700_000, 999_990, 10**6])
def test_it_is_sinters_formula(errors, rounds, observables):
    whole = point(errors, observables)
    one = whole.per_round(rounds)
    expected = [
        sinter.shot_error_rate_to_piece_error_rate(rate, pieces=rounds, values=observables)
        for rate in (whole.failure_rate, *whole.interval)
    ]
    assert [one.failure_rate, *one.interval] == pytest.approx(expected, rel=1e-6, abs=0)


def test_it_recovers_the_chance_that_a_round_flips_any_observable():
    result = qpeel.simulate_circuits(flipping(0.01, 30, 4), max_shots=200_000, gaps=True, seed=1)
    low, high = result.points[0].per_round().interval
    assert low < 1 - 0.99**4 < high < 1.02 * low
    assert result.points[0].postselected(0.5).per_round().failure_rate == pytest.approx(low, rel=0.02)


def test_a_rare_rate_keeps_its_digits():
    (rare,) = qpeel.estimate_rare_circuits(flipping(1e-20, 10, 3), seed=1).points
    one = rare.per_round()
    assert one.failure_rate == pytest.approx(rare.failure_rate / 10, rel=1e-12, abs=0)
    assert one.interval[0] < 3e-20 < one.interval[1]


def test_the_rounds_come_from_the_metadata():
    assert point(9, metadata={"rounds": 4, "r": 0.5}).per_round() == point(9).per_round(4)
    assert point(9, metadata={"r": 5}).per_round() == point(9).per_round(5)
    assert point(9, metadata={"r": 5, "d": 3}).per_round("d") == point(9).per_round(3)
    for metadata in (None, {"d": 3}, ["r"]):
        with pytest.raises(ValueError, match="has no 'rounds' or 'r'"):
            point(9, metadata=metadata).per_round()
    for rounds in (0, -1, math.inf, math.nan):
        with pytest.raises(ValueError, match="rounds must be"):
            point(9).per_round(rounds)
    with pytest.raises(TypeError, match="rounds must be"):
        point(9, metadata={"r": "d"}).per_round()


def test_it_says_when_it_guesses_the_observables_and_that_matters():
    assert point(100, None).per_round(5) == point(100, 1).per_round(5)
    with pytest.warns(UserWarning, match="number of observables isn't known"):
        point(300_000, None).per_round(5)
    assert point(300_000, None).per_round(5, observables=12) == point(300_000, 12).per_round(5)


def test_a_point_that_kept_no_shot_has_no_rate():
    one = dataclasses.replace(point(0), shots=100_000).per_round(5)
    assert math.isnan(one.failure_rate)
    assert one.interval == (0, 1)
