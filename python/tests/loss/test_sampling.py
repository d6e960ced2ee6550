"""The sampler's lost atoms, beside a tableau simulation of each shot's own circuit."""

import numpy as np
import pytest
import qec_loss
import stim

import qpeel
from circuit_reference import surface
from loss_reference import events_of, tableau_shots
from random_circuits import GATES, furthest_apart

BY_CHANCE = 5.5
LOCAL = [name for name, gate in GATES.items() if gate.is_unitary and gate.is_single_qubit_gate]
NOISE = [
    "I_ERROR[loss](0.15) {0} {1}",
    "II_ERROR[loss](0.1) {0} {1}",
    "I_ERROR[correlated_loss:3](0.1) {0} {1} {2}",
    "I_ERROR[leakage](0.08) {0}",
    "II_ERROR[leakage](0.05) {0} {1}",
    "I_ERROR[reload] {0} {1}",
    "HERALDED_ERASE[loss_check](0) {0}",
    "I_ERROR[loss_misread](0.1, 0.3) {0}\nHERALDED_ERASE[loss_check](0) {0}",
    "DEPOLARIZE2(0.05) {0} {1}",
    "HERALDED_ERASE(0.05) {0}",
]


def disguised_css(rng, qubits=4, length=40):
    """CNOTs and X and Z measurements, with any one-qubit gates between them, and every loss instruction."""
    axes, lines = [{"X": "X", "Z": "Z"} for _ in range(qubits)], ["MPAD 1"]

    def measure(qubit, resets):
        suffix = axes[qubit][rng.choice(list("XZ"))].replace("Z", "")
        lines.extend([f"I_ERROR[loss_misread](0.1, 0.3) {qubit}"] * (rng.random() < 0.3))
        noise = "(0.1)" * (rng.random() < 0.2) * (resets != "R")
        sign = "!" * rng.integers(2) * (resets != "R")
        lines.append(f"{resets}{suffix}{noise} {sign}{qubit}")

    for _ in range(length):
        a, b, c = rng.choice(qubits, 3, replace=False)
        match rng.choice(
            ["local", "gate", "noise", "swap", "measure", "feedback"], p=[0.3, 0.33, 0.2, 0.04, 0.09, 0.04]
        ):
            case "local":
                lines.append(f"{(name := rng.choice(LOCAL))} {a}")
                axes[a] = {k: str(GATES[name].tableau(stim.PauliString(p)))[1] for k, p in axes[a].items()}
            case "gate":
                lines.append(f"{axes[a]['Z']}C{axes[b]['X']} {a} {b}")
            case "noise":
                lines.append(rng.choice(NOISE).format(a, b, c))
            case "swap":
                lines.append(f"SWAP {a} {b}")
                axes[a], axes[b] = axes[b], axes[a]
            case "measure":
                measure(a, rng.choice(["M", "MR", "R"]))
            case "feedback":
                lines.append(f"C{rng.choice(list('XYZ'))} rec[-1] {a}")
    for qubit in range(qubits):
        measure(qubit, "M")
    return stim.Circuit("\n".join(["I_ERROR[loss](0.1) 0", *lines]))


def distance(ours, theirs):
    return furthest_apart(
        *(np.hstack([rows == 1, rows == 2]) for rows in (ours, theirs)), np.random.default_rng(0)
    )


def distance_from_tableau(circuit, shots=1000):
    return distance(
        qpeel.CircuitSampler(circuit, seed=1).sample_measurements(20_000), tableau_shots(circuit, shots)
    )


@pytest.mark.long
@pytest.mark.parametrize("seed", range(25))
def test_any_css_circuit_in_any_basis(seed):
    assert distance_from_tableau(disguised_css(np.random.default_rng(seed))) < BY_CHANCE


def test_the_comparison_notices_the_plain_masking_of_frames():
    """With the X in the reference run, masking would leave its flip on the target."""
    circuit = stim.Circuit("X 0\nI_ERROR[loss](0.3) 0\nCX 0 1\nM 0 1")
    ours = qpeel.CircuitSampler(circuit, seed=1).sample_measurements(5000)
    assert {tuple(row) for row in ours.tolist()} == {(1, 1), (2, 0)}
    ours[:, 1] = 1
    assert distance(ours, tableau_shots(circuit, 1000)) > 2 * BY_CHANCE


