"""`add_erasure_noise` reaches every two-qubit gate, keeps the rest of the circuit's meaning, or says so."""

import itertools
import pickle

import numpy as np
import pytest
import stim

from circuit_reference import sample
from qpeel import CircuitDecoder, add_erasure_noise
from qpeel._cli import main

pytestmark = [pytest.mark.filterwarnings("error::UserWarning"), pytest.mark.timeout(30)]

ANNOTATIONS = {"DETECTOR", "MPAD", "OBSERVABLE_INCLUDE", "QUBIT_COORDS", "REPEAT", "SHIFT_COORDS", "TICK"}
PRODUCTS = {"MPP": "M{0}{0}", "SPP": "SQRT_{0}{0}", "SPP_DAG": "SQRT_{0}{0}_DAG"}
CHANNELS = {"DEPOLARIZE2", "E", "ELSE_CORRELATED_ERROR", "II_ERROR", "PAULI_CHANNEL_2"}


def circuit_of(text):
    return stim.Circuit(text.replace(";", "\n"))


@pytest.mark.parametrize("name", sorted(stim.gate_data().keys() - ANNOTATIONS))
def test_every_gate_of_stim_is_accounted_for(name):
    gate = stim.gate_data(name)
    assert gate.is_single_qubit_gate or gate.is_two_qubit_gate or name in {*PRODUCTS, *CHANNELS}
    targets = "X0*X1" if name in PRODUCTS else "X0 X1" if gate.takes_pauli_targets else "0 1"
    chances = ",".join(["0.01"] * gate.num_parens_arguments_range[0])
    circuit = stim.Circuit(f"{name}({chances}) {targets}".replace("()", ""))
    if gate.is_single_qubit_gate or name in CHANNELS:
        with pytest.warns(UserWarning, match="no noise was added"):
            assert add_erasure_noise(circuit, 0.1) == circuit
    else:
        noise = circuit_of("HERALDED_ERASE(0.1) 0 1;DETECTOR rec[-2];DETECTOR rec[-1]")
        assert add_erasure_noise(circuit, 0.1) == circuit + noise


@pytest.mark.parametrize("options", [{}, {"joint": True, "erasure_fraction": 0.9, "false_negative": 0.1}])
@pytest.mark.parametrize("pauli", "XYZ")
@pytest.mark.parametrize("name", PRODUCTS)
def test_a_product_gets_the_noise_of_its_other_spelling(name, pauli, options):
    def model(spell):
        pairs, basis = [(0, 1), (2, 3), (1, 2), (3, 0)], {"X": "X", "Y": "Y", "Z": ""}[pauli]
        checks = "DETECTOR rec[-1] rec[-2];DETECTOR rec[-3]"
        circuit = circuit_of(f"R{basis} 0 1 2 3;REPEAT 3 {{;{spell(pairs)};M{basis} 0 1 2 3;{checks};}}")
        return add_erasure_noise(circuit, 0.1, **options).detector_error_model(
            approximate_disjoint_errors=True
        )

    short = model(lambda pairs: PRODUCTS[name].format(pauli) + "".join(f" {a} {b}" for a, b in pairs))
    assert short.num_errors
    assert model(lambda pairs: name + "".join(f" {pauli}{a}*{pauli}{b}" for a, b in pairs)) == short


def test_products_of_all_lengths_in_one_instruction():
    circuit = circuit_of("MPP[t](0.25) Z4 !X0*Z1 X2*X3*X3 Y1*Y2*Y3 X5*Z6*X6*Z5;DETECTOR rec[-4] rec[-1]")
    with pytest.warns(UserWarning, match="MPP on three or more qubits") as caught:
        noisy = add_erasure_noise(circuit, 0.1)
    assert [warning.filename for warning in caught] == [__file__]
    heralds = "DETECTOR rec[-2];DETECTOR rec[-1]"
    assert noisy == circuit_of(
        f"MPP[t](0.25) Z4 !X0*Z1 X2*X3*X3;HERALDED_ERASE(0.1) 0 1;{heralds};"
        f"MPP[t](0.25) Y1*Y2*Y3 X5*Z6*X6*Z5;HERALDED_ERASE(0.1) 5 6;{heralds};DETECTOR rec[-8] rec[-3]"
    )


@pytest.mark.parametrize("name", PRODUCTS)
def test_a_long_product_in_a_loop_is_warned_of(name):
    with pytest.warns(UserWarning, match=f"has {name} on three or more qubits"):
        add_erasure_noise(circuit_of(f"CX 0 1;REPEAT 5 {{;{name} X0*X1*X2;}}"), 0.1)


@pytest.mark.parametrize("text", ["H 0;M 0", "M 0;CX rec[-1] 1", "MPP X0 Z1", "X_ERROR(0.1) 0"])
def test_adding_nothing_is_warned_of_once(text, tmp_path, capsys, recwarn):
    add_erasure_noise(circuit_of(text), 0.1)
    assert ["no noise was added" in str(warning.message) for warning in recwarn] == [True]
    circuit_of(text).to_file(tmp_path / "plain.stim")
    assert main(["circuit", "--in", str(tmp_path / "plain.stim"), "-p", "0.1"]) == 0
    assert capsys.readouterr().err.count("no noise was added") == 1


