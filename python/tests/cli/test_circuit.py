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
