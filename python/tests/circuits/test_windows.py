"""The search cuts a long circuit into windows, and must keep its distance across their seams."""

from collections import defaultdict

import numpy as np
import pytest
import stim

import qpeel


def generated(name, distance, rounds):
    channels = (
        "after_clifford_depolarization",
        "before_measure_flip_probability",
        "after_reset_flip_probability",
    )
    return stim.Circuit.generated(name, distance=distance, rounds=rounds, **dict.fromkeys(channels, 1e-4))


def faults_of(circuit):
    """Each error's detectors, and then its observables, numbered after the detectors."""
    return [
        sorted(t.val + circuit.num_detectors * t.is_logical_observable_id() for t in line.targets_copy())
        for line in circuit.detector_error_model().flattened()
        if line.type == "error"
    ]


def chains(circuit, rounds, length, count):
    """Shots of that many faults in a row, each leading on to the next round. Half go straight."""
    detectors, rng = circuit.num_detectors, np.random.default_rng(1)
    onward = defaultdict(dict)
    for fault in faults_of(circuit):
        fired = [target for target in fault if target < detectors]
        if fired and fired[-1] - fired[0] > detectors / rounds / 2:
            onward[fired[0]][tuple(d - fired[0] for d in fired)] = fault
    shots = np.zeros((count, detectors + circuit.num_observables), bool)
    for i, (shot, front) in enumerate(zip(shots, rng.choice(list(onward), count), strict=True)):
        shape = None
        for _ in range(length):
            if not (choices := onward.get(front)):
                break
            if i % 2 or shape not in choices:
                shape = list(choices)[rng.integers(len(choices))]
            shot[choices[shape]] ^= True
            front += shape[-1]
    return np.split(shots, [detectors], axis=1)


def failures(circuit, events, flips):
    result = qpeel.CircuitDecoder.from_circuit(circuit, fallback="search").decode_batch(events)
    assert not result.status.any()
    return (result.predictions != flips).any(axis=1)


@pytest.mark.parametrize(
    ("name", "distance", "rounds", "faults"),
    [
        ("repetition_code:memory", 11, 300, 5),
        ("surface_code:rotated_memory_z", 9, 45, 4),
        ("color_code:memory_xyz", 9, 60, 2),  # its schedule halves the distance
    ],
)
def test_chains_of_faults_under_half_the_distance_are_corrected(name, distance, rounds, faults):
    circuit = generated(name, distance, rounds)
    assert not failures(circuit, *chains(circuit, rounds, faults, 2000)).any()


def repetition_code():
    return [[q, q + 1] for q in range(10)], [[0]]


def surface_code(d=7):
    squares = [(x, y) for x in range(d + 1) for y in range(1, d) if (x + y) % 2]
    checks = [[i * d + j for i in (x - 1, x) for j in (y - 1, y) if 0 <= i < d] for x, y in squares]
    return checks, [list(range(0, d * d, d))]


def colour_code(d=7):
    side, around = 3 * (d - 1) // 2, ((-1, 0), (-1, 1), (0, 1), (1, 0), (1, -1), (0, -1))
    points = [(a, b) for a in range(side + 1) for b in range(side + 1 - a)]
    qubit = {point: i for i, point in enumerate((a, b) for a, b in points if (a - b) % 3 != 1)}
    centres = [point for point in points if point not in qubit]
    faces = [[qubit[q] for x, y in around if (q := (a + x, b + y)) in qubit] for a, b in centres]
    return faces, [[q for (_, b), q in qubit.items() if b == 0]]


def bicycle_code():
    code = qpeel.codes.get("bb_72")
    return list(code.hz.tolil().rows), list(code.lz.tolil().rows)


DATA_RATE, MISREAD_RATE = 1e-4, 0.1


def memory(checks, logicals, rounds):
    """Bit flips between measurements of whole checks. Detector r·m + c is check c in round r."""
    m, qubits = len(checks), " ".join(map(str, range(max(map(max, checks)) + 1)))
    stabilizers, observables = (
        " ".join("*".join(f"Z{q}" for q in row) for row in rows) for rows in (checks, logicals)
    )
    detectors = "".join(f"DETECTOR rec[{c - m}] rec[{c - 2 * m}]\n" for c in range(m))
    noisy, last = (
        stim.Circuit(f"X_ERROR({DATA_RATE}) {qubits}\nMPP({rate}) {stabilizers}\n{detectors}")
        for rate in (MISREAD_RATE, 0)
    )
    ending = "".join(f"OBSERVABLE_INCLUDE({k}) rec[{k - len(logicals)}]\n" for k in range(len(logicals)))
    return (
        stim.Circuit(f"MPP {stabilizers}")
        + noisy * (rounds - 1)
        + last
        + stim.Circuit(f"MPP {observables}\n{ending}")
    )


def lightest_logical(checks, logicals):
    errors = memory(checks, logicals, 1).search_for_undetectable_logical_errors(
        dont_explore_detection_event_sets_with_size_above=6,
        dont_explore_edges_with_degree_above=3,
        dont_explore_edges_increasing_symptom_degree=False,
    )
    return [error.circuit_error_locations[0].flipped_pauli_product[0].gate_target.value for error in errors]


def flipped(rows, qubits):
    return np.array([len({*row} & {*qubits}) % 2 for row in rows], bool)


@pytest.mark.long
@pytest.mark.parametrize("make", [repetition_code, surface_code, colour_code, bicycle_code])
def test_a_long_memory_corrects_the_chains_that_a_short_one_does(make):
    """Cut a logical into three parts, of which the middle one happens. If the first part's checks are
    misread for some rounds before that, a window that is too short sees just those, and explains them by
    the first part. The last part then completes the logical."""
    checks, logicals = make()
    logical, m, short, long = lightest_logical(checks, logicals), len(checks), 12, 200
    data_cost, misread_cost = (np.log(1 / rate - 1) for rate in (DATA_RATE, MISREAD_RATE))
    rng, patterns, flips = np.random.default_rng(1), [], []
    while len(patterns) < 60:
        order = rng.permutation(logical) if len(patterns) % 2 else np.roll(sorted(logical), rng.integers(2))
        first, middle, last = np.split(order, sorted(rng.integers(1, len(order), size=2)))
        early, delay = flipped(checks, first), rng.integers(2, short - 2)
        lead = (len(first) + len(last) - len(middle)) * data_cost - delay * early.sum() * misread_cost
        if 1 < lead < 2 * data_cost:
            pattern = np.zeros((short, m), bool)
            pattern[1], pattern[1 + delay] = early, early ^ flipped(checks, middle)
            patterns += [pattern, pattern[::-1]]
            flips += 2 * [flipped(logicals, middle)]
    patterns, flips = np.reshape(patterns, (len(patterns), -1)), np.array(flips)
    is_corrected = ~failures(memory(checks, logicals, short), patterns, flips)
    assert is_corrected.sum() > 20
    shifts = range(0, long - short, 7)
    events = np.vstack(
        [np.pad(patterns[is_corrected], [(0, 0), (r * m, (long - short - r) * m)]) for r in shifts]
    )
    failed = failures(memory(checks, logicals, long), events, np.tile(flips[is_corrected], (len(shifts), 1)))
    # The search misses about 1% of such near ties with no windows at all, and short windows up to 22%.
    # The Go tests of the windows allow no miss, since they wrap an exact solver.
    assert failed.mean() < 0.02
