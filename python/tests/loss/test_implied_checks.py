"""A [noiseless] joint measurement of a missing atom, against the same with its check written by hand."""

import contextlib

import numpy as np
import pytest
import stim

import qpeel
from qpeel._cli import main

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def circuit_of(text):
    return stim.Circuit(text.replace(";", "\n"))


def check(qubits):
    return f"HERALDED_ERASE[loss_check](0) {qubits};I_ERROR[reload] {qubits}"


def memory(is_written):
    """The [[4,2,2]] code. Each pass has a noisy round, and then a perfect one."""
    perfect, gap = "MPP[noiseless] X0*X1*X2*X3 Z0*Z1*Z2*Z3", 4 * is_written
    return circuit_of(
        f"R 0 1 2 3;{perfect};REPEAT 3 {{;RX 4 5;CX 4 0 4 1 4 2 4 3;I_ERROR[loss](0.05) 0 1 2 3 4;"
        "CZ 5 0 5 1 5 2 5 3;DEPOLARIZE1(0.01) 0 1 2 3;MRX(0.02) 4 5;"
        "DETECTOR rec[-2] rec[-4];DETECTOR rec[-1] rec[-3];"
        f"{check('0 1 2 3') * is_written};{perfect};"
        f"DETECTOR rec[-2] rec[-{4 + gap}];DETECTOR rec[-1] rec[-{3 + gap}];}};"
        "M(0.01) 0 1;OBSERVABLE_INCLUDE(0) rec[-1] rec[-2]"
    )


IMPLIED, WRITTEN = memory(False), memory(True)
CHECKS = [4 + 8 * one + qubit for one in range(3) for qubit in range(4)]
OWN = [column for column in range(WRITTEN.num_measurements) if column not in CHECKS]


@pytest.fixture(scope="module")
def shots():
    return qpeel.CircuitSampler(WRITTEN, seed=1).sample(1500)


def test_the_checks_are_further_columns_of_lost(shots):
    ours = qpeel.CircuitSampler(IMPLIED, seed=1).sample(1500)
    assert np.array_equal(ours.events, shots.events)
    assert np.array_equal(ours.lost, shots.lost[:, OWN + CHECKS])
    assert ours.lost[:, len(OWN) :].mean() == pytest.approx(0.05, abs=0.006)
    packed = qpeel.CircuitSampler(IMPLIED, seed=1).sample(1500, bit_packed=True)
    assert np.array_equal(packed.lost, np.packbits(ours.lost, axis=1, bitorder="little"))


def test_the_measurements_are_the_circuits_own():
    ours, theirs = (qpeel.CircuitSampler(c, seed=1).sample_measurements(200) for c in (IMPLIED, WRITTEN))
    assert np.array_equal(ours, theirs[:, OWN])
    with pytest.raises(ValueError, match="lost needs 12 more columns"):
        qpeel.CircuitDecoder.from_circuit(IMPLIED).decode_batch(np.zeros((200, 12), bool), lost=ours == 2)


@pytest.mark.parametrize("fallback", ["auto", "search", "bposd"])
def test_the_decoder_reads_those_columns(shots, fallback):
    ours, theirs = (qpeel.CircuitDecoder.from_circuit(c, fallback=fallback) for c in (IMPLIED, WRITTEN))
    events, lost = shots.events[:300], shots.lost[:300, OWN + CHECKS]
    right = theirs.decode_batch(events, lost=shots.lost[:300]).predictions
    assert np.array_equal(ours.decode_batch(events, lost=lost).predictions, right)
    events, lost = (np.packbits(rows, axis=1, bitorder="little") for rows in (events, lost))
    assert np.array_equal(ours.decode_batch(events, lost=lost, bit_packed=True).predictions, right)


def test_so_do_the_model_misread_and_explain(shots):
    ours, theirs = map(qpeel.CircuitDecoder.from_circuit, (IMPLIED, WRITTEN))
    events, lost = shots.events, shots.lost[:, OWN + CHECKS]
    assert np.array_equal(ours.model.priors(events, lost=lost), theirs.model.priors(events, lost=shots.lost))
    misread = np.zeros(shots.lost.shape)
    misread[:, OWN] = np.random.default_rng(1).uniform(0.001, 0.4, (len(events), len(OWN)))
    right = theirs.decode_batch(events, lost=shots.lost, misread=misread, gaps=True)
    found = ours.decode_batch(events, lost=lost, misread=misread[:, OWN], gaps=True)
    assert np.array_equal(found.gaps, right.gaps, equal_nan=True)
    shot = np.flatnonzero((lost.sum(axis=1) == 1) & lost[:, len(OWN) + 5])[0]
    (atom,) = ours.explain(events[shot], lost=lost[shot]).lost
    assert (atom.measurement, atom.qubits) == (len(OWN) + 5, (1,))


def test_a_run_counts_the_same_and_keeps_those_columns():
    options = {"max_shots": 600, "seed": 1, "threads": 1, "keep_failures": 5, "decoders": ["auto", "bplsd"]}
    ours, theirs = (qpeel.simulate_circuits(c, **options).points for c in (IMPLIED, WRITTEN))
    for a, b in zip(ours, theirs, strict=True):
        assert 0 < a.errors == b.errors
        assert np.array_equal(a.failure_lost, b.failure_lost[:, OWN + CHECKS])


