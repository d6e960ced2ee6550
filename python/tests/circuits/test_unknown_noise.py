"""Tagged noise that qpeel doesn't model is named, by every way in."""

import warnings

import numpy as np
import pytest
import sinter
import stim

import qpeel
from qpeel._circuits.reading.unknown_noise import doubt_unknown_noise
from qpeel._cli import main

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def with_noise(noise):
    text = f"{noise};X_ERROR(0.01) 0;M 0;DETECTOR rec[-1];OBSERVABLE_INCLUDE(0) rec[-1]"
    return stim.Circuit(text.replace(";", "\n"))


@pytest.mark.parametrize(
    ("noise", "named"),
    [
        ("I_ERROR[decay](0.2) 0", "[decay]."),
        ("II_ERROR[leak:2](0, 1e-30) 0 1", "[leak:2]."),
        ("REPEAT 2 {;REPEAT[t] 3 {;I_ERROR[a (b)](0.1) 0;};}", "[a (b)]."),
        ("I_ERROR[b](0.1) 0;I_ERROR[a](0.1) 0;I_ERROR[b](0.2) 1;I_ERROR[loss](0) 1", "[a], I_ERROR[b]."),
        (";".join(f"I_ERROR[{i}](0.1) 0" for i in range(8)), "[3], I_ERROR[4] and 3 more."),
    ],
)
def test_the_warning_names_the_tags(noise, named):
    with pytest.warns(UserWarning, match="I_ERROR") as caught:
        qpeel.CircuitDecoder.from_circuit(with_noise(noise))
    assert [(named in str(warning.message), warning.filename) for warning in caught] == [(True, __file__)]


@pytest.mark.parametrize(
    "line",
    [
        "I_ERROR[LEAK: 0.05] 0",
        "I_ERROR[decay](0) 0",
        "I_ERROR[Reload] 0",
        "II_ERROR[reload] 0 1",
        "I[reload] 0",
        "I[T] 0",
        "II[wait] 0 1",
        "HERALDED_ERASE[loss-check](0) 0",
        "HERALDED_PAULI_CHANNEL_1[loss_check](0, 0, 0, 0) 0",
        "DEPOLARIZE2[leak](0) 0 1",
        "MPAD[is_leaked] 0",
    ],
)
def test_any_unknown_tag_on_an_instruction_that_does_nothing_else_is_named(line):
    with pytest.warns(UserWarning, match="only a label") as caught:
        qpeel.CircuitSampler(with_noise(line))
    assert [f"has {line.split(']')[0]}]." in str(warning.message) for warning in caught] == [True]


@pytest.mark.parametrize(
    "noise",
    [
        "I_ERROR(0.1) 0",
        "I[noiseless] 0",
        "II[__IMMUNE_TO_NOISE__] 0 1",
        "Z_ERROR[t](0.1) 0",
        "TICK[a[b];M 1;DETECTOR[a[b] rec[-1]",
        "PAULI_CHANNEL_1[t](0, 0, 0.1) 0",
        "M[t](0) 1;H[t] 1;TICK[t];QUBIT_COORDS[t](0) 1;DETECTOR[t](0) rec[-1]",
    ],
)
def test_what_drops_no_noise_passes(noise):
    qpeel.CircuitDecoder.from_circuit(with_noise(noise))


@pytest.mark.parametrize(
    "noise",
    [
        "I_ERROR[loss](0.1) 0",
        "I_ERROR[correlated_loss:7](0.1) 0 1 2 3",
        "I_ERROR[correlated_loss](0.1) 10 11 12",
        "HERALDED_ERASE[loss_check](0) 0;I_ERROR[reload] 0",
    ],
)
def test_a_modelled_tag_passes(noise):
    qpeel.CircuitSampler(with_noise(noise))


@pytest.mark.parametrize("noise", ["I_ERROR[LOSS](0.1) 0", "II_ERROR[correlated_loss](0.1) 0 1"])
def test_a_tag_that_is_nearly_ours_is_shown_ours(noise):
    with pytest.warns(UserWarning, match=r"Neither stim nor qpeel.*I_ERROR\[loss\]\(p\)"):
        qpeel.CircuitSampler(with_noise(noise))


