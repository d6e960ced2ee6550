"""The run without noise that all shots are differences from. A seed's shots depend on it."""

import numpy as np
import pytest
import stim

import qpeel
from qpeel._circuits.sampling.source import ShotSource
from random_circuits import GATES, block

UNITARIES = [name for name, gate in GATES.items() if gate.is_unitary]


def stims_and_our_reference(circuit):
    return circuit.reference_sample().tolist(), ShotSource(circuit, str(circuit)).reference().tolist()


@pytest.mark.parametrize("seed", range(60))
def test_the_reference_run_is_stims(seed):
    rng = np.random.default_rng(seed)
    circuit, qubits = stim.Circuit("M 0"), int(rng.integers(3, 8))
    for times in (1, int(rng.integers(1, 200)), 1):
        circuit += block(rng, rng.choice(list(GATES), 15), qubits, circuit.num_measurements) * times
    theirs, ours = stims_and_our_reference(circuit + stim.Circuit("M 0 1 2"))
    assert ours == theirs


@pytest.mark.parametrize("name", [name for name in GATES if name[0] in "MR" and name not in ("MPP", "MPAD")])
def test_the_reference_run_settles_a_lines_results_in_stims_order(name):
    rng = np.random.default_rng(0)
    for _ in range(30):
        targets = " ".join(f"{a} {b}" for a, b, *_ in (rng.permutation(6) for _ in range(5)))
        gates = block(rng, rng.choice(UNITARIES, 20), 7, depth=0)
        theirs, ours = stims_and_our_reference(gates + stim.Circuit(f"{name} {targets}\nM 0 1 2 3 4 5 6"))
        assert ours == theirs


def test_qubits_may_have_any_numbers():
    circuit = stim.Circuit("X 1000000\nI_ERROR[loss](0.5) 1000000\nCXSWAP 1000000 7\nM 7 1000000")
    rows = qpeel.CircuitSampler(circuit, seed=1).sample_measurements(100)
    assert set(map(tuple, rows.tolist())) == {(1, 1), (0, 2)}


def test_more_qubits_than_a_dense_tableau_holds():
    """That would take 5 GB. The state is a cat, and every third qubit is flipped."""
    qubits = range(100_000)
    chain = " ".join(f"{qubit} {qubit + 1}" for qubit in qubits[:-1])
    flipped, read = (" ".join(map(str, some)) for some in (qubits[1::3], qubits))
    circuit = stim.Circuit(f"H 0\nCX {chain}\nX {flipped}\nM {read}")
    results = qpeel.CircuitSampler(circuit, seed=1).sample_measurements(20)
    assert set(results[:, 0]) == {0, 1}
    assert (results ^ results[:, :1] == (np.array(qubits) % 3 == 1)).all()