def test_the_command_reads_those_columns(shots, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    IMPLIED.to_file("c.stim")
    np.savetxt("events.01", shots.events, "%d", "")
    np.savetxt("lost.01", shots.lost[:, OWN + CHECKS], "%d", "")
    assert main(["decode", "--circuit=c.stim", "--in=events.01", "--lost=lost.01", "--out=out.01"]) == 0
    right = qpeel.CircuitDecoder.from_circuit(WRITTEN).decode_batch(shots.events, lost=shots.lost)
    assert np.array_equal(np.loadtxt("out.01"), right.predictions[:, 0])


@pytest.mark.parametrize(
    "add",
    [
        lambda plain: qpeel.add_loss_noise(plain, 0.1),
        lambda plain: qpeel.add_noise(plain, two_qubit=qpeel.Faults(loss=0.1)),
    ],
)
def test_the_adders_write_the_check_openly(add):
    plain = circuit_of("M 3;CX 0 1;MPP[noiseless] Z0*Z1*Z2;DETECTOR rec[-1] rec[-2]")
    noisy = add(plain)
    assert noisy == circuit_of(
        f"M 3;CX 0 1;I_ERROR[loss](0.1) 0 1;{check('0 1')};MPP[noiseless] Z0*Z1*Z2;DETECTOR rec[-1] rec[-4]"
    )
    assert qpeel.CircuitSampler(noisy).sample(1).lost.shape == (1, noisy.num_measurements)


@pytest.mark.parametrize(
    ("text", "checked"),
    [
        ("I_ERROR[loss](1) 0;MZZ[noiseless] 0 1", [1]),
        ("I_ERROR[leakage](1) 1;REPEAT[noiseless] 4 {;MXX 0 1;}", [1]),
        ("I_ERROR[loss](1) 2;SWAP 2 1;MPP[a __IMMUNE_TO_NOISE__] X0*X1", [1]),
        ("I_ERROR[loss](1) 0;SWAP 2 0;MZZ[noiseless] 0 1", []),
        ("I_ERROR[loss](1) 0;MR 0;MZZ[noiseless] 0 1", []),
        (f"I_ERROR[loss](1) 0;{check(0)};MZZ[noiseless] 0 1", []),
        ("I_ERROR[loss](1) 0;MPP[noiseless] Z0 Z1*Z2", []),
        ("I_ERROR[loss](0) 0;MZZ[noiseless] 0 1", []),
        ("I_ERROR[correlated_loss:2](1) 0 1 2;MZZ[noiseless] 0 1", [1, 1]),
        ("II_ERROR[loss_kick](0, 1, 0, 0) 0 1;MZZ[noiseless] 0 1", [1]),
        ("I_ERROR[leakage](1) 2;II_ERROR[leakage_spread](1) 2 1;MZZ[noiseless] 0 1", [1]),
        ("I_ERROR[loss](1) 2;II_ERROR[leakage_spread](1) 2 1;MZZ[noiseless] 0 1", [0]),
        ("I_ERROR[loss](1) 0 1;I_ERROR[reload](0) 0;I_ERROR[reload](1) 1;MZZ[noiseless] 0 1", [1]),
        ("I_ERROR[loss](1) 0;I_ERROR[reload_if_reported] 0;MZZ[noiseless] 0 1", [1]),
        ("REPEAT 3 {;MZZ[noiseless] 0 1;II_ERROR[loss](1) 1 2;}", [1, 1]),
    ],
)
def test_just_the_atoms_that_may_be_missing_are_checked(text, checked):
    circuit = circuit_of(text)
    with pytest.warns(match="brings back no atom") if "reload](0)" in text else contextlib.nullcontext():
        lost = qpeel.CircuitSampler(circuit).sample(1).lost
    assert lost[0, circuit.num_measurements :].tolist() == checked


def test_a_joint_measurement_without_the_tag_is_refused():
    with pytest.raises(ValueError, match="MZZ 0 1"):
        qpeel.CircuitSampler(circuit_of("I_ERROR[loss](0.1) 0 2;MZZ[noiseless] 2 3;MZZ 0 1"))


def test_no_noiseless_joint_measurement_is_refused():
    """The sampler has its own account of which atoms may be missing, and the checks must cover it."""
    rng = np.random.default_rng(1)
    on_one = ["I_ERROR[loss](0.3)", "I_ERROR[leakage](0.3)", "I_ERROR[reload]", "I_ERROR[reload](0.5)"]
    on_one += ["I_ERROR[reload_if_reported]", "M", "MRX", "R", "S"]
    on_two = ["II_ERROR[loss_kick](0.1, 0.1, 0, 0)", "II_ERROR[leakage_spread](0.5)", "SWAP", "CXSWAP", "CZ"]
    on_two += ["MXX[noiseless]", "MZZ[noiseless]"]

    def lines():
        heads = rng.choice(on_one + on_two, 6)
        return ";".join(f"{h} {str(rng.choice(5, 1 + (h in on_two), replace=False))[1:-1]}" for h in heads)

    with_checks = 0
    for _ in range(200):
        circuit = circuit_of(f"I_ERROR[loss](0.1) 0;{lines()};REPEAT 5 {{;{lines()};}};{lines()}")
        with_checks += qpeel.CircuitSampler(circuit).sample(1).lost.shape[1] > circuit.num_measurements
    assert with_checks > 100
