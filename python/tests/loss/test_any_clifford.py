"""Loss on circuits that no change of basis makes CSS, where each shot has a tableau of its own."""

import numpy as np
import pytest
import stim

import qpeel
from logical_circuits import colour_memory, surface_with_h_and_s
from random_circuits import GATES, furthest_apart

from .density_matrices import distribution, p_value

BY_CHANCE, UNLIKELY = 5, 1e-5
UNITARIES = [name for name, gate in GATES.items() if gate.is_unitary]
COUPLINGS = [name for name in UNITARIES if not GATES[name].is_single_qubit_gate]
OTHERS = [
    *("I_ERROR[loss](0.2) {0} {1}",) * 4,
    "II_ERROR[loss](0.1) {0} {1}",
    "I_ERROR[leakage](0.1) {0}",
    "I_ERROR[reload] {0} {1}",
    "Y_ERROR(0.1) {0}",
    *(f"{reset} {{0}}" for reset in ("R", "RX", "RY")),
    *(f"{feedback} rec[-1] {{0}}" for feedback in ("CX", "CY", "CZ")),
]
RESULTS = [
    "HERALDED_ERASE[loss_check](0) {0}",
    *(f"{name} {sign}{{0}}" for name in ("M", "MX", "MY", "MR", "MRX", "MRY") for sign in ("", "!")),
    *(f"I_ERROR[reload] {{0}} {{1}}\n{name} {{0}} !{{1}}" for name in ("MXX", "MYY", "MZZ")),
    "I_ERROR[reload] {0} {1} {2}\nMPP X{0}*!Y{1}*Z{2}",
]


def gate_line(rng, name, qubits):
    a, b, c = rng.choice(qubits, 3, replace=False)
    if name.startswith("SPP"):
        sign = "!" * rng.integers(2)
        return f"{name} {sign}" + "*".join(f"{rng.choice(list('XYZ'))}{qubit}" for qubit in (a, b, c))
    return f"{name} {a}" + f" {b}" * GATES[name].is_two_qubit_gate


def gates(rng, count, qubits):
    return [gate_line(rng, rng.choice(COUPLINGS if i % 2 else UNITARIES), qubits) for i in range(count)]


def assert_exact(circuit, shots=20_000):
    sampler = qpeel.CircuitSampler(circuit, seed=1, threads=1)
    assert sampler.method == "tableau"
    assert p_value(sampler.sample_measurements(shots), distribution(circuit)) > UNLIKELY


@pytest.mark.parametrize("name", UNITARIES)
def test_each_gate_has_its_signs(name):
    """The gates are undone, so every result is fixed unless an atom is lost."""
    rng = np.random.default_rng(UNITARIES.index(name))
    for _ in range(2):
        before = stim.Circuit("\n".join(gates(rng, 8, 3)))
        gate = stim.Circuit(gate_line(rng, name, 3))
        undo = (before + gate).inverse().decomposed()
        loss = stim.Circuit("I_ERROR[loss](0.15) 0 1 2\nSQRT_XX 0 1\nSQRT_XX_DAG 0 1")
        assert_exact(before + loss + gate + undo + stim.Circuit("M 0 1 2"), 4000)


@pytest.mark.parametrize(
    "seed", [*range(10), *(pytest.param(s, marks=pytest.mark.long) for s in range(10, 40))]
)
def test_the_whole_distribution_of_a_random_circuit(seed):
    rng, qubits = np.random.default_rng(seed), 4

    def some(lines, count):
        return [rng.choice(lines).format(*rng.permutation(qubits)) for _ in range(count)]

    body = "\n".join(rng.permutation(gates(rng, 8, qubits) + some(OTHERS, 3) + some(RESULTS, 1)))
    start = "\n".join(["MPAD 1", *gates(rng, 4, qubits), "I_ERROR[loss](0.2) 0", "ISWAP 0 1"])
    assert_exact(stim.Circuit(f"{start}\nREPEAT 2 {{\n{body}\n}}\nM 0 1\nMX 2\nMY 3"))


def test_the_comparison_notices_a_wrong_sign_in_the_shots_that_skip_a_gate():
    text = "RX 0 1\nI_ERROR[loss](0.05) 2\nSQRT_ZZ 0 2\nSQRT_ZZ_DAG 0 1 0 1\nMX 0 1\nM 2"
    rows = qpeel.CircuitSampler(stim.Circuit(text), seed=1).sample_measurements(4000)
    chances = distribution(stim.Circuit(text))
    assert p_value(rows, chances) > UNLIKELY
    rows[rows[:, 2] == 2, 0] ^= 1
    assert p_value(rows, chances) < UNLIKELY


@pytest.mark.parametrize("seed", range(8))
def test_observables_with_pauli_targets_are_flipped_as_a_bell_measurement_is(seed):
    rng = np.random.default_rng(seed)
    there = stim.Circuit("\n".join([*gates(rng, 6, 3), "SQRT_YY 0 1"]))
    middle = there + stim.Circuit("I_ERROR[loss](0.2) 0 1 2\nX_ERROR(0.1) 0") + there.inverse().decomposed()
    middle = stim.Circuit("I_ERROR[loss](0.1) 1") + middle + stim.Circuit("I_ERROR[reload] 0 1 2\nY 0")
    pairs = stim.Circuit("RX 3 4\nCX 3 0 4 1")
    targets = stim.Circuit("\n".join(f"OBSERVABLE_INCLUDE({k}) {'XZ'[k % 2]}{k // 2}" for k in range(4)))
    sampler = qpeel.CircuitSampler(pairs + targets + middle + targets, seed=1)
    assert sampler.method == "tableau"
    chances = distribution(pairs + middle + stim.Circuit("Y 0\nMPP X0*X3 Z0*Z3 X1*X4 Z1*Z4"))
    assert p_value(sampler.sample(10_000).flips.view(np.uint8), chances) > UNLIKELY


