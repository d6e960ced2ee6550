"""An atom is lost only once, so it takes d of them to hide a logical. The judge is an integer program."""

import functools
import math

import numpy as np
import pytest

import qpeel
from few_losses import LAYOUTS, FewLosses, lossy_memory
from loss_times_reference import LossTimes

each_layout = pytest.mark.parametrize("layout", LAYOUTS)
RARE = 1e-7
"""So low that the number of Pauli errors decides between answers, as it does for the distance."""


def decoder_of(circuit, fallback="auto"):
    return qpeel.CircuitDecoder.from_circuit(circuit, fallback=fallback, threads=1)


@functools.cache
def pairs(layout):
    """A circuit, every pair of lost atoms in it, and those that the plain average gets wrong."""
    few = FewLosses(circuit := lossy_memory(3, layout, RARE))
    every = few.every_pair()
    missed = few.failures(decoder_of(circuit, "matching"), every)
    assert len(missed) >= 8
    return circuit, few, every, missed


@each_layout
@pytest.mark.parametrize("options", [{}, {"leakage": True}], ids=["loss", "leakage"])
def test_the_integer_program_explains_real_shots(layout, options):
    circuit = lossy_memory(3, layout, 0.01, **options)
    times, shots = LossTimes(circuit), qpeel.CircuitSampler(circuit, seed=1).sample(12)
    assert shots.events.any(axis=1).sum() > 3
    for shot in zip(shots.events, shots.lost, shots.flips, strict=True):
        assert math.isfinite(times.least_cost(*shot))


@each_layout
@pytest.mark.parametrize("fallback", ["auto", "search"])
def test_every_pair_of_atoms_is_corrected_at_distance_3(layout, fallback):
    circuit, few, every, missed = pairs(layout)
    assert few.margins(missed[::10]) == [math.inf] * len(missed[::10])
    assert few.failures(decoder_of(circuit, fallback), every) == []


@pytest.mark.parametrize(
    "options",
    [{"false_positive": RARE}, {"false_negative": RARE}, {"loss_fraction": 0.5}],
    ids=lambda options: next(iter(options)),
)
def test_so_it_is_where_other_faults_can_happen(options):
    _, few, every, _ = pairs("mid-swap")
    assert few.failures(decoder_of(lossy_memory(3, "mid-swap", RARE, **options)), every) == []


def test_so_it_is_where_atoms_may_leak_instead():
    circuit, few, _, missed = pairs("mid-swap")
    also_leaking = qpeel.add_loss_noise(circuit, RARE**2, leakage=True)
    assert few.failures(decoder_of(also_leaking, "matching"), missed)
    assert few.failures(decoder_of(also_leaking), missed) == []


def test_so_it_is_with_chances_of_misreading():
    circuit, few, _, missed = pairs("mid-swap")
    events, lost, flips = few.shots(missed)
    result = decoder_of(circuit).decode_batch(events, lost=lost, misread=np.full(lost.shape, RARE))
    assert np.array_equal(result.predictions, flips)


@each_layout
@pytest.mark.parametrize(
    ("d", "atoms", "paulis"),
    [(5, 4, 0), (5, 2, 1), *(pytest.param(7, 6 - 2 * n, n, marks=pytest.mark.long) for n in range(2))],
)
def test_faults_along_a_logical_are_corrected(layout, d, atoms, paulis):
    circuit = lossy_memory(d, layout, RARE, rounds=4, loss_fraction=0.9 if paulis else 1)
    few, plain = FewLosses(circuit), decoder_of(circuit, "matching")
    sets = few.planted(2000, atoms, paulis)
    sets += few.searched(plain, sets[::20], 40) + few.searched(decoder_of(circuit), sets[::20], 40)
    assert few.failures(plain, sets)
    assert few.failures(decoder_of(circuit), sets) == []


