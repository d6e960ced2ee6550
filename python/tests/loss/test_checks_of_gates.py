"""A spare atom whose result says whether another is there counts as a report of that loss."""

import itertools
import warnings

import numpy as np
import pytest
import stim

import qpeel
from loss_reference import events_of
from noisy_reference import is_no_worse

from .density_matrices import distribution

NATIVE = "HERALDED_ERASE[loss_check](0) {q}"
OF_CZS = "RX {s}; CZ {q} {s}; X {q}; {noise}; CZ {q} {s}; X {q}; {noise}; MX {s}; DETECTOR[herald] rec[-1]"
OF_CXS = "X {q}; CX {q} {s}; X {q}; CX {q} {s}; MR {s}; DETECTOR rec[-1]"


def memory(check, noise="", reload="reload", d=3, rate=0.015):
    """Each data atom is checked and reloaded after every round."""
    plain = stim.Circuit.generated("surface_code:rotated_memory_z", distance=d, rounds=d).flattened()
    atoms = [target.value for op in plain if op.name == "M" for target in op.targets_copy()]
    circuit, places = stim.Circuit(), []
    for op in plain:
        targets, before = op.targets_copy(), circuit.num_measurements
        if op.name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            targets = [stim.target_rec(places[target.value] - before) for target in targets]
        circuit.append(op.name, targets, op.gate_args_copy())
        places += range(before, circuit.num_measurements)
        if op.name == "CX":
            circuit.append("I_ERROR", targets, rate, tag="loss")
        for atom in atoms if op.name == "MR" else ():
            text = f"{check.replace('{noise}', noise)}; I_ERROR[{reload}] {{q}}"
            circuit += stim.Circuit(text.format(q=atom, s=plain.num_qubits).replace(";", "\n"))
    return circuit


def failures(circuit, count=20_000):
    shots = qpeel.CircuitSampler(circuit, seed=1).sample(count)
    result = qpeel.CircuitDecoder.from_circuit(circuit).decode_batch(shots.events, lost=shots.lost)
    assert not result.status.any()
    return (result.predictions != shots.flips).any(axis=1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("check", [OF_CZS, OF_CXS])
def test_it_is_as_good_as_a_loss_check(check):
    native = failures(memory(NATIVE))
    assert native.sum() > 50
    assert is_no_worse(failures(memory(check)), native)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "noise", ["DEPOLARIZE2(0.002) {q} {s}", "I_ERROR[loss](0.002) {q} {s}", "I_ERROR[leakage](0.002) {q} {s}"]
)
def test_a_noisy_one_still_helps(noise):
    circuit = memory(OF_CZS, noise)
    unread = memory(OF_CZS.replace("DETECTOR[herald] rec[-1]", ""), noise)
    with pytest.warns(UserWarning, match=r"no detector reads it.*loss_check"):
        without = failures(unread)
    assert failures(circuit).sum() < 0.7 * without.sum()


def test_the_bit_of_a_lost_spare_does_not_matter():
    circuit = memory(OF_CZS, "I_ERROR[loss](0.02) {s}; DEPOLARIZE2(0.002) {q} {s}")
    measurements = qpeel.CircuitSampler(circuit, seed=1).sample_measurements(2000)
    decoder, wrong = qpeel.CircuitDecoder.from_circuit(circuit), []
    for fill in (0, 1):
        events, flips = events_of(circuit, measurements, fill)
        wrong.append(decoder.decode_batch(events, lost=measurements == 2).predictions != flips)
    assert abs(int(wrong[0].sum()) - int(wrong[1].sum())) <= 3 * np.sqrt((wrong[0] != wrong[1]).sum())


def test_just_the_detectors_that_absence_flips_for_certain_are_found():
    """Atom 0 is half of a Bell pair, so that a result which depends on its state is random."""
    rng, found = np.random.default_rng(1), 0
    for _ in range(400):
        pair, side = rng.choice([f"{a}C{b}" for a, b in itertools.product("XYZ", repeat=2)]), rng.integers(2)
        gate, basis = f"{pair} {side} {1 - side}", rng.choice(list("XYZ"))
        between = "\n".join(f"{rng.choice(['X', 'Y', 'Z', 'I', 'S', 'H'])} {qubit}" for qubit in (0, 1))
        text = f"RX 2\nCX 2 0\nR{basis} 1\nI_ERROR[loss]({{}}) 0\n{gate}\n{between}\n{gate}\nM{basis} 1"
        there, gone = (set(distribution(stim.Circuit(text.format(chance)))) for chance in (0, 1))
        if len(there) > 1:
            continue
        circuit = stim.Circuit(f"{text.format(0.1)}\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0)")
        is_check = not there & gone
        assert list(qpeel.CircuitDecoder.from_circuit(circuit).herald_detectors) == [0] * is_check, text
        found += is_check
    assert found > 20


def test_a_spare_that_is_not_reset_is_compared_with_its_last_result():
    check = "M {s}; CX {q} {s}; X {q}; CX {q} {s}; X {q}; M {s}; DETECTOR rec[-1] rec[-2]"
    assert is_no_worse(failures(memory(check)), failures(memory(NATIVE)))


@pytest.mark.parametrize(
    ("check", "reload", "words"),
    [
        (OF_CZS, "reload_if_reported", "would not act on it"),
        (
            OF_CZS.replace("CZ {q} {s}; X", "CZSWAP {q} {s}; SWAP {q} {s}; X"),
            "reload",
            "may flip the herald D",
        ),
    ],
)
def test_one_that_is_not_read_is_shown_the_spelling(check, reload, words):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        qpeel.CircuitDecoder.from_circuit(memory(check, reload=reload))
    (warning,) = (str(warning.message) for warning in said)
    assert words in warning
    assert "HERALDED_ERASE[loss_check](0)" in warning


def test_a_long_loop_reads_them_too():
    """A repetition code of two atoms, which corrects a loss only if it is told which atom went."""

    def circuit(check):
        text = "M 2; MPAD 0 0; REPEAT 900 {; I_ERROR[loss](0.002) 0 1; X_ERROR(0.00001) 0 1; CX 0 2 1 2; "
        text += f"MR 2; DETECTOR rec[-1] rec[-4]; {check.format(q=0, s=3)}; {check.format(q=1, s=3)}; "
        text += (
            "I_ERROR[reload] 0 1; }; M 0 1; DETECTOR rec[-1] rec[-2] rec[-5]; OBSERVABLE_INCLUDE(0) rec[-1]"
        )
        return stim.Circuit(text.replace(";", "\n"))

    ours, native = (failures(circuit(check), 4000) for check in (OF_CXS, NATIVE))
    assert 10 < native.sum() < 400
    assert is_no_worse(ours, native)
