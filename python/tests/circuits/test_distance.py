"""The default decoder on every single fault and every pair, where random shots would hide a lost distance."""

import collections
import itertools

import numpy as np
import pytest
import stim

import qpeel

RATIOS = [(1, 1, 1), (1, 2, 5), (1, 5, 1), (1, 0.1, 10), (5, 1, 1)]
"""Of the noise on gates, resets and readouts."""
ERASURES = {
    "none": lambda circuit: circuit,
    "single": lambda circuit: qpeel.add_erasure_noise(circuit, 1e-3),
    "joint": lambda circuit: qpeel.add_erasure_noise(circuit, 1e-3, joint=True, erasure_fraction=0.98),
}


def generated(name, distance, rounds, p, ratios):
    gate, reset, readout = (p * ratio for ratio in ratios)
    return stim.Circuit.generated(
        name,
        distance=distance,
        rounds=rounds,
        after_clifford_depolarization=gate,
        before_round_data_depolarization=reset,
        after_reset_flip_probability=reset,
        before_measure_flip_probability=readout,
    )


def xzzx(distance, rounds, p, ratios):
    """The rotated memory with Hadamards around the gates on every other data qubit."""
    plain = generated("surface_code:rotated_memory_z", distance, rounds, p, ratios).flattened()
    turned = [q for q, (x, y) in plain.get_final_qubit_coordinates().items() if x % 2 and (x + y) % 4]
    circuit = stim.Circuit()
    for operation in plain:
        qubits = [target.value for target in operation.targets_copy() if target.value in turned]
        around = qubits if operation.name in ("CX", "R", "M") else []
        circuit.append("H", around)
        circuit.append(operation)
        circuit.append("H", around)
        if operation.name == "CX":  # biased noise, which now mixes the two bases
            circuit.append("Z_ERROR", [target.value for target in operation.targets_copy()], p)
    return circuit


def measured_directly(checks, logicals, p, ratios, erasure):
    """Two noisy rounds between perfect ones, with the noise on the data and on each result."""
    m, n = len(checks), len(checks[0])
    qubits, (gate, reset, readout) = " ".join(map(str, range(n))), (p * ratio for ratio in ratios)

    def terms(pauli):
        return [f"{letter}{q}" for q, letter in enumerate(pauli) if letter != "I"]

    measure = " ".join("*".join(terms(check)) for check in checks)
    observe = [f"OBSERVABLE_INCLUDE({k}) {' '.join(terms(logical))}" for k, logical in enumerate(logicals)]
    heralds = [f"HERALDED_ERASE(0.001) {qubits}", *(f"DETECTOR rec[{-1 - q}]" for q in range(n))] * erasure
    lines = [*observe, f"MPP {measure}"]
    for flip in (readout, readout, 0):
        lines += [f"DEPOLARIZE1({gate}) {qubits}", f"X_ERROR({reset}) {qubits}", *heralds]
        lines += [f"MPP({flip}) {measure}"]
        lines += (f"DETECTOR rec[{-1 - c}] rec[{-1 - c - m - n * erasure}]" for c in range(m))
    return stim.Circuit("\n".join([*lines, *observe]))


def cyclic(word):
    return [word[-shift:] + word[:-shift] for shift in range(len(word) - 1)], [c * len(word) for c in "XZ"]


STEANE = [row.replace("1", c) for c in "XZ" for row in ("1I1I1I1", "I11II11", "III1111")], ["X" * 7, "Z" * 7]
DIRECT = {"five qubits": cyclic("XZZXI"), "colour": STEANE}


def faults_of(circuit):
    """Each error's detection events and observables, packed, and which heralds it fires."""
    model = circuit.detector_error_model(approximate_disjoint_errors=True).flattened()
    errors = [line for line in model if line.type == "error"]
    events, flips = (np.zeros((len(errors), n), bool) for n in (model.num_detectors, model.num_observables))
    for row, error in enumerate(errors):
        for target in error.targets_copy():
            (events if target.is_relative_detector_id() else flips)[row, target.val] = True
    return (np.packbits(part, axis=1, bitorder="little") for part in (events, flips))


def is_wrong(circuit, events, flips, fallback="auto"):
    result = qpeel.CircuitDecoder.from_circuit(circuit, fallback=fallback).decode_batch(
        events, bit_packed=True
    )
    return (result.predictions != flips).any(axis=1) | (result.status != 0)


def assert_corrects_each_fault(circuit):
    events, flips = faults_of(circuit)
    assert len(np.unique(events, axis=0)) == len(np.unique(np.hstack([events, flips]), axis=0)) > 10
    assert not is_wrong(circuit, events, flips).any()


