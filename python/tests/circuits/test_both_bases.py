"""`memory_circuit(basis="both")`."""

import math

import numpy as np
import pytest
import stim

import qpeel
from qpeel._cli import main

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
FOUR = qpeel.CssCode([[1, 1, 1, 1], [0, 0, 0, 0]], [[1, 1, 1, 1]])
MEMORIES = {
    "toric": (qpeel.codes.toric(3), None),
    "surface": (qpeel.codes.rotated_surface(3), "surface"),
    "mid-swap": (qpeel.codes.rotated_surface(3), "mid-swap"),
    "an empty check": (FOUR, None),
}


def memory(name, rounds=3, basis="both"):
    code, schedule = MEMORIES[name]
    return qpeel.memory_circuit(code, rounds, basis=basis, schedule=schedule)


@pytest.mark.parametrize("rounds", [1, 2, 5])
@pytest.mark.parametrize("name", MEMORIES)
def test_stim_sees_an_errors_syndrome_and_logicals_in_both_bases(name, rounds):
    code, circuit = MEMORIES[name][0], memory(name, rounds)
    assert circuit.detector_error_model().num_errors == 0  # and everything is deterministic
    x, z = np.random.default_rng(rounds).integers(2, size=(2, code.n))
    error = stim.Circuit()
    error.append("X_ERROR", np.flatnonzero(x), 1)
    error.append("Z_ERROR", np.flatnonzero(z), 1)
    names, syndrome = [op.name for op in circuit], np.r_[code.hx @ z, code.hz @ x] % 2
    for place, time in ((names.index("RX"), 0), (len(names) - names[::-1].index("MPP") - 1, None)):
        sampler = (circuit[:place] + error + circuit[place:]).compile_detector_sampler()
        (events,), (flips,) = sampler.sample(1, separate_observables=True)
        assert events.reshape(rounds + 1, -1).tolist() == [
            (syndrome * (t == time)).tolist() for t in range(rounds + 1)
        ]
        assert flips.tolist() == (np.r_[code.lx @ z, code.lz @ x] % 2).tolist()


def test_the_boundaries_and_the_reference_get_no_noise():
    faults = qpeel.Faults(pauli=0.001, erasure=0.001, loss=0.001)
    noisy = qpeel.add_noise(memory("surface"), two_qubit=faults, idle=faults, reset=faults, measure=faults)
    for op in noisy.flattened():
        if any(target.qubit_value == 17 for target in op.targets_copy()):
            assert (op.name in ("MPP", "I"), op.gate_args_copy()) == (True, [])
    assert qpeel.simulate_circuits(noisy, max_shots=500).points[0].gave_up == 0


@pytest.mark.parametrize("schedule", ["surface", "mid-swap"])
def test_it_keeps_the_distance_and_single_faults_are_corrected(schedule):
    plain = qpeel.memory_circuit(qpeel.codes.rotated_surface(5), 3, basis="both", schedule=schedule)
    assert len(qpeel.add_erasure_noise(plain, 0.001, erasure_fraction=0).shortest_graphlike_error()) == 5
    noisy = qpeel.add_erasure_noise(memory(schedule), 0.001, erasure_fraction=0)
    errors = [line for line in noisy.detector_error_model().flattened() if line.type == "error"]
    shots = np.zeros((len(errors), noisy.num_detectors + 2), bool)
    for shot, error in zip(shots, errors, strict=True):
        shot[[t.val - 2 * t.is_logical_observable_id() for t in error.targets_copy()]] = True
    predictions = qpeel.CircuitDecoder.from_circuit(noisy).decode_batch(shots[:, :-2]).predictions
    assert (predictions == shots[:, -2:]).all()


NOISES = {
    "erasures": lambda plain: qpeel.add_erasure_noise(plain, 0.04),
    "Paulis": lambda plain: qpeel.add_erasure_noise(plain, 0.006, joint=True, erasure_fraction=0),
    "erasures and Paulis": lambda plain: qpeel.add_erasure_noise(
        plain, 0.025, joint=True, erasure_fraction=0.9
    ),
    "loss": lambda plain: qpeel.add_loss_noise(plain, 0.015, loss_fraction=0.9, check_every=1),
}