@pytest.mark.parametrize(("d", "rounds", "atoms", "paulis", "rate"), [(5, 4, 2, 1, 3e-3), (7, 3, 4, 1, 1e-3)])
def test_so_they_are_where_pauli_errors_are_not_rare(d, rounds, atoms, paulis, rate):
    """Two likely Pauli errors can then cost less than the true one and an atom's unlikely time."""
    circuit = lossy_memory(d, "mid-swap", rate, rounds, loss_fraction=0.9)
    few, plain, decoder = FewLosses(circuit), decoder_of(circuit, "matching"), decoder_of(circuit)
    sets = few.planted(2000, atoms, paulis)
    sets += few.searched(plain, sets[::20], 40) + few.searched(decoder, sets[::20], 40)
    missed = few.failures(plain, sets)
    assert missed
    assert few.failures(decoder, sets) == []
    events, lost, flips = few.shots(missed)
    assert np.array_equal(decoder.decode_batch(events, lost=lost, gaps=True).predictions, flips)


@pytest.mark.long
def test_with_many_atoms_it_fails_about_as_seldom_as_the_integer_program():
    circuit = lossy_memory(5, "mid-swap", 0.008)
    shots = qpeel.CircuitSampler(circuit, seed=1).sample(150_000)
    result = decoder_of(circuit).decode_batch(shots.events, lost=shots.lost, gaps=True)
    failed, times = (result.predictions != shots.flips).any(axis=1), LossTimes(circuit)
    doubtful = np.flatnonzero(failed | (result.gaps < 2))
    margins = np.array([times.margin(shots.events[i], shots.lost[i], shots.flips[i]) for i in doubtful])
    theirs = np.sum(margins < -1e-6) + np.sum(abs(margins) <= 1e-6) / 2
    assert 15 < failed.sum() <= 1.15 * theirs


@pytest.mark.parametrize("fallback", ["auto", "search"])
def test_gaps_and_stories_follow_the_better_answer(fallback):
    circuit, few, _, missed = pairs("mid-swap")
    decoder, (events, lost, flips) = decoder_of(circuit, fallback), few.shots(missed)
    result = decoder.decode_batch(events, lost=lost, gaps=True)
    assert np.array_equal(result.predictions, flips)
    # Where the first answer was right already, nothing has shown that its rival is impossible.
    assert np.isinf(result.gaps).mean() > 0.7
    for shot in range(0, len(missed), 5):
        faults = decoder.explain(events[shot], lost=lost[shot]).faults
        assert sorted(fault.measurement for fault in faults) == sorted(missed[shot].reports)
        assert sum(len(fault.observables) for fault in faults) % 2 == flips[shot, 0]


@pytest.mark.parametrize(
    ("layout", "d", "rounds", "atoms", "paulis", "count"),
    [
        ("mid-swap", 3, 24, 2, 0, 2000),
        pytest.param("check_every=4", 5, 32, 2, 1, 16_000, marks=pytest.mark.long),
    ],
)
def test_faults_around_the_cut_between_two_windows_are_corrected(layout, d, rounds, atoms, paulis, count):
    circuit = lossy_memory(d, layout, RARE, rounds, loss_fraction=0.9 if paulis else 1)
    decoder = decoder_of(circuit)
    # All but the last detector ends every window but the last.
    stream = decoder.stream()
    stream.push(
        np.zeros((1, circuit.num_detectors - 1), bool), lost=np.zeros((1, circuit.num_measurements), bool)
    )
    assert 0 < stream.decided < circuit.num_detectors
    few = FewLosses(circuit, within=range(stream.decided - 2 * d * d, stream.decided + 2 * d * d))
    plain, sets = decoder_of(circuit, "matching"), few.planted(count, atoms, paulis)
    sets += few.searched(plain, sets[::40], 30)
    assert few.failures(plain, sets)
    (events, lost, flips), stream = few.shots(sets), decoder.stream(len(sets))
    stream.push(events, lost=lost)
    assert np.array_equal(stream.finish().predictions, flips)
