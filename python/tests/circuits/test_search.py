"""The search on circuits: long ones, the other basis, and few faults."""

import numpy as np
import pymatching
import pytest
import stim
from scipy import sparse

import qpeel
from circuit_reference import sample
from noisy_reference import is_no_worse


def bicycle(rounds, rate, share, **options):
    plain = qpeel.memory_circuit(qpeel.codes.get("bb_72"), rounds, schedule="bicycle")
    return qpeel.add_erasure_noise(plain, rate, joint=True, erasure_fraction=share, **options)


def failures(circuit, events, flips, fallback="auto", **options):
    result = qpeel.CircuitDecoder.from_circuit(circuit, fallback=fallback, **options).decode_batch(events)
    assert not result.status.any()
    return (result.predictions != flips).any(axis=1)


def test_a_memory_of_40_000_checks_does_as_well_as_pymatching():
    noise = {"before_round_data_depolarization": 0.009, "before_measure_flip_probability": 0.006}
    circuit = stim.Circuit.generated("repetition_code:memory", distance=5, rounds=10_000, **noise)
    events, flips = sample(circuit, 600)
    peer = pymatching.Matching.from_detector_error_model(circuit.detector_error_model())
    theirs = (peer.decode_batch(events) != flips).any(axis=1)
    assert 20 < theirs.sum() < 150
    assert is_no_worse(failures(circuit, events, flips, "search"), theirs)