@pytest.mark.parametrize("erasures", ERASURES)
@pytest.mark.parametrize("p", [1e-5, 1e-3])
@pytest.mark.parametrize("name", ["rotated_memory_x", "rotated_memory_z", "unrotated_memory_z", "xzzx"])
def test_each_single_fault_of_a_surface_code(name, p, erasures):
    for ratios in RATIOS:
        plain = (
            xzzx(3, 3, p, ratios) if name == "xzzx" else generated(f"surface_code:{name}", 3, 3, p, ratios)
        )
        assert_corrects_each_fault(ERASURES[erasures](plain))


@pytest.mark.parametrize("erasures", ERASURES)
@pytest.mark.parametrize("p", [1e-5, 1e-4])
def test_each_single_fault_of_a_colour_code_circuit(p, erasures):
    """Faults spread in stim's circuit, so it takes the code of distance 5 to have a circuit of distance 3."""
    for ratios in RATIOS:
        assert_corrects_each_fault(ERASURES[erasures](generated("color_code:memory_xyz", 5, 3, p, ratios)))


@pytest.mark.parametrize("erasure", [False, True])
@pytest.mark.parametrize("p", [1e-5, 1e-3])
@pytest.mark.parametrize("name", DIRECT)
def test_each_single_fault_of_a_small_code(name, p, erasure):
    for ratios in RATIOS:
        assert_corrects_each_fault(measured_directly(*DIRECT[name], p, ratios, erasure))


def pairs_of(circuit):
    """Without the pairs on one herald, which exclude each other."""
    events, flips = faults_of(circuit)
    is_herald = np.zeros(circuit.num_detectors, bool)
    is_herald[list(qpeel.CircuitDecoder.from_circuit(circuit).herald_detectors)] = True
    heralds = events & np.packbits(is_herald, bitorder="little")
    a, b = np.triu_indices(len(events), 1)
    labels = np.unique(heralds, axis=0, return_inverse=True)[1].ravel()
    is_kept = (labels[a] != labels[b]) | ~heralds.any(axis=1)[a]
    return events[a[is_kept]] ^ events[b[is_kept]], flips[a[is_kept]] ^ flips[b[is_kept]]


def assert_keeps_what_matching_corrects(circuit):
    events, flips = pairs_of(circuit)
    is_right = ~is_wrong(circuit, events, flips, "matching")
    assert is_right.mean() > 0.9
    assert np.count_nonzero(is_wrong(circuit, events, flips) & is_right) == 0


@pytest.mark.long
@pytest.mark.parametrize("ratios", RATIOS, ids=str)
@pytest.mark.parametrize("p", [1e-5, 1e-3])
@pytest.mark.parametrize("name", ["rotated_memory_x", "xzzx"])
def test_each_pair_of_faults(name, p, ratios):
    circuit = xzzx(5, 3, p, ratios) if name == "xzzx" else generated(f"surface_code:{name}", 5, 3, p, ratios)
    assert_keeps_what_matching_corrects(circuit)


@pytest.mark.parametrize("erasures", ["single", "joint"])
@pytest.mark.parametrize("ratios", RATIOS[:2], ids=str)
def test_each_pair_of_faults_with_erasures(erasures, ratios):
    circuit = ERASURES[erasures](generated("surface_code:rotated_memory_z", 5, 1, 1e-3, ratios))
    assert_keeps_what_matching_corrects(circuit)


@pytest.mark.parametrize("erasure", [False, True])
@pytest.mark.parametrize("ratios", RATIOS, ids=str)
def test_each_pair_of_faults_on_a_code_whose_two_bases_are_one_graph(ratios, erasure):
    circuit = measured_directly(*cyclic("XIZZIXIIIIIII"), 1e-4, ratios, erasure)
    events, flips = pairs_of(circuit)
    assert is_wrong(circuit, events, flips, "matching").any()
    assert not is_wrong(circuit, events, flips).any()


def each_set_of(events, flips, size):
    sets = np.array(list(itertools.combinations(range(len(events)), size)))
    return (np.bitwise_xor.reduce(part[sets], axis=1) for part in (events, flips))


def test_each_triple_of_faults_on_a_cyclic_code_of_distance_seven():
    """Its graph has that distance too, but a Y is two of its edges."""
    checks, logicals = cyclic("XIIZZIIX" + "I" * 17)
    lines = str(measured_directly(checks, logicals, 0, (0, 0, 0), False)).split("DEPOLARIZE1(0)", 1)
    circuit = stim.Circuit("DEPOLARIZE1(0.0001)".join(lines))
    events, flips = each_set_of(*faults_of(circuit), 3)
    assert len(events) == 67_525
    assert is_wrong(circuit, events, flips, "correlated-matching").any()
    assert not is_wrong(circuit, events, flips).any()


