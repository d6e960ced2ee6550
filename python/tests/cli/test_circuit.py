import io
import sys

import pytest
import stim

import qpeel
from circuit_reference import surface
from qpeel._cli import main


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    surface(3).to_file("plain.stim")


def test_a_named_codes_memory(capsys):
    noise = "-p 0.02 --joint --erasure-fraction 0.9 --biased --false-positive 0.01 --false-negative 0.03"
    assert main(f"circuit --code bb_72 --rounds 4 --basis x --schedule bicycle {noise}".split()) == 0
    plain = qpeel.memory_circuit(qpeel.codes.get("bb_72"), 4, basis="x", schedule="bicycle")
    options = {"erasure_fraction": 0.9, "false_positive": 0.01, "false_negative": 0.03}
    assert capsys.readouterr() == (
        f"{qpeel.add_erasure_noise(plain, 0.02, joint=True, biased=True, **options)}\n",
        "",
    )


@pytest.mark.parametrize("source", ["plain.stim", "-"])
def test_noise_is_added_to_a_file_or_a_pipe(source, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(str(surface(3)).encode("utf-16"))))
    assert main(f"circuit --in {source} --probability 0.25 --out noisy.stim".split()) == 0
    assert stim.Circuit.from_file("noisy.stim") == qpeel.add_erasure_noise(surface(3), 0.25)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-p 0.1", "say what to add noise to"),
        ("-p 0.1 --code bb_72", "needs --rounds"),
        ("-p 2 --code bb_72 --rounds 2", "probability must be from 0 to 1"),
        ("-p 0.1 --code toric_3 --rounds 2 --schedule bicycle", "needs a bivariate bicycle code"),
        ("-p 0.1 --in plain.stim --rounds 2", "--rounds doesn't go with --in"),
        ("-p 0.1 --in ./plain.stim", "would overwrite"),
        ("-p 0.1 --in missing.stim", "No such file"),
    ],
)
def test_mistakes_cost_no_file(options, message, capsys):
    out = "other.stim" if "--in plain" in options else "plain.stim"
    assert main(f"circuit {options} --out {out}".split()) == 1
    assert message in capsys.readouterr().err
    assert stim.Circuit.from_file("plain.stim") == surface(3)


TOML = """# A device
[[two_qubit]]
loss = 1e-2
kick = [0, 0, 0.5]

[[two_qubit]]
pauli = 0.001
joint = true

[idle]
leakage = 0.002

[checks]
every_gates = 4
reload = "reported"
"""
JSON = """{"two_qubit": [{"loss": 0.01, "kick": [0, 0, 0.5]}, {"pauli": 0.001, "joint": true}], "swap": null,
 "idle": {"leakage": 0.002}, "checks": {"every_gates": 4, "every_layers": null, "reload": "reported"}}"""


@pytest.mark.parametrize(
    ("name", "text"), [("device.toml", TOML), ("device.JSON", JSON), ("device.txt", JSON), ("-", TOML)]
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_gives_the_arguments_of_add_noise(name, text, encoding, tmp_path, monkeypatch):
    saved = text.replace("\n", "\r\n").encode(encoding)
    (tmp_path / name).write_bytes(saved)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(saved * (name == "-"))))
    assert main(f"circuit --in plain.stim --noise {name} --out noisy.stim".split()) == 0
    assert stim.Circuit.from_file("noisy.stim") == qpeel.add_noise(
        surface(3),
        two_qubit=[qpeel.Faults(loss=0.01, kick=(0, 0, 0.5)), qpeel.Faults(pauli=0.001, joint=True)],
        idle=qpeel.Faults(leakage=0.002),
        checks=qpeel.Checks(every_gates=4, reload="reported"),
    )


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", "", "must have a table"),
        ("[two-qubit]\nloss = 0.1", "", "Is it two_qubit?"),
        ("[idle]\nlos = 0.1", "", "Is it loss?"),
        ("idle = 0.1", "", "idle must be a table"),
        ("[idle]\nloss = 0,1", "", "isn't valid TOML"),
        ("[idle]\nloss = '1%'", "", "in idle, loss must be"),
        ("[idle]\nloss = true", "", "in idle, loss must be"),
        ("[[checks]]\nevery_gates = 1", "", "checks must be a table"),
        ('{"idle": {"loss": 0.1},}', "", "isn't valid JSON"),
        ('{"idle": {"loss": NaN}}', "", "in idle, loss must be"),
        ('{"idle": {"loss": 0.1, "loss": 0.2}}', "", "comes twice"),
        (TOML, "--joint", "--joint doesn't go with --noise"),
        (TOML, "--false-negative 0", "--false-negative doesn't go with --noise"),
        (TOML, "--out device", "would overwrite"),
    ],
)
def test_a_mistake_in_that_file_is_named(text, options, message, tmp_path, capsys):
    (tmp_path / "device").write_text(text)
    assert main(f"circuit --in plain.stim --noise device {options}".split()) == 1
    assert message in capsys.readouterr().err
    assert (tmp_path / "device").read_text() == text