@pytest.mark.parametrize("seed", range(40))
def test_pauli_targets_at_any_time_are_flipped_as_they_are_the_fast_way(seed):
    """Each observable is one Pauli, before and after some gates that are undone, and they overlap in time."""
    rng, inner = np.random.default_rng(seed), stim.Circuit()
    for k in range(4):
        a, b, c = rng.permutation(3)
        there = stim.Circuit(f"CX {a} {b}\n{rng.choice(list('XYZ'))} {b}\nCX {b} {c}")
        loss, reload = (
            stim.Circuit(f"I_ERROR[{what} {rng.integers(3)}") for what in ("loss](0.3)", "reload]")
        )
        target = stim.Circuit(f"OBSERVABLE_INCLUDE({k}) {rng.choice(list('XZ'))}{rng.integers(3)}")
        inner = target + loss + there + inner + reload + there.inverse() + target
    circuit = stim.Circuit("RX 0\nR 1 2\nX 1") + inner
    samplers = [qpeel.CircuitSampler(circuit + stim.Circuit(more), seed=1) for more in ("", "SQRT_XX 3 4")]
    assert [sampler.method for sampler in samplers] == ["frames", "tableau"]
    assert furthest_apart(*(sampler.sample(10_000).flips for sampler in samplers), rng) < BY_CHANCE


@pytest.mark.parametrize(
    ("text", "method"),
    [
        ("I_ERROR[loss](0.1) 0\nH 0\nCZ 0 1\nSQRT_Y 1\nCZ 1 2", "frames"),
        ("SQRT_ZZ 0 1\nI_ERROR[loss](0.1) 0", "frames"),
        ("I_ERROR[leakage](0.1) 0\nSQRT_ZZ 0 1", "frames"),
        ("I_ERROR[loss](0.1) 0\nCXSWAP 0 1", "tableau"),
        ("RX 0 1 2\nI_ERROR[loss](0.1) 0\nCZ 0 1 1 2 2 0", "tableau"),
    ],
)
def test_only_circuits_that_need_it_take_the_slower_way(text, method):
    circuit = stim.Circuit(f"{text}\nMX 0 1 2")
    sampler = qpeel.CircuitSampler(circuit, seed=1)
    assert sampler.method == method
    assert p_value(sampler.sample_measurements(5000), distribution(circuit)) > UNLIKELY


@pytest.mark.parametrize("kind", ["loss", "leakage"])
@pytest.mark.parametrize("line", ["MZZ 0 1", "MPP X1*Y0*Z2"])
def test_a_joint_measurement_of_an_atom_that_may_be_missing_is_refused_with_the_remedy(kind, line):
    with pytest.raises(ValueError, match=r"may be lost.*I_ERROR\[reload\].*\[noiseless\]") as refusal:
        qpeel.CircuitSampler(stim.Circuit(f"I_ERROR[{kind}](0.1) 0\nCX 0 1\n{line}"))
    assert f"`{line}`" in str(refusal.value)


@pytest.mark.parametrize("seed", range(10))
def test_the_decoder_explains_what_skipping_any_gate_does(seed):
    """Each result is a detector, and there are few losses and no other noise to blame."""
    there = stim.Circuit("\n".join(gates(np.random.default_rng(seed), 12, 6)))
    circuit = stim.Circuit("R 0 1 2 3 4 5")
    for operation in there + there.inverse():
        circuit += stim.Circuit(f"I_ERROR[loss](0.01) 0 1 2 3 4 5\n{operation}")
    circuit += stim.Circuit("\n".join(f"M {qubit}\nDETECTOR rec[-1]" for qubit in range(6)))
    shots = qpeel.CircuitSampler(circuit, seed=1).sample(1000)
    assert (
        not qpeel.CircuitDecoder.from_circuit(circuit)
        .decode_batch(shots.events, lost=shots.lost)
        .status.any()
    )


@pytest.mark.long
@pytest.mark.parametrize(
    ("make", "loss", "check_every", "count"),
    [(colour_memory, 0.012, 2, 40_000), (surface_with_h_and_s, 0.017, 4, 4000)],
)
def test_every_shot_is_solved_and_failures_fall_with_the_distance(make, loss, check_every, count):
    failures = []
    for distance in (3, 5, 7):
        circuit = qpeel.add_loss_noise(make(distance), loss, check_every=check_every)
        sampler = qpeel.CircuitSampler(circuit, seed=1)
        assert sampler.method == "tableau"
        shots = sampler.sample(count)
        result = qpeel.CircuitDecoder.from_circuit(circuit).decode_batch(shots.events, lost=shots.lost)
        assert not result.status.any()
        failures.append(np.count_nonzero(result.predictions != shots.flips))
    assert failures[0] > 1.5 * failures[1] > 1.5**2 * failures[2]


@pytest.mark.long
def test_the_rare_estimate_agrees_with_sampling():
    circuit = qpeel.add_loss_noise(colour_memory(3), 0.004, check_every=2)
    (rare,) = qpeel.estimate_rare_circuits(circuit, samples=256, seed=1).points
    (sampled,) = qpeel.simulate_circuits(circuit, max_shots=2_000_000, seed=1).points
    assert rare.failure_rate == pytest.approx(sampled.failure_rate, rel=0.2)


def test_a_billion_rounds_are_set_up_from_one_period():
    """Going through them would take hours, and more memory than is allowed."""
    targets = stim.Circuit("OBSERVABLE_INCLUDE(1) Z0")
    circuit = qpeel.add_loss_noise(targets + targets + colour_memory(3, 10**9), 0.01)
    assert qpeel.CircuitSampler(circuit).method == "tableau"
