"""A long circuit is decoded in windows. Written out without its loops, the same circuit is decoded whole."""

import pickle

import numpy as np
import pytest
import stim

import qpeel
from circuits.test_windows import chains, faults_of

from .memories import MEMORIES, generated, is_in_windows, surface, wrong


def decoders(circuit, **options):
    pair = [
        qpeel.CircuitDecoder.from_circuit(c, threads=1, **options) for c in (circuit, circuit.flattened())
    ]
    assert [*map(is_in_windows, pair)] == [True, False]
    return pair


@pytest.mark.parametrize("kind", MEMORIES)
def test_windows_fail_no_more_often_than_the_whole(kind):
    circuit = MEMORIES[kind](301)
    shots, (windows, whole) = qpeel.CircuitSampler(circuit, seed=1).sample(1024), decoders(circuit)
    ours, theirs = (decoder.decode_batch(shots.events, lost=shots.lost) for decoder in (windows, whole))
    assert not ours.status.any()
    assert windows.herald_detectors == whole.herald_detectors
    assert repr(windows) == repr(whole)
    ours, theirs = wrong(ours, shots), wrong(theirs, shots)
    assert 5 < theirs.sum() < 400
    # Only the shots on which they differ say which is the better.
    assert ours.sum() - theirs.sum() <= 3 * np.sqrt((ours != theirs).sum())


def test_a_y_is_two_edges_in_a_window_with_both_bases():
    """At a window's open end it doesn't look so. With the bases joined there, a fifth more shots failed."""
    circuit = qpeel.add_erasure_noise(surface(5, 130, basis="both"), 0.004, joint=True, erasure_fraction=0)
    shots = qpeel.CircuitSampler(circuit, seed=1).sample(8000)
    ours, theirs = (wrong(decoder.decode_batch(shots.events), shots) for decoder in decoders(circuit))
    assert theirs.sum() > 300
    assert ours.sum() - theirs.sum() <= 3 * np.sqrt((ours != theirs).sum())


@pytest.mark.long
def test_the_search_hears_the_other_basis_as_often_in_windows():
    faults = qpeel.Faults(pauli=0.002)
    plain = qpeel.memory_circuit(qpeel.codes.get("bb_72"), 260)
    circuit = qpeel.add_noise(plain, two_qubit=faults, reset=faults, measure=faults)
    shots = qpeel.CircuitSampler(circuit, seed=1).sample(768)
    ours, theirs = (wrong(decoder.decode_batch(shots.events), shots).sum() for decoder in decoders(circuit))
    assert 50 < ours <= 1.1 * theirs


@pytest.mark.parametrize(
    ("circuit", "chance"),
    [
        (surface(3, 140), 0.012),
        (surface(5, 130), 0.025),
        (qpeel.memory_circuit(qpeel.codes.get("bb_72"), 129), 0.022),
    ],
    ids=["d=3", "d=5", "bb_72"],
)
def test_erasures_fail_only_where_they_hide_a_logical(circuit, chance):
    circuit = qpeel.add_erasure_noise(circuit, chance)
    shots, (windows, whole) = qpeel.CircuitSampler(circuit, seed=2).sample(200), decoders(circuit)
    ours, is_hidden = (
        windows.decode_batch(shots.events),
        whole.decode_batch(shots.events, gaps=True).gaps == 0,
    )
    assert 5 < is_hidden.sum() < 195
    assert not ours.status.any()
    assert not wrong(ours, shots)[~is_hidden].any()


def test_a_cluster_of_erasures_may_be_longer_than_any_window():
    """Qubit 0 is flipped at an unknown one of 400 times, and only the last results say whether it was."""
    circuit = stim.Circuit("""
        MZZ 0 1
        REPEAT 400 {
            HERALDED_PAULI_CHANNEL_1(0.495, 0.495, 0, 0) 0
            DETECTOR rec[-1]
            HERALDED_PAULI_CHANNEL_1(0.4999, 0.4999, 0, 0) 2
            DETECTOR rec[-1]
            CX 0 2 1 2
            MR 2
            DETECTOR rec[-1] rec[-4]
        }
        M 0 1
        DETECTOR rec[-1] rec[-2] rec[-3]
        OBSERVABLE_INCLUDE(0) rec[-2]
    """)
    shots, (windows, _) = qpeel.CircuitSampler(circuit, seed=3).sample(600), decoders(circuit)
    assert 200 < shots.flips.sum() < 400
    assert not wrong(windows.decode_batch(shots.events), shots).any()


