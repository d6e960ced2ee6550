"""HERALDED_* records with no detector of their own: harmless ones, and those read through a faulty check."""

import itertools

import numpy as np
import pytest
import stim

import qpeel
from circuit_reference import sample, surface
from qpeel import CircuitDecoder

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

CHECKS = ["MPAD({}) 0;DETECTOR[herald] rec[-1] rec[-2]", "CX rec[-1] 9;MR({}) 9;DETECTOR[herald] rec[-1]"]


def circuit_of(text):
    return stim.Circuit(text.replace(";", "\n"))


def on_a_bit(noise):
    return circuit_of(f"{noise};X_ERROR(0.1) 0;M 0;DETECTOR rec[-1];OBSERVABLE_INCLUDE(0) rec[-1]")


@pytest.mark.parametrize("options", [{}, {"joint": True, "erasure_fraction": 0.9}])
def test_erasures_before_the_first_reset_and_after_the_last_readout_change_nothing(options):
    circuit = qpeel.add_erasure_noise(surface(3), 0.03, **options)
    idle = circuit_of("REPEAT 2 {;HERALDED_ERASE[idle](0.3) 1 2 3;}")
    events, _ = sample(circuit, 500)
    plain, padded = (CircuitDecoder.from_circuit(each) for each in (circuit, idle + circuit + idle))
    assert padded.herald_detectors == plain.herald_detectors
    assert np.array_equal(padded.decode_batch(events).predictions, plain.decode_batch(events).predictions)


@pytest.mark.parametrize(
    "noise",
    [
        "HERALDED_ERASE(0.1) 1",
        "HERALDED_ERASE(0) 0",
        "HERALDED_PAULI_CHANNEL_1(0.1, 0, 0, 0.1) 0",
        "HERALDED_ERASE(0.1) 1;CZ rec[-1] 0",
        f"HERALDED_PAULI_CHANNEL_1(0, {1 / 6!r}, {1 / 6!r}, {2 / 3!r}) 1",
    ],
)
def test_what_flips_nothing_needs_no_detector(noise):
    assert CircuitDecoder.from_circuit(on_a_bit(noise)).decode([1]).tolist() == [1]


@pytest.mark.parametrize(
    ("noise", "measurement"),
    [
        ("HERALDED_ERASE(0.1) 1 0 2", 1),
        ("HERALDED_ERASE(0.1) 1;CX rec[-1] 0", 0),
        ("HERALDED_ERASE(0.1) 1;OBSERVABLE_INCLUDE(1) rec[-1]", 0),
        ("HERALDED_ERASE(0.1) 1;M 1;OBSERVABLE_INCLUDE(1) rec[-1]", 0),
        ("REPEAT 3 {;R 0;HERALDED_ERASE(0.1) 0;}", 2),
        ("HERALDED_ERASE(0.1) 0;MPAD(0.1) 0;DETECTOR rec[-1] rec[-2]", 0),
        ("HERALDED_ERASE(0.1) 0 1;MPAD(0.1) 0;DETECTOR[herald] rec[-1] rec[-2]", 0),
    ],
)
def test_what_matters_and_goes_unreported_is_refused(noise, measurement):
    with pytest.raises(ValueError, match=rf"measurement {measurement} .*\(1 of .*DETECTOR\[herald\]"):
        CircuitDecoder.from_circuit(on_a_bit(noise))


@pytest.mark.parametrize("fallback", ["auto", "search"])
@pytest.mark.parametrize("is_tagged", [True, False])
@pytest.mark.parametrize(("misread", "rival"), [(0, 0.2), (0.01, 0.2), (0.3, 0.3), (0.2, 0.005)])
@pytest.mark.parametrize("check", CHECKS)
def test_a_faulty_check_gets_the_likeliest_answer(check, misread, rival, is_tagged, fallback):
    circuit = circuit_of(
        f"HERALDED_ERASE(0.1) 0;{check.format(misread)};X_ERROR({rival}) 1;M 0 1;DETECTOR rec[-1] rec[-2];"
        "OBSERVABLE_INCLUDE(0) rec[-2]"
    )
    events, flips = sample(circuit, 100_000)
    circuit, named = (circuit, None) if is_tagged else (circuit.without_tags(), [0])
    decoder = CircuitDecoder.from_circuit(circuit, herald_detectors=named, fallback=fallback)
    assert decoder.herald_detectors == (0,)
    for shot in itertools.product((0, 1), repeat=2):
        assert decoder.decode(shot).tolist() == [round(flips[(events == shot).all(axis=1)].mean())]


@pytest.mark.parametrize("misread", [0, 0.05])
@pytest.mark.parametrize("check", CHECKS)
def test_a_missed_erasure_is_possible_just_if_the_check_is_faulty(check, misread):
    circuit = circuit_of(f"REPEAT 2 {{;HERALDED_ERASE(0.2) 0;{check.format(misread)};}};M 0;DETECTOR rec[-1]")
    assert CircuitDecoder.from_circuit(circuit).decode_batch([[0, 0, 1]]).status.any() == (misread == 0)


def test_two_erasures_may_cancel_on_a_shared_herald():
    circuit = circuit_of("HERALDED_ERASE(0.2) 0 0;DETECTOR[herald] rec[-1] rec[-2];M 0;DETECTOR rec[-1]")
    assert not CircuitDecoder.from_circuit(circuit).decode_batch(sample(circuit, 1000)[0]).status.any()