ELSE = "ELSE_CORRELATED_ERROR(1) X1"
SPLIT_CHAINS = [
    f"E(0.5) X0;CX 2 3;{ELSE}",
    f"E(0.5) X0;MPP Z2*Z3;{ELSE}",
    f"E(0.5) X0;REPEAT 2 {{;CX 2 3;}};{ELSE}",
    f"E(0.5) X0;CX 2 3;REPEAT 2 {{;{ELSE};}}",
    f"E(0.5) X0;REPEAT 2 {{;{ELSE};CX 2 3;}}",
    f"E(0.5) X0;REPEAT 2 {{;REPEAT 2 {{;{ELSE};}};CX 2 3;}}",
    f"CX 2 3;{ELSE}",
]
WHOLE_CHAINS = [
    f"CX 2 3;E(0.5) X0;{ELSE};CX 2 3",
    f"CX 2 3;E(0.5) X0;H 2;{ELSE}",
    f"REPEAT 3 {{;R 0 1;E(0.5) X0;{ELSE};CX 2 3;}}",
    f"E(0.5) X0;REPEAT 1 {{;{ELSE};CX 2 3;}}",
]


@pytest.mark.parametrize("text", SPLIT_CHAINS + WHOLE_CHAINS)
@pytest.mark.parametrize(
    ("options", "has_chains"),
    [
        ({}, False),
        ({"erasure_fraction": 0.5, "false_positive": 0.1}, False),
        ({"joint": True}, True),
        ({"biased": True, "false_negative": 0.1}, True),
    ],
)
def test_a_chain_keeps_its_meaning_or_is_refused(text, options, has_chains):
    circuit = circuit_of(f"{text};M 0 1")
    if has_chains and text in SPLIT_CHAINS:
        with pytest.raises(ValueError, match="between an ELSE_CORRELATED_ERROR and the E"):
            add_erasure_noise(circuit, 0.3, **options)
        return
    bits = add_erasure_noise(circuit, 0.3, **options).compile_sampler(seed=1).sample(500)
    assert (bits[:, -1] != bits[:, -2]).all()


@pytest.mark.parametrize(
    "text",
    [
        "M 0;REPEAT 1000000000 {;CX rec[-1] 1;CX 1 2;}",
        "M 0;REPEAT 1000000000 {;MPP Z0;REPEAT 1000000000 {;DETECTOR rec[-1];SPP Z1*Z2;};}",
        "M 0;REPEAT 999 {;REPEAT 999 {;REPEAT 999 {;CX rec[-1] 1 1 2;};};}",
        "M 0;REPEAT 900000 {;CX rec[-1] 1;CX " + " ".join(map(str, range(40))) + ";}",
        "M 0;REPEAT 1000000000 {;CX 1 2;};CX rec[-1] 1",
        "REPEAT 2000000 {;M 0;};REPEAT 1000000000 {;M 0;CX 0 1 rec[-2000000] 1;}",
    ],
)
def test_a_loop_that_cannot_be_written_is_refused_at_once(text):
    with pytest.raises(ValueError, match="fewer passes"):
        add_erasure_noise(circuit_of(text), 0.1)


@pytest.mark.parametrize(
    "text",
    ["REPEAT 1000000000 {;M 0;CX rec[-1] 1 1 2;}", "M 0;CX 1 2;REPEAT 1000000000 {;CX rec[-1] 1;}"],
)
def test_other_long_loops_with_feedback_stay_folded(text):
    noisy = add_erasure_noise(circuit_of(text), 0.1)
    assert [op.repeat_count for op in noisy if op.name == "REPEAT"] == [10**9]


@pytest.mark.parametrize("false_positive", [1, 1 - 1e-7])
@pytest.mark.parametrize("biased", [False, True])
def test_a_herald_that_always_fires_survives_pickling(biased, false_positive):
    plain = stim.Circuit.generated("repetition_code:memory", distance=2, rounds=1)
    for p, share in itertools.product((0.001, 0.01, 0.07, 1 / 3, 1), (0, 0.3, 0.5, 0.98)):
        options = {"erasure_fraction": share, "biased": biased, "false_positive": false_positive}
        circuit = pickle.loads(pickle.dumps(add_erasure_noise(plain, p, **options)))
        decoder, (events, _) = CircuitDecoder.from_circuit(circuit), sample(circuit, 50)
        assert events[:, decoder.herald_detectors].sum() == 50 * 4
        ours, again = (each.decode_batch(events) for each in (decoder, pickle.loads(pickle.dumps(decoder))))
        assert not ours.status.any()
        assert np.array_equal(ours.predictions, again.predictions)


def test_a_channel_that_adds_up_to_one_can_be_read():
    channel = f"PAULI_CHANNEL_1({1 / 6!r}, {1 / 6!r}, {2 / 3!r}) 0"
    plain = circuit_of(f"CX 0 1;{channel};M 0;DETECTOR rec[-1];OBSERVABLE_INCLUDE(0) rec[-1]")
    decoder = CircuitDecoder.from_circuit(add_erasure_noise(plain, 0.1, joint=True))
    assert decoder.decode([0, 1]).tolist() == [1]
