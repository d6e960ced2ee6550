import numpy as np
import pytest
import stim

import qpeel
from circuit_reference import herald_detectors, sample, surface
from reference import dense, times


def circuit_of(text):
    return stim.Circuit(text.replace(";", "\n"))


def lookbacks(circuit):
    """Every use of a measurement, by its number among those that aren't heralds."""
    numbers, uses, count = [], [], 0
    for operation in circuit.flattened():
        for target in operation.targets_copy():
            if target.is_measurement_record_target and numbers[target.value] is not None:
                uses.append((operation.name, numbers[target.value]))
        for _ in range(operation.num_measurements):
            numbers.append(None if operation.name == "HERALDED_ERASE" else (count := count + 1))
    return uses


def random_block(rng, depth):
    lines = []
    for _ in range(rng.integers(1, 5)):
        back = f"rec[-{rng.integers(1, 8)}]"
        choices = ["M 0", "M 1 2", "CX 0 1", "CZ 0 1 1 2", "MZZ 0 1 1 2", f"CX 1 2 {back} 2"]
        choices += [f"DETECTOR {back}", f"OBSERVABLE_INCLUDE(0) {back}"]
        is_loop = depth and rng.random() < 0.4
        lines.append(
            f"REPEAT {rng.integers(1, 12)} {{;{random_block(rng, depth - 1)};}}"
            if is_loop
            else rng.choice(choices)
        )
    return ";".join(lines)


@pytest.mark.parametrize("seed", range(100))
def test_every_lookback_keeps_its_measurement(seed):
    body = random_block(np.random.default_rng(seed), 2)
    circuit = circuit_of(f"M 0 1 2 3;CX 0 1;M 4 5 6;{body};DETECTOR rec[-1] rec[-4] rec[-7]")
    noisy = qpeel.add_erasure_noise(circuit, 0.1)
    assert lookbacks(noisy) == lookbacks(circuit)
    assert len(herald_detectors(noisy)) == noisy.num_measurements - circuit.num_measurements
    assert noisy.num_detectors - circuit.num_detectors == len(herald_detectors(noisy))


def test_it_makes_the_published_circuit(shared):
    expected = stim.Circuit.from_file(shared / "circuits" / "surface_d5_erasure.stim")
    assert qpeel.add_erasure_noise(surface(5), 0.05).flattened() == expected.flattened()


def test_loops_stay_folded():
    long = stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=10**12)
    noisy = qpeel.add_erasure_noise(long, 0.1)
    assert [op.repeat_count for op in noisy if op.name == "REPEAT"] == [10**12 - 1]
    first_differs = circuit_of("M 0;REPEAT[tag] 100 {;M 0;DETECTOR rec[-2];CX 0 1;}")
    loops = [op for op in qpeel.add_erasure_noise(first_differs, 0.1) if op.name == "REPEAT"]
    assert [(loop.repeat_count, loop.tag) for loop in loops] == [(99, "tag")]


def test_an_erasure_comes_between_gates_that_share_a_qubit_and_nothing_else_changes():
    circuit = circuit_of("X_ERROR(0.123456789012) 0;CX[slow] 0 1 1 2;CX sweep[0] 1;DEPOLARIZE2(0.1) 0 1")
    before = circuit.copy()
    erasure = f"HERALDED_ERASE({1 / 3!r}) %s;DETECTOR rec[-2];DETECTOR rec[-1]"
    assert qpeel.add_erasure_noise(circuit, 1 / 3) == circuit_of(
        f"X_ERROR(0.123456789012) 0;CX[slow] 0 1;{erasure % '0 1'};CX[slow] 1 2;{erasure % '1 2'};"
        "CX sweep[0] 1;DEPOLARIZE2(0.1) 0 1"
    )
    assert circuit == before


def test_wrong_arguments():
    for probability in (-0.1, 1.1, float("nan")):
        with pytest.raises(ValueError, match="from 0 to 1"):
            qpeel.add_erasure_noise(stim.Circuit(), probability)
    with pytest.raises(TypeError, match="must be a number"):
        qpeel.add_erasure_noise(stim.Circuit(), "0.1")
    with pytest.raises(ValueError, match="refers to no measurement"):
        qpeel.add_erasure_noise(circuit_of("M 0;CX 0 1;DETECTOR rec[-2]"), 0.1)
    with pytest.raises(ValueError, match="rounds must be 1 or more"):
        qpeel.memory_circuit(qpeel.codes.toric(2), 0)
    with pytest.raises(ValueError, match='"x" or "z"'):
        qpeel.memory_circuit(qpeel.codes.toric(2), 1, basis="y")


CODES = {
    "bicycle": lambda: qpeel.codes.get("bb_72"),
    "surface": lambda: qpeel.codes.surface(3),
    "irregular": lambda: qpeel.codes.hypergraph_product(np.random.default_rng(0).random((4, 6)) < 0.5),
    "no X checks": lambda: qpeel.CssCode(np.zeros((0, 3)), [[1, 1, 0], [0, 0, 0], [0, 1, 1]]),
}


@pytest.mark.parametrize("rounds", [1, 3])
@pytest.mark.parametrize("basis", "xz")
@pytest.mark.parametrize("name", CODES)
def test_a_memory_shows_the_syndrome_and_logicals_of_an_error(name, basis, rounds):
    code = CODES[name]()
    circuit = qpeel.memory_circuit(code, rounds, basis=basis)
    assert circuit.detector_error_model().num_errors == 0  # and every detector is deterministic
    checks, logicals, flip = (code.hz, code.lz, "X") if basis == "z" else (code.hx, code.lx, "Z")
    error = np.random.default_rng(1).random(code.n) < 0.5
    # Between the first round's ancillas and its first gate
    start = next(i for i, op in enumerate(circuit) if op.name == "TICK")
    circuit.insert(start, stim.CircuitInstruction(f"{flip}_ERROR", np.flatnonzero(error).tolist(), [1]))
    (events,), (flips,) = sample(circuit, 1)
    later = (rounds - 1) * (code.hx.shape[0] + code.hz.shape[0]) + checks.shape[0]
    assert events.tolist() == [*times(checks, error), *[0] * later]
    assert np.array_equal(flips, times(logicals, error))


@pytest.mark.parametrize("name", CODES)
def test_a_round_has_the_fewest_layers_and_each_gate_once(name):
    code = CODES[name]()
    hx, hz, n = dense(code.hx), dense(code.hz), code.n
    circuit = qpeel.memory_circuit((hx, hz), 1)
    layers = [[target.value for target in op.targets_copy()] for op in circuit if op.name == "CX"]
    assert all(len(set(layer)) == len(layer) for layer in layers)
    assert len(layers) == sum(max(h.sum(0).max(), h.sum(1).max(initial=0)) for h in (hx, hz))
    gates = [(n + c, q) for c, q in np.argwhere(hx)] + [(q, n + len(hx) + c) for c, q in np.argwhere(hz)]
    assert sorted(map(tuple, np.concatenate(layers).reshape(-1, 2))) == sorted(gates)