@pytest.mark.long
@pytest.mark.parametrize("heralds", [{}, {"false_positive": 0.002, "false_negative": 0.05}], ids=str)
def test_a_long_memory_fails_no_more_often_in_a_round(heralds):
    counts = []
    for rounds in (14, 70):
        circuit = bicycle(rounds, 0.015, 0.9, **heralds)
        counts.append(failures(circuit, *sample(circuit, 84_000 // rounds)).sum())
    assert 40 < counts[0] < 400
    assert counts[1] < counts[0] + 3 * np.sqrt(sum(counts))


@pytest.mark.long
def test_a_long_shots_answer_depends_on_neither_threads_nor_other_shots():
    circuit = bicycle(70, 0.02, 0.9)
    events, _ = sample(circuit, 96)
    one, two = (qpeel.CircuitDecoder.from_circuit(circuit, threads=threads) for threads in (1, 2))
    together = one.decode_batch(events).predictions
    assert np.array_equal(two.decode_batch(events[::-1]).predictions[::-1], together)
    assert np.array_equal([one.decode(shot) for shot in events[:20]], together[:20])


@pytest.mark.long
def test_single_faults_and_pairs_are_corrected_across_the_windows_of_a_long_memory():
    circuit = bicycle(64, 0.001, 0)
    model = circuit.detector_error_model().flattened()
    lines = [line.targets_copy() for line in model if line.type == "error"]
    lines = lines[len(lines) // 16 : len(lines) // 4]  # twelve rounds, and so more than one window
    rows = np.zeros((len(lines), circuit.num_detectors + circuit.num_observables), bool)
    for row, targets in zip(rows, lines, strict=True):
        row[[t.val + circuit.num_detectors * t.is_logical_observable_id() for t in targets]] = True
    rng = np.random.default_rng(1)
    firsts = rng.integers(len(rows) - 500, size=15_000)
    shots = np.vstack([rows, rows[firsts] ^ rows[firsts + rng.integers(500, size=len(firsts))]])
    assert not failures(circuit, *np.split(shots, [circuit.num_detectors], axis=1)).any()


@pytest.mark.parametrize("heralds", [{}, {"false_positive": 0.01, "false_negative": 0.05}], ids=str)
def test_unrolling_the_loops_changes_no_answer(heralds):
    circuit = bicycle(7, 0.02, 0.9, **heralds)
    events, _ = sample(circuit, 100)
    folded, unrolled = (
        qpeel.CircuitDecoder.from_circuit(each).decode_batch(events, gaps=True)
        for each in (circuit, circuit.flattened())
    )
    assert np.array_equal(folded.predictions, unrolled.predictions)
    assert np.array_equal(folded.gaps, unrolled.gaps)


def test_with_noise_on_the_data_alone_it_gains_from_ys_as_bposd_does():
    code = qpeel.codes.get("bb_72")
    matrices = ("X", code.hx), ("Z", code.hz), ("Z", code.lz)
    products = ["*".join(f"{p}{q}" for q in row) for p, m in matrices for row in m.tolil().rows]
    measure, back = f"MPP {' '.join(products)}", len(products) + code.n
    lines = [measure]
    lines += [f"HERALDED_ERASE(0.02) {q}\nDETECTOR rec[-1]\nDEPOLARIZE1(0.05) {q}" for q in range(code.n)]
    lines += [measure, *(f"DETECTOR rec[{k}] rec[{k - back}]" for k in range(-len(products), -code.k))]
    lines += [f"OBSERVABLE_INCLUDE({k + code.k}) rec[{k}] rec[{k - back}]" for k in range(-code.k, 0)]
    circuit = stim.Circuit("\n".join(lines))
    events, flips = sample(circuit, 4000)
    assert 20 < failures(circuit, events, flips).sum() <= failures(circuit, events, flips, "bposd").sum()


def test_both_sectors_of_a_css_code_are_searched_together():
    code, options = qpeel.codes.get("bb_72"), {"pauli_rate": 0.05, "max_shots": 4000, "seed": 1}
    ours, apart = qpeel.simulate(code, 0.02, decoders=["search", "bposd"], sector="both", **options).points
    whole = qpeel.StabilizerCode(sparse.block_diag([code.hx, code.hz]))
    (together,) = qpeel.simulate(whole, 0.02, decoders=["bposd"], **options).points
    (one_sector,) = qpeel.simulate(code, 0.02, decoders=["search"], sector="x", **options).points
    assert 20 < ours.errors < min(apart.errors, together.errors, one_sector.errors)


def test_half_of_a_logical_is_corrected_beside_a_code_that_is_full_of_faults():
    """Belief propagation settles most of such a shot, and the search looks only around the rest. Four faults
    in a row fire few detectors, so it must look far enough."""
    channels = (
        "after_clifford_depolarization",
        "before_measure_flip_probability",
        "after_reset_flip_probability",
    )
    quiet, busy = (
        stim.Circuit.generated(
            "surface_code:rotated_memory_z", distance=d, rounds=9, **dict.fromkeys(channels, rate)
        )
        for d, rate in ((9, 1e-4), (11, 0.003))
    )
    model = quiet.detector_error_model()
    # With the observable as one more detector, a matching of that alone is a logical.
    graph = pymatching.Matching.from_detector_error_model(quiet.detector_error_model(decompose_errors=True))
    matrix = np.zeros((quiet.num_detectors + 1, graph.num_edges), np.uint8)
    for column, (u, v, edge) in zip(matrix.T, graph.edges(), strict=True):
        column[[u, *[v] * (v is not None), *[-1] * len(edge["fault_ids"])]] = 1
    rng, target, halves = np.random.default_rng(1), np.eye(len(matrix), dtype=np.uint8)[-1], []
    for _ in range(50):
        matching = pymatching.Matching(
            sparse.csc_matrix(matrix), weights=rng.uniform(1, 1.1, graph.num_edges)
        )
        logical = np.flatnonzero(matching.decode(target))
        assert len(logical) == 9
        halves += [matrix[:, rng.choice(logical, 4, replace=False)].sum(axis=1) % 2 for _ in range(40)]
    halves = np.array(halves, bool)
    beside = f"shift_detectors {quiet.num_detectors}\n{busy.detector_error_model()}".replace("L0", "L1")
    decoder = qpeel.CircuitDecoder.from_detector_error_model(
        model.flattened() + stim.DetectorErrorModel(beside), fallback="search"
    )
    result = decoder.decode_batch(np.hstack([halves[:, :-1], sample(busy, len(halves))[0]]))
    assert np.array_equal(result.predictions[:, 0], halves[:, -1])