def grid_with_crosstalk(rng, length, width):
    """A surface code's graph for one round, with a few errors that are two of its edges."""
    edges = [[(x, y), (x + 1, y)] for x in range(-1, length - 1) for y in range(width)]
    edges += [[(x, y), (x, y + 1)] for x in range(length - 1) for y in range(width - 1)]
    errors = [[edge] for edge in range(len(edges))]
    errors += [rng.choice(len(edges), 2, replace=False) for _ in range(rng.integers(1, 5))]
    lines = [f"E(0.0001) {' '.join(f'X{edge}' for edge in error)}" for error in errors]
    lines.append(f"M {' '.join(map(str, range(len(edges))))}")
    for node in itertools.product(range(length - 1), range(width)):
        lines.append(
            "DETECTOR " + " ".join(f"rec[{i - len(edges)}]" for i, e in enumerate(edges) if node in e)
        )
    lines.append("OBSERVABLE_INCLUDE(0) " + " ".join(f"rec[{i - len(edges)}]" for i in range(width)))
    return stim.Circuit("\n".join(lines))


def test_auto_keeps_the_distance_with_crosstalk_and_still_matches_where_that_does():
    rng, seen = np.random.default_rng(1), collections.Counter()
    for _ in range(90):
        circuit = grid_with_crosstalk(rng, int(rng.integers(5, 9)), 3)
        distance = qpeel.circuit_distance(circuit).pauli
        events, flips = each_set_of(*faults_of(circuit), max(1, (distance - 1) // 2))
        assert distance < 3 or not is_wrong(circuit, events, flips).any(), circuit
        is_matched = "matching" in repr(qpeel.CircuitDecoder.from_circuit(circuit))
        seen[is_matched, bool(is_wrong(circuit, events, flips, "correlated-matching").any())] += 1
    assert min(seen[True, False], seen[False, True]) >= 5, seen


@pytest.mark.parametrize("fallback", ["auto", "matching", "correlated-matching", "search", "bposd"])
def test_just_the_shots_that_no_errors_explain_are_inconsistent(fallback):
    """Every pattern of events, on models with a second sector and errors that only a herald allows."""
    rng, seen = np.random.default_rng(1), collections.Counter()
    for _ in range(30):
        edges = [{0}, {0, 1}, {1, 2}, {3, 4}, {4, 5}, {5}, {3}, {6}]
        always = [edges[0], *(edge for edge in edges[1:] if rng.random() < 0.5)]
        erased = [edges[i] for i in rng.choice(len(edges), 2, replace=False)]

        def line(detectors, herald=""):
            return f"error(0.01) {herald} {' '.join(f'D{d}' for d in detectors)} {'L0' * (detectors == {0})}"

        lines = [*map(line, always)]
        lines += (line(part, f"D{7 + i}") for i, edge in enumerate(erased) for part in (set(), edge))
        decoder = qpeel.CircuitDecoder.from_detector_error_model(
            stim.DetectorErrorModel("\n".join(lines)), herald_detectors=[7, 8], fallback=fallback
        )
        shots = np.array(list(itertools.product([0, 1], repeat=9)))
        for shot, status in zip(shots, decoder.decode_batch(shots).status, strict=True):
            reached = {frozenset()}
            for edge in always + list(itertools.compress(erased, shot[7:])):
                reached |= {one ^ frozenset(edge) for one in reached}
            is_possible = frozenset(np.flatnonzero(shot[:7]).tolist()) in reached
            assert status == (qpeel.Status.SOLVED if is_possible else qpeel.Status.INCONSISTENT)
            seen[is_possible] += 1
    assert min(seen.values()) > 1000


def test_a_long_memory_with_faults_elsewhere_keeps_its_distance():
    """Each single fault again, beside enough far-off ones that the shot as a whole is heavy."""
    circuit = generated("surface_code:rotated_memory_x", 3, 40, 1e-5, (1, 2, 5))
    events, flips = faults_of(circuit)
    is_early = np.flatnonzero(~events[:, 8:].any(axis=1))
    far_off = [
        np.flatnonzero(events[:, byte] & ~np.uint8(events[:, :byte].any(axis=1) * 255))[0]
        for byte in (15, 22, 29, 36)
    ]
    events, flips = (part[is_early] ^ np.bitwise_xor.reduce(part[far_off]) for part in (events, flips))
    assert len(events) > 500
    assert not is_wrong(circuit, events, flips).any()
