import numpy as np
import pytest
import stim

import qpeel

BICYCLES = ["bb_72", "bb_90", "bb_108", "bb_144", "bb_288"]
FOUR = ([[1, 1, 1, 1]], [[1, 1, 1, 1]])  # qubit 4 is the X check, and 5 the Z check


def layers_of(circuit):
    gates = (op.target_groups() for op in circuit if op.name == "CX")
    return [[(control.value, target.value) for control, target in layer] for layer in gates]


@pytest.mark.parametrize("basis", "xz")
@pytest.mark.parametrize("name", BICYCLES)
def test_the_bicycle_schedule_measures_the_checks_in_seven_layers(name, basis):
    code = qpeel.codes.get(name)
    layers = layers_of(qpeel.memory_circuit((code.hx, code.hz), 1, schedule="bicycle"))
    assert [len(layer) for layer in layers] == [code.n // 2, *[code.n] * 5, code.n // 2]
    circuit = qpeel.memory_circuit(code, 3, basis=basis, schedule="bicycle")
    assert circuit.detector_error_model().num_errors == 0  # and every detector is deterministic
    assert qpeel.memory_circuit(code, 3, basis=basis, schedule=layers) == circuit


def lightest_logical_error(circuit, tries):
    """The fewest faults that OSD finds, on shuffled priors, to flip an observable and no Z detector."""
    import ldpc

    is_z = {d for d, (_, kind, _) in circuit.get_detector_coordinates().items() if kind == 1}
    noisy = stim.Circuit()
    for op in circuit.flattened():
        noisy.append(op)
        if op.name == "CX":
            noisy.append("DEPOLARIZE2", op.targets_copy(), 0.001)
    faults = {
        frozenset(str(t) for t in line.targets_copy() if t.is_logical_observable_id() or t.val in is_z)
        for line in noisy.detector_error_model()
        if line.type == "error"
    }
    faults, rng, weights = sorted(map(sorted, faults - {frozenset()})), np.random.default_rng(0), []
    rows = np.array([[f"D{d}" in fault for fault in faults] for d in sorted(is_z)], np.uint8)
    flips = np.array(
        [[f"L{k}" in fault for fault in faults] for k in range(circuit.num_observables)], np.uint8
    )
    for _ in range(tries):
        checks = np.vstack([rows, (rng.integers(2, size=len(flips)) @ flips + flips[0]) % 2]).astype(np.uint8)
        priors = rng.uniform(0.005, 0.02, len(faults)).tolist()
        decoder = ldpc.BpOsdDecoder(
            checks, error_channel=priors, max_iter=20, osd_method="OSD_CS", osd_order=7
        )
        if checks[-1].any():
            weights.append(decoder.decode(np.arange(len(checks)) == len(rows)).sum())
    return min(weights)


@pytest.mark.long
@pytest.mark.parametrize(("schedule", "faults"), [(None, 4), ("bicycle", 6)])
def test_the_bicycle_schedule_keeps_the_distance(schedule, faults):
    circuit = qpeel.memory_circuit(qpeel.codes.get("bb_72"), 3, schedule=schedule)
    assert lightest_logical_error(circuit, 100) == faults


def test_detectors_have_their_check_kind_and_round():
    circuit = qpeel.memory_circuit(([[1, 1, 1, 1]], [[1, 1, 0, 0], [0, 0, 1, 1]]), 3)
    later = [[check, kind, time] for time in (1, 2) for check, kind in ((0, 0), (0, 1), (1, 1))]
    assert list(circuit.get_detector_coordinates().values()) == [
        [0, 1, 0],
        [1, 1, 0],
        *later,
        [0, 1, 3],
        [1, 1, 3],
    ]


@pytest.mark.parametrize("seed", range(30))
def test_layers_are_taken_just_when_stim_finds_the_detectors_deterministic(seed):
    gates = [(4, q) for q in range(4)] + [(q, 5) for q in range(4)]
    layers = [[gates[i]] for i in np.random.default_rng(seed).permutation(8)]
    round_ = "RX 4\nR 5\n" + "".join(f"CX {a} {b}\n" for ((a, b),) in layers) + "MX 4\nM 5\n"
    try:
        stim.Circuit(
            f"{round_}{round_}DETECTOR rec[-1] rec[-3]\nDETECTOR rec[-2] rec[-4]"
        ).detector_error_model()
    except ValueError:
        with pytest.raises(ValueError, match="X check 0 and Z check 0 disturb each other"):
            qpeel.memory_circuit(FOUR, 2, schedule=layers)
    else:
        assert layers_of(qpeel.memory_circuit(FOUR, 1, schedule=layers)) == layers


@pytest.mark.parametrize(
    ("schedule", "error", "message"),
    [
        ("spiral", ValueError, 'must be .*"bicycle"'),
        ("bicycle", ValueError, "needs a bivariate bicycle code"),
        ([(4, 0)], TypeError, "list of layers"),
        ([[(4, 0.5)]], TypeError, "whole numbers"),
        ([[(4, 0), (0, 5)]], ValueError, "layer 0 .* qubit 0 twice"),
        ([[], [(0, 4)]], ValueError, r"layer 1 .* gate \(0, 4\)"),
        ([[(4, q)] for q in range(4)], ValueError, r"Z check 0 acts on \[\], not \[0, 1, 2, 3\]"),
    ],
)
def test_wrong_schedules(schedule, error, message):
    with pytest.raises(error, match=message):
        qpeel.memory_circuit(FOUR, 2, schedule=schedule)
