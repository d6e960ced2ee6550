"""`add_loss_noise`, the rotated surface code and its schedules."""

import collections

import numpy as np
import pytest
import stim

import qpeel
import reference
from qpeel._cli import main


def memory(d, rounds, **options):
    return qpeel.memory_circuit(qpeel.codes.rotated_surface(d), rounds, **options)


@pytest.mark.parametrize("d", [1, 2, 3, 4, 5])
def test_the_code(d):
    code = qpeel.codes.get(f"rotated_surface_{d}")
    assert (code.n, code.k, code.hx.shape[0] + code.hz.shape[0]) == (d * d, 1, d * d - 1)
    assert d == 1 or reference.rank(code.hx) + reference.rank(code.hz) == d * d - 1


@pytest.mark.parametrize("basis", ["x", "z"])
@pytest.mark.parametrize("schedule", ["surface", "mid-swap"])
@pytest.mark.parametrize(("d", "rounds"), [(2, 2), (3, 1), (3, 4), (4, 3), (5, 5), (7, 2)])
def test_the_schedules_keep_the_distance(d, rounds, schedule, basis):
    circuit = qpeel.add_loss_noise(
        memory(d, rounds, schedule=schedule, basis=basis), 0.01, joint=True, loss_fraction=0
    )
    assert len(circuit.shortest_graphlike_error(ignore_ungraphlike_errors=False)) == d
    assert not circuit.without_noise().compile_detector_sampler().sample(20, append_observables=True).any()


def gates_before_each(circuit, is_end):
    """For each end of an atom's count, the gates that it has had since the last, or since its reset."""
    counts, found = collections.Counter(), []
    for operation in circuit.flattened():
        for group in (
            operation.target_groups()
            if operation.name in ("CX", "SWAP", "R", "RX", "M", "MX", "HERALDED_ERASE")
            else ()
        ):
            qubits = [target.value for target in group]
            if operation.name == "CX":
                counts.update(qubits)
            elif operation.name == "SWAP":
                counts[qubits[0]], counts[qubits[1]] = counts[qubits[1]], counts[qubits[0]]
            elif is_end(operation):
                found.append(counts.pop(qubits[0], 0))
            elif operation.name in ("R", "RX"):
                counts[qubits[0]] = 0
    return found


def test_with_mid_swap_each_atom_is_soon_measured():
    def longest(schedule):
        return max(
            gates_before_each(memory(5, 12, schedule=schedule), lambda operation: operation.name[0] == "M")
        )

    assert longest("mid-swap") <= 12
    assert longest("surface") == 48


@pytest.mark.parametrize("schedule", ["surface", "mid-swap"])
@pytest.mark.parametrize("every", [1, 2, 3, 5, 7])
def test_checks_come_after_every_kth_gate_also_in_loops(every, schedule):
    plain = memory(3, 24, schedule=schedule)
    folded, flat = (
        qpeel.add_loss_noise(circuit, 0.01, check_every=every, false_negative=0.1)
        for circuit in (plain, plain.flattened())
    )
    assert folded.flattened() == flat
    assert set(gates_before_each(flat, lambda operation: operation.tag == "loss_check")) == {every}
    assert not flat.compile_detector_sampler().sample(20, append_observables=True).any()
    assert flat.num_detectors == plain.num_detectors
    assert (
        len(str(qpeel.add_loss_noise(memory(3, 10**9, schedule=schedule), 0.01, check_every=every))) < 50_000
    )


@pytest.mark.parametrize("joint", [False, True])
def test_the_shares_of_losses_and_pauli_errors(joint):
    options = {"joint": joint, "loss_fraction": 0.6, "false_positive": 0.05, "false_negative": 0.25}
    results = qpeel.CircuitSampler(
        qpeel.add_loss_noise(stim.Circuit("CX 0 1\nM 0 1"), 0.3, **options), seed=1
    ).sample_measurements(200_000)
    flipped = 0.12 * (8 / 15 if joint else 2 / 3) * 0.95
    assert np.mean(results == 1, axis=0) == pytest.approx([flipped] * 2, abs=0.003)
    reported = 0.18 * 0.75 + 0.82 * 0.05
    assert np.mean(results == 2, axis=0) == pytest.approx([reported] * 2, abs=0.004)
    both = 0.18 * 0.75**2 + 0.82 * 0.05**2 if joint else reported**2
    assert (results == 2).all(axis=1).mean() == pytest.approx(both, abs=0.003)


def test_misreads_may_add_up_to_over_one():
    noisy = qpeel.add_loss_noise(stim.Circuit("CX 0 1\nM 0"), 0.25, false_positive=0.7, false_negative=0.9)
    results = qpeel.CircuitSampler(stim.Circuit(str(noisy)), seed=1).sample_measurements(100_000)
    assert (results == 2).mean() == pytest.approx(0.25 * 0.1 + 0.75 * 0.7, abs=0.006)


def test_bad_arguments():
    with pytest.raises(ValueError, match="check_every"):
        qpeel.add_loss_noise(memory(3, 1), 0.1, check_every=0)
    with pytest.raises(ValueError, match=r"needs qpeel\.codes\.rotated_surface"):
        qpeel.memory_circuit(qpeel.codes.surface(3), 2, schedule="mid-swap")
    with pytest.raises(ValueError, match="smaller distance"):
        qpeel.codes.rotated_surface(10**6)
    with pytest.warns(UserWarning, match="no noise was added"):
        qpeel.add_loss_noise(stim.Circuit("SWAP 0 1"), 0.1)


def test_the_command(capsys):
    words = "circuit --code rotated_surface_3 --rounds 3 --schedule mid-swap -p 0.02 --joint --check-every 2"
    assert main([*words.split(), "--leakage", "--loss-fraction", "0.5"]) == 0
    expected = qpeel.add_loss_noise(
        memory(3, 3, schedule="mid-swap"), 0.02, joint=True, leakage=True, loss_fraction=0.5, check_every=2
    )
    assert capsys.readouterr().out == f"{expected}\n"
    assert main(words.split()) == 1
    assert "--check-every goes with --loss" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("joint", "probability", "flips"), [(False, 0.9, 0.9 * 2 / 3), (False, 1, 2 / 3), (True, 1, 8 / 15)]
)
def test_pauli_errors_that_are_likelier_than_full_mixing_are_decoded(joint, probability, flips):
    """With no detector the decoder can only guess the likelier value, which is a flip."""
    plain = stim.Circuit("CX 0 1\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]")
    noisy = qpeel.add_loss_noise(plain, probability, joint=joint, loss_fraction=0)
    assert qpeel.CircuitSampler(noisy, seed=1).sample(50_000).flips.mean() == pytest.approx(flips, abs=0.01)
    (point,) = qpeel.simulate_circuits(noisy, max_shots=50_000, seed=1).points
    assert point.failure_rate == pytest.approx(1 - flips, abs=0.01)