def test_a_shot_that_cannot_happen_is_unsolved_in_any_window():
    circuit = MEMORIES["erasures"](200)
    windows, whole = decoders(circuit)
    events = np.zeros((circuit.num_detectors // 7, circuit.num_detectors), bool)
    events[np.arange(len(events)), 7 * np.arange(len(events))] = True
    status = windows.decode_batch(events).status
    assert 0 < np.count_nonzero(status) < len(status)
    assert (status == whole.decode_batch(events).status).all()


@pytest.mark.parametrize("fallback", ["matching", "auto", "search"])
def test_every_single_fault_is_corrected(fallback):
    circuit = generated("surface_code:rotated_memory_z", 3, 131, 1e-4)
    faults = faults_of(circuit)
    shots = np.zeros((len(faults), circuit.num_detectors + 1), bool)
    for shot, fault in zip(shots, faults, strict=True):
        shot[fault] = True
    result = decoders(circuit, fallback=fallback)[0].decode_batch(shots[:, :-1])
    assert (result.predictions == shots[:, -1:]).all()


@pytest.mark.parametrize("fallback", ["matching", "auto", "search"])
@pytest.mark.parametrize(
    ("name", "distance"), [("repetition_code:memory", 11), ("surface_code:rotated_memory_z", 5)]
)
def test_chains_of_under_half_the_distance_are_corrected_across_the_cuts(name, distance, fallback):
    circuit = generated(name, distance, 140, 1e-4)
    events, flips = chains(circuit, 140, distance // 2, 4000)
    decoder = qpeel.CircuitDecoder.from_circuit(circuit, fallback=fallback)
    assert is_in_windows(decoder)
    assert (decoder.decode_batch(events).predictions == flips).all()


def test_the_results_that_stand_in_for_lost_atoms_change_no_answer():
    circuit = MEMORIES["loss and Paulis"](300)
    results = qpeel.CircuitSampler(circuit, seed=4).sample_measurements(300)
    converter, decoder, mistakes = circuit.compile_m2d_converter(), decoders(circuit)[0], []
    for fill in (False, np.random.default_rng(1).random(results.shape) < 0.5):
        filled = np.where(results == 2, fill, results == 1)
        events, flips = converter.convert(measurements=filled, separate_observables=True)
        mistakes.append(decoder.decode_batch(events, lost=results == 2).predictions != flips)
    assert mistakes[0].any()
    assert (mistakes[0] == mistakes[1]).all()


def test_packed_rows_threads_and_copies_give_the_same_answers():
    circuit = MEMORIES["loss and Paulis"](300)
    plain, packed = (qpeel.CircuitSampler(circuit, seed=5).sample(600, bit_packed=b) for b in (False, True))
    expected = decoders(circuit)[0].decode_batch(plain.events, lost=plain.lost).predictions
    copy = pickle.loads(pickle.dumps(qpeel.CircuitDecoder.from_circuit(circuit, threads=3)))
    assert (copy.decode_batch(packed.events, lost=packed.lost, bit_packed=True).predictions == expected).all()


def test_gaps_priors_and_explanations_come_from_the_whole_circuit():
    circuit = MEMORIES["joint erasures and Paulis"](140)
    events, (windows, whole) = qpeel.CircuitSampler(circuit, seed=6).sample(8).events, decoders(circuit)
    assert windows.decode_batch(events, gaps=True).gaps == pytest.approx(
        whole.decode_batch(events, gaps=True).gaps
    )
    ours, theirs = (d.decode_batch(events, priors=d.model.priors(events)) for d in (windows, whole))
    assert (ours.predictions == theirs.predictions).all()
    assert repr(windows.explain(events[0])) == repr(whole.explain(events[0]))


@pytest.mark.parametrize("kind", MEMORIES)
def test_a_billion_rounds_can_be_set_up(kind):
    circuit = MEMORIES[kind](10**9)
    assert qpeel.CircuitDecoder.from_circuit(circuit).num_detectors == circuit.num_detectors


@pytest.mark.parametrize("add_noise", [lambda c: c, lambda c: qpeel.add_erasure_noise(c, 0.0)])
def test_a_memory_without_noise_has_windows_too(add_noise):
    assert is_in_windows(qpeel.CircuitDecoder.from_circuit(add_noise(surface(3, 10**9))))
    decoder = qpeel.CircuitDecoder.from_circuit(add_noise(surface(3, 200)))
    events = np.eye(decoder.num_detectors, dtype=bool)[::97]
    events[0] = False
    assert np.flatnonzero(decoder.decode_batch(events).status == 0).tolist() == [0]


def test_what_needs_the_whole_circuit_says_so_if_that_is_too_large():
    decoder = qpeel.CircuitDecoder.from_circuit(MEMORIES["erasures"](10**9))
    with pytest.raises(ValueError, match=r"take the whole circuit at once.* Use fewer rounds"):
        _ = decoder.model
    with pytest.raises(ValueError, match="48,000,000,000 heralds, but qpeel lists"):
        _ = decoder.herald_detectors


@pytest.mark.parametrize(
    ("circuit", "options", "cause"),
    [
        (qpeel.add_loss_noise(surface(5, 10**5), 1e-4), {}, "some atom is never replaced"),
        (qpeel.add_loss_noise(surface(5, 10**8), 1e-4), {}, "some atom is never replaced"),
        (
            MEMORIES["erasures"](10**8),
            {"herald_detectors": [0]},
            "neither an error model nor herald_detectors",
        ),
        (MEMORIES["Paulis"](4 * 10**6) * 3, {}, "A loop inside another"),
        (MEMORIES["Paulis"](10**8) * 3, {}, "A loop inside another"),
    ],
)
def test_a_circuit_that_is_too_long_to_hold_and_has_no_windows_is_refused(circuit, options, cause):
    with pytest.raises(ValueError, match=f"Use fewer rounds.*{cause}"):
        qpeel.CircuitDecoder.from_circuit(circuit, **options)


def test_a_logical_that_runs_through_time_is_decoded_whole():
    """Only all 201 results together tell the sign of this parity, so no window may commit to it."""
    circuit = stim.Circuit(
        "M(0.3) 0\nOBSERVABLE_INCLUDE(0) rec[-1]\nREPEAT 200 {\nM(0.3) 0\nDETECTOR rec[-1] rec[-2]\n}"
    )
    decoder, shots = (
        qpeel.CircuitDecoder.from_circuit(circuit),
        qpeel.CircuitSampler(circuit, seed=7).sample(2000),
    )
    assert not wrong(decoder.decode_batch(shots.events), shots).any()
    stream = decoder.stream(2000)
    stream.push(shots.events)
    assert not wrong(stream.finish(), shots).any()
