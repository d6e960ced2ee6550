"""Tagged noise that qpeel doesn't model is named, by every way in."""

import warnings

import pytest
import sinter
import stim

import qpeel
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
        ("I_ERROR[b](0.1) 0;I_ERROR[a](0.1) 0;I_ERROR[b](0.2) 1;I_ERROR[c](0) 1", "[a], [b]."),
        (";".join(f"I_ERROR[{i}](0.1) 0" for i in range(8)), "[3], [4] and 3 more."),
    ],
)
def test_the_warning_names_the_tags(noise, named):
    with pytest.warns(UserWarning, match="I_ERROR") as caught:
        qpeel.CircuitDecoder.from_circuit(with_noise(noise))
    assert [(named in str(warning.message), warning.filename) for warning in caught] == [(True, __file__)]


@pytest.mark.parametrize(
    "noise", ["I_ERROR[note] 0", "I_ERROR[decay](0) 0", "I_ERROR(0.1) 0", "I[idle] 0", "Z_ERROR[t](0.1) 0"]
)
def test_what_drops_no_noise_passes(noise):
    qpeel.CircuitDecoder.from_circuit(with_noise(noise))


@pytest.mark.parametrize("noise", ["I_ERROR[loss](0.1) 0", "I_ERROR[correlated_loss:7](0.1) 0 1"])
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
    assert "warning: the circuit has I_ERROR or II_ERROR tagged [decay]" in capfd.readouterr().err