@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize("name", ["surface", pytest.param("toric", marks=pytest.mark.long)])
def test_each_observable_fails_as_in_a_memory_of_its_own_basis(name, noise):
    """The perfect rounds also give the other basis's detectors, which plain matching doesn't read."""
    circuits = [NOISES[noise](memory(name, basis=basis)) for basis in ("both", "x", "z")]
    both, x, z = qpeel.simulate_circuits(circuits, decoders=["matching"], max_shots=20_000, seed=1).points
    for together, alone in zip(
        both.observable_errors, x.observable_errors + z.observable_errors, strict=True
    ):
        assert alone > 100
        assert abs(together - alone) < 4 * math.sqrt(together + alone)
    assert max(both.observable_errors) < both.errors < sum(both.observable_errors)


def observing(circuit, observables):
    """The same circuit and shots, as a memory of those observables alone."""
    kept = stim.Circuit()
    for op in circuit.flattened():
        if op.name != "OBSERVABLE_INCLUDE" or op.gate_args_copy()[0] in observables:
            kept.append(op)
    return kept


@pytest.mark.parametrize("misreads", [False, True])
@pytest.mark.parametrize("name", ["mid-swap", "toric"])
def test_with_lost_atoms_each_basis_is_answered_as_if_it_were_the_only_one(name, misreads):
    circuit = qpeel.add_loss_noise(memory(name), 0.015, loss_fraction=0.6)
    shots, k = qpeel.CircuitSampler(circuit, seed=1).sample(3000), MEMORIES[name][0].k
    misread = np.zeros(shots.lost.shape)
    misread[:, 22:30] = 0.01  # in both circuits these are results of ancillas
    options = {"lost": shots.lost, "misread": misread if misreads else None}
    decoder = qpeel.CircuitDecoder.from_circuit(circuit)
    both, x, z = (
        qpeel.CircuitDecoder.from_circuit(c).decode_batch(shots.events, gaps=True, **options)
        for c in (circuit, observing(circuit, range(k)), observing(circuit, range(k, 2 * k)))
    )
    assert np.array_equal(both.gaps, np.minimum(x.gaps, z.gaps))
    alone, is_sure = np.c_[x.predictions[:, :k], z.predictions[:, k:]], both.gaps > 0
    assert (alone != shots.flips)[is_sure].sum() > 50
    for predictions in (both.predictions, decoder.decode_batch(shots.events, **options).predictions):
        assert np.array_equal(predictions[is_sure], alone[is_sure])


def test_an_explanation_has_the_faults_of_both_bases():
    circuit = qpeel.add_loss_noise(memory("mid-swap"), 0.015, loss_fraction=0.6)
    shots, decoder = (
        qpeel.CircuitSampler(circuit, seed=1).sample(40),
        qpeel.CircuitDecoder.from_circuit(circuit),
    )
    for events, lost in zip(shots.events, shots.lost, strict=True):
        flipped = np.zeros(circuit.num_detectors + 2, bool)
        for fault in decoder.explain(events, lost=lost).faults:
            flipped[[*fault.detectors, *(k - 2 for k in fault.observables)]] ^= True
        assert np.array_equal(
            flipped, np.r_[events, decoder.decode_batch(events[None], lost=lost[None]).predictions[0]]
        )


def test_stims_shots_fail_as_often_with_pymatching():
    pymatching = pytest.importorskip("pymatching")
    circuit = NOISES["Paulis"](memory("surface"))
    events, flips = circuit.compile_detector_sampler(seed=1).sample(50_000, separate_observables=True)
    matching = pymatching.Matching.from_detector_error_model(
        circuit.detector_error_model(decompose_errors=True)
    )
    (point,) = qpeel.simulate_circuits(circuit, decoders=["matching"], max_shots=50_000, seed=1).points
    for ours, theirs in zip(
        point.observable_errors, (matching.decode_batch(events) != flips).sum(axis=0), strict=True
    ):
        assert abs(ours - theirs) < 4 * math.sqrt(ours + theirs)


def test_the_command(tmp_path):
    options = ["--rounds", "3", "--basis", "both", "-p", "0.04", "--out", str(tmp_path / "out.stim")]
    assert main(["circuit", "--code", "toric_3", *options]) == 0
    assert stim.Circuit.from_file(tmp_path / "out.stim") == NOISES["erasures"](memory("toric"))