@pytest.mark.parametrize("seed", range(6))
def test_leakage_on_any_gates(seed):
    rng = np.random.default_rng(seed)
    names = [name for name, gate in GATES.items() if gate.is_unitary and gate.is_two_qubit_gate]
    gates = stim.Circuit(
        "\n".join(f"{rng.choice(names)} {a} {b}\nS {a}" for a, b, _ in (rng.permutation(3) for _ in range(4)))
    )
    circuit = gates + stim.Circuit("I_ERROR[leakage](0.2) 0 1") + gates.inverse() + stim.Circuit("M 0 1 2")
    assert distance_from_tableau(circuit) < BY_CHANCE


@pytest.mark.long
def test_a_memory_in_a_loop_with_all_the_noise():
    plain = qpeel.memory_circuit(qpeel.codes.rotated_surface(3), 3, basis="x", schedule="mid-swap")
    circuit = qpeel.add_loss_noise(plain, 0.03, loss_fraction=0.8, false_positive=0.02, false_negative=0.1)
    ours, theirs = (
        qpeel.CircuitSampler(circuit, seed=1).sample_measurements(20_000),
        tableau_shots(circuit, 600),
    )
    rows = [
        np.hstack([*events_of(circuit, measurements), measurements == 2]) for measurements in (ours, theirs)
    ]
    assert furthest_apart(*rows, np.random.default_rng(0)) < BY_CHANCE
    shots = qpeel.CircuitSampler(circuit, seed=1).sample(20_000)
    assert np.array_equal(np.hstack([shots.events, shots.flips, shots.lost]), rows[0])


def test_beside_qec_loss():
    circuit = qpeel.add_loss_noise(surface(3).flattened(), 0.03)
    peer = qec_loss.LossyCircuit(str(circuit).replace("I_ERROR[loss]", "LOSS"))
    theirs = qec_loss.ForwardSampler(peer, seed=1).sample(10_000).measurements
    ours = qpeel.CircuitSampler(circuit, seed=1).sample_measurements(40_000)
    rows = [
        np.hstack([*events_of(circuit, measurements), measurements == 2]) for measurements in (ours, theirs)
    ]
    assert furthest_apart(*rows, np.random.default_rng(0)) < BY_CHANCE


def test_an_observable_with_pauli_targets():
    text = "X 0\nOBSERVABLE_INCLUDE(0) Z1\nI_ERROR[loss](0.3) 0\nCX 0 1\n"
    text += "OBSERVABLE_INCLUDE(0) Z1\nM 0\nOBSERVABLE_INCLUDE(1) Z0"
    shots = qpeel.CircuitSampler(stim.Circuit(text), seed=1).sample(4000)
    assert np.array_equal(shots.flips[:, 0], shots.lost[:, 0])
    assert not shots.flips[~shots.lost[:, 0], 1].any()
    assert shots.flips[shots.lost[:, 0], 1].mean() == pytest.approx(0.5, abs=0.06)


@pytest.mark.parametrize(
    "text", ["I_ERROR[loss] 0", "I_ERROR[loss_misread](0.1) 0", "HERALDED_ERASE[loss_check](0.1) 0"]
)
def test_wrong_arguments_are_shown_the_spelling(text):
    with pytest.raises(ValueError, match=r"takes .* probabilit.*qpeel reads"):
        qpeel.CircuitSampler(stim.Circuit(text))


def test_another_tools_spelling_is_shown_ours(tmp_path):
    import sinter

    (tmp_path / "theirs.stim").write_text("LOSS(0.01) 0\nM 0")
    with pytest.raises(ValueError, match=r"LOSS is another tool's spelling.*I_ERROR\[loss\]\(p\)"):
        qpeel.simulate_circuits(sinter.Task(circuit_path=tmp_path / "theirs.stim"))
