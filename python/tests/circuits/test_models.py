import numpy as np
import pytest
import stim

import qpeel
from circuit_reference import herald_detectors, sample
from qpeel import CircuitDecoder
from qpeel._circuits.reading.error_model import read_model

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def model(text):
    return stim.DetectorErrorModel(text.replace(";", "\n"))


def test_the_parser_agrees_with_stims_own_objects():
    dem = model(
        "error[error(1) D7 repeat 2 {}](1e-30) D0 L1 ^ D0 D2 L11;error(0) D1;error(0.5);detector(1, 2) D30;"
        "repeat 3 {;error(0.25) D1 ^ D2 L1 ^ L1;shift_detectors(0.5, 7) 2;repeat[t] 2 {;shift_detectors 1;"
        "error(1) L1 D0;};repeat 4 {;shift_detectors 3;};};logical_observable L12;error(0.125) D3 L10"
    )
    rows, probabilities = [], []
    for line in dem.flattened():
        if line.type == "error" and line.args_copy()[0]:
            rows.append(np.zeros(dem.num_detectors + 13, np.uint8))
            probabilities += line.args_copy()
            for target in (target for target in line.targets_copy() if not target.is_separator()):
                rows[-1][target.val + dem.num_detectors * target.is_logical_observable_id()] ^= 1
    read = read_model(dem)
    assert np.array_equal(read.symptoms.toarray(), rows)
    assert read.probabilities.tolist() == probabilities


@pytest.mark.parametrize("decompose", [False, True])
@pytest.mark.parametrize("pauli", [0, 0.002])
@pytest.mark.parametrize("task", ["surface_code:rotated_memory_x", "repetition_code:memory"])
def test_an_error_model_gives_what_its_circuit_gives(task, pauli, decompose):
    plain = stim.Circuit.generated(task, distance=3, rounds=12, after_clifford_depolarization=pauli)
    circuit = qpeel.add_erasure_noise(plain, 0.02)
    dem = circuit.detector_error_model(approximate_disjoint_errors=True, decompose_errors=decompose)
    assert "repeat" in str(dem)
    events, flips = sample(circuit, 300)
    expected = CircuitDecoder.from_circuit(circuit.flattened()).decode_batch(events)
    assert (expected.predictions != flips).mean() < 0.1
    heralds = herald_detectors(circuit)
    # All of a repetition code's heralds have two outcomes, which Pauli noise makes doubtful.
    for given in [heralds] if pauli and "repetition" in task else [heralds, None]:
        decoder = CircuitDecoder.from_detector_error_model(dem, herald_detectors=given)
        result = decoder.decode_batch(events)
        assert list(decoder.herald_detectors) == heralds
        assert np.array_equal(result.used_fallback, expected.used_fallback)
        assert not result.status.any()
        assert (result.predictions != flips).mean() < 0.1


FOUR = "error(0.1) D0;error(0.1) D0 D1;error(0.1) D0 D2;error(0.1) D0 D1 D2;"


@pytest.mark.parametrize(
    "text",
    [
        "error(0.1) D0;error(0.1) D0 D1;error(0.1) D1 L0",  # a repetition code
        "error(0.1) D0;error(0.1) D0 D1;error(0.1) D1",
        FOUR + "error(0.01) D3;error(0.01) D3 D4;error(0.01) D4 L0",
        FOUR + "error(0.1) D3;error(0.2) D3 D1",  # a herald with an uneven channel
        FOUR + "error(0.1) D3 D1",  # or with a certain error
    ],
)
def test_inference_refuses_when_unsure(text):
    with pytest.raises(ValueError, match="herald_detectors="):
        CircuitDecoder.from_detector_error_model(model(text))


@pytest.mark.parametrize("noise", ["after_clifford_depolarization", "before_measure_flip_probability"])
@pytest.mark.parametrize(
    "task", ["surface_code:rotated_memory_x", "repetition_code:memory", "color_code:memory_xyz"]
)
def test_pauli_noise_alone_is_not_taken_for_heralds(task, noise):
    plain = stim.Circuit.generated(task, distance=5, rounds=5, **{noise: 0.01})
    for circuit in (plain, qpeel.add_erasure_noise(plain, 0)):
        dem = circuit.detector_error_model(approximate_disjoint_errors=True)
        assert CircuitDecoder.from_detector_error_model(dem).herald_detectors == ()


def test_inference_finds_both_detectors_of_a_herald():
    assert CircuitDecoder.from_detector_error_model(model(FOUR.replace("D0", "D0 D3"))).herald_detectors == (
        0,
        3,
    )


def test_a_herald_may_have_two_detectors_or_sixteen_outcomes():
    twice = model("error(0.1) D0 D1;error(0.1) D0 D1 D2 L0")
    decoder = CircuitDecoder.from_detector_error_model(twice, herald_detectors={1, 0}, fallback=None)
    result = decoder.decode_batch([[1, 1, 1], [1, 1, 0], [1, 0, 0]])
    assert (result.predictions.tolist(), result.status.tolist()) == ([[1], [0], [0]], [0, 0, 2])

    lines = ("error(0.01) D4" + "".join(f" D{i} L{i}" for i in range(4) if n >> i & 1) for n in range(16))
    decoder = CircuitDecoder.from_detector_error_model(model(";".join(lines)), herald_detectors=[4])
    assert decoder.decode([1, 0, 1, 1, 1]).tolist() == [1, 0, 1, 1]


@pytest.mark.parametrize(
    ("text", "heralds", "error", "message"),
    [
        (FOUR, [0, 1], ValueError, "D0 and D1 can't both be heralds"),
        (FOUR, [3], ValueError, "has 3 detectors"),
        (FOUR, [-1], ValueError, "0 or more"),
        (FOUR, [1, 0, 0], ValueError, "flatnonzero"),
        (FOUR, np.array([True, False, False]), TypeError, "flatnonzero"),
        (FOUR, 0, TypeError, "list of detector indices"),
        (";".join(f"error(0.1) D0 D{i}" for i in range(1, 20)), [0], ValueError, "D0 can't be a herald"),
        ("repeat 1000000000000 {;error(0.1) D0;}", [0], ValueError, "fewer rounds"),
    ],
)
def test_wrong_heralds_are_refused(text, heralds, error, message):
    with pytest.raises(error, match=message):
        CircuitDecoder.from_detector_error_model(model(text), herald_detectors=heralds)