@pytest.mark.parametrize("model", [None, stim.DetectorErrorModel("error(0.2) D0 L0")])
def test_through_sinter(model):
    task = sinter.Task(circuit=with_noise("I_ERROR[decay](0.2) 0"), detector_error_model=model)
    with pytest.warns(UserWarning, match="decay"):
        qpeel.sinter_decoders()["qpeel"].compiled_sampler_for_task(task)


def test_through_the_command(tmp_path, capfd):
    warnings.simplefilter("always")
    with_noise("I_ERROR[decay](0.2) 0").to_file(tmp_path / "c.stim")
    (tmp_path / "in").write_text("1\n")
    assert main(["decode", "--circuit", str(tmp_path / "c.stim"), "--in", str(tmp_path / "in")]) == 0
    assert "warning: the circuit has I_ERROR[decay]" in capfd.readouterr().err


@pytest.mark.parametrize(
    ("noise", "message"),
    [
        ("I[reload] 0", r"has I\[reload\]"),
        (
            "I_ERROR[correlated_loss](0.1) 0 1;I_ERROR[correlated_loss](0.1) 2 3",
            r"write II_ERROR\[loss\].*correlated_loss:1",
        ),
        ("I_ERROR[loss](0.1) 0;HERALDED_ERASE[loss_check](0) 0;DETECTOR(7) rec[-1]", r"DETECTOR\(7\).*never"),
    ],
)
@pytest.mark.parametrize(
    "way_in",
    [
        qpeel.CircuitSampler,
        qpeel.CircuitDecoder.from_circuit,
        lambda circuit: qpeel.simulate_circuits(circuit, decoders=["auto", "search"], max_shots=64),
        lambda circuit: qpeel.sinter_decoders()["qpeel"].compiled_sampler_for_task(
            sinter.Task(circuit=circuit)
        ),
    ],
    ids=["sampler", "decoder", "simulate", "sinter"],
)
def test_every_way_in_warns_once(way_in, noise, message):
    with pytest.warns(UserWarning, match=message) as caught:
        way_in(with_noise(noise))
    assert len(caught) == 1


def has_dead_detector(circuit):
    is_check = []
    for line in circuit.flattened():
        if line.name == "DETECTOR" and all(is_check[target.value] for target in line.targets_copy()):
            return True
        is_check += [line.tag == "loss_check"] * line.num_measurements
    return False


def test_detectors_on_checks_alone_are_found_as_in_the_unrolled_circuit():
    rng, outcomes = np.random.default_rng(1), []
    lines = ["M 0 1", "MZZ 0 1", "MPP X0*X1 Z2", "MPAD 0", "H 0", *["HERALDED_ERASE[loss_check](0) 0 1"] * 2]

    def some():
        detector = "DETECTOR " + " ".join(f"rec[-{k}]" for k in rng.integers(1, 4, rng.integers(1, 3)))
        return ";".join(rng.permutation([*rng.choice(lines, 2), detector]))

    for _ in range(200):
        circuit = with_noise(f"M 0 1 2;{some()};REPEAT[a b] {rng.integers(1, 6)} {{;{some()};}};{some()}")
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            qpeel.CircuitSampler(circuit)
        outcomes.append(has_dead_detector(circuit))
        assert len(caught) == outcomes[-1], circuit
    assert 50 < sum(outcomes) < 150


def test_looking_for_them_unrolls_no_loop():
    loops = "REPEAT 1000000 {;" * 3 + "M 0;HERALDED_ERASE[loss_check](0) 0;" + "};" * 3
    doubt_unknown_noise(str(with_noise(f"{loops}DETECTOR rec[-1000000]")))
    with pytest.warns(UserWarning, match="never fires"):
        doubt_unknown_noise(str(with_noise(f"{loops}DETECTOR rec[-1000001]")))
