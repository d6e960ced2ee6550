"""Circuits with Pauli errors too, beside other decoders on the same shots."""

import warnings

import numpy as np
import pymatching
import pytest
import stim

import qpeel
from circuit_reference import herald_detectors, sample, surface
from matching_reference import OneBasis
from noisy_reference import is_no_worse

IMPERFECT = {"false_positive": 0.01, "false_negative": 0.05}


def joint(plain, rate=0.02, share=0.9, **options):
    return qpeel.add_erasure_noise(plain, rate, joint=True, erasure_fraction=share, **options)


def failures(circuit, events, flips, fallback="auto"):
    with warnings.catch_warnings():
        if fallback == "bposd":
            warnings.filterwarnings("ignore", ".*not equally likely")
        result = qpeel.CircuitDecoder.from_circuit(circuit, fallback=fallback).decode_batch(events)
    assert not result.status.any()
    return (result.predictions != flips).any(axis=1)


def colour(distance):
    return stim.Circuit.generated("color_code:memory_xyz", distance=distance, rounds=distance)


@pytest.mark.long
@pytest.mark.parametrize("heralds", [{}, IMPERFECT], ids=["perfect", "imperfect"])
@pytest.mark.parametrize(
    ("distance", "shots", "slow_shots"), [(3, 24_000, 6000), (5, 3000, 800), (7, 2500, 100)]
)
def test_auto_fails_no_more_often_than_pymatching_rebuilt_or_bposd(distance, shots, slow_shots, heralds):
    circuit = joint(surface(distance), 0.03, **heralds)
    events, flips = sample(circuit, shots)
    graph = OneBasis(circuit, qpeel.CircuitDecoder.from_circuit(circuit).herald_detectors)
    rebuilt, auto = (graph.rebuilt(events) != flips).any(axis=1), failures(circuit, events, flips)
    assert 20 < auto.sum() <= rebuilt.sum()
    plain = failures(circuit, events, flips, "matching")
    assert is_no_worse(plain, rebuilt)
    assert is_no_worse(rebuilt, plain)
    assert is_no_worse(auto[:slow_shots], failures(circuit, events[:slow_shots], flips[:slow_shots], "bposd"))


def test_a_long_repetition_code_does_as_well_as_pymatching_without_the_heralds():
    noise = {"before_round_data_depolarization": 0.105, "before_measure_flip_probability": 0.07}
    plain = stim.Circuit.generated("repetition_code:memory", distance=21, rounds=21, **noise)
    circuit = qpeel.add_erasure_noise(plain, 0.002)
    events, flips = sample(circuit, 6000)
    blind = pymatching.Matching.from_detector_error_model(plain.detector_error_model(decompose_errors=True))
    theirs = blind.decode_batch(np.delete(events, herald_detectors(circuit), axis=1)) != flips
    assert 20 < failures(circuit, events, flips).sum() <= theirs.sum()


def test_with_no_erasure_it_does_as_well_as_pymatching():
    circuit = surface(5, after_clifford_depolarization=0.01, before_measure_flip_probability=0.01)
    events, flips = sample(circuit, 20_000)
    model, counts = circuit.detector_error_model(decompose_errors=True), []
    for fallback, is_correlated in (("matching", False), ("correlated-matching", True)):
        peer = pymatching.Matching.from_detector_error_model(model, enable_correlations=is_correlated)
        theirs = (peer.decode_batch(events, enable_correlations=is_correlated) != flips).any(axis=1)
        ours = failures(circuit, events, flips, fallback)
        assert is_no_worse(ours, theirs)
        counts.append(ours.sum())
    assert counts[1] < 0.9 * counts[0]


def xzzx_checks(distance):
    """The rotated code with a Hadamard on every other qubit: the Paulis of each check, and of a logical."""
    checks = []
    for x, y in np.ndindex(distance + 1, distance + 1):
        corners = [(x - 1, y - 1, "X"), (x, y - 1, "Z"), (x - 1, y, "Z"), (x, y, "X")]
        inside = [f"{p}{i * distance + j}" for i, j, p in corners if 0 <= min(i, j) <= max(i, j) < distance]
        if len(inside) == 4 or (len(inside) == 2 and (x + y) % 2 == (x in (0, distance))):
            checks.append(inside)
    return checks, [f"{'XZ'[j % 2]}{j}" for j in range(distance)]


def xzzx(distance, rounds):
    """The checks are measured directly. A round's detectors are its heralds, and then its checks."""
    checks, logical = xzzx_checks(distance)
    m, qubits = len(checks), " ".join(map(str, range(distance**2)))
    measure, read = f"MPP {' '.join(map('*'.join, checks))}", f"MPP {'*'.join(logical)}"
    lines = [read, "OBSERVABLE_INCLUDE(0) rec[-1]", measure]
    for _ in range(rounds):
        lines += [f"DEPOLARIZE1(0.03) {qubits}", f"HERALDED_ERASE(0.15) {qubits}"]
        lines += [f"DETECTOR rec[{q - distance**2}]" for q in range(distance**2)] + [measure]
        lines += [f"DETECTOR rec[{c - m}] rec[{c - 2 * m - distance**2}]" for c in range(m)]
    return stim.Circuit("\n".join([*lines, read, "OBSERVABLE_INCLUDE(0) rec[-1]"]))


def xzzx_by_pymatching(distance, events):
    """Plain and correlated matching's predictions. Rounds are independent, so each is matched alone."""
    checks, logical = xzzx_checks(distance)
    n, usual, erased = distance**2, [], []
    for q in range(n):
        x, z = (
            " ".join(
                [f"D{c}" for c, check in enumerate(checks) if other in check] + ["L0"] * (other in logical)
            )
            for other in (f"Z{q}", f"X{q}")
        )
        usual.append(f"error(0.0101) {x}\nerror(0.0101) {z}\nerror(0.0101) {x} ^ {z}")
        erased.append(f"error(0.499) {x}\nerror(0.499) {z}")
    flips = []
    for row in events.reshape(-1, n + len(checks)):
        model = stim.DetectorErrorModel("\n".join(np.where(row[:n], erased, usual)))
        peer = pymatching.Matching.from_detector_error_model(model, enable_correlations=True)
        flips.append([peer.decode(row[n:], enable_correlations=both)[0] for both in (False, True)])
    return (np.reshape(flips, (len(events), -1, 2)).sum(axis=1) % 2).T


def test_the_xzzx_code_is_matched():
    counts = []
    for distance in (3, 5, 7):
        circuit = xzzx(distance, 3)
        events, flips = sample(circuit, 10_000)
        assert "(correlated-matching)" in repr(qpeel.CircuitDecoder.from_circuit(circuit))
        ours, default, search = (failures(circuit, events, flips, f) for f in ("matching", "auto", "search"))
        some = slice(3000)
        plain, correlated = xzzx_by_pymatching(distance, events[some]) != flips[some, 0]
        assert is_no_worse(ours[some], plain)
        assert is_no_worse(plain, ours[some])
        assert is_no_worse(default[some], correlated)
        assert is_no_worse(search[some], correlated)
        # Only the default and the search gain from Ys.
        assert max(default.sum(), search.sum()) < ours.sum()
        counts.append(ours.sum())
    assert counts[0] > 1.5 * counts[1] > 2.25 * counts[2] > 0


def test_where_errors_are_no_edges_auto_searches_and_matching_names_one():
    circuit = joint(qpeel.memory_circuit(qpeel.codes.get("bb_72"), 2))
    assert "(search)" in repr(qpeel.CircuitDecoder.from_circuit(circuit))
    for fallback in ("matching", "correlated-matching"):
        with pytest.raises(ValueError, match=r'D\d+ D\d+ D\d+.*"search"'):
            qpeel.CircuitDecoder.from_circuit(circuit, fallback=fallback)


def test_parts_must_add_up_in_the_observables_too():
    def decoder(flips):
        text = f"error(0.01) D0 D1\nerror(0.01) D2 D3\nerror(0.1) D0 D1 D2 D3 {flips}\nerror(0.01) D1 D2"
        dem = stim.DetectorErrorModel(f"{text}\nlogical_observable L0")
        return qpeel.CircuitDecoder.from_detector_error_model(dem, herald_detectors=[])

    assert "(correlated-matching)" in repr(decoder(""))
    assert "(search)" in repr(decoder("L0"))
    assert decoder("L0").decode([1, 1, 1, 1]).tolist() == [1]


@pytest.mark.long
@pytest.mark.parametrize("heralds", [{}, IMPERFECT], ids=["perfect", "imperfect"])
def test_on_a_colour_code_the_search_fails_no_more_often_than_bposd(heralds):
    circuit = joint(colour(5), **heralds)
    events, flips = sample(circuit, 6000)
    ours, theirs = (failures(circuit, events, flips, name) for name in ("auto", "bposd"))
    assert 20 < ours.sum() <= theirs.sum()


def test_on_a_bicycle_circuit_more_effort_fails_less_often():
    circuit = joint(qpeel.memory_circuit(qpeel.codes.get("bb_72"), 3, schedule="bicycle"), 0.025, 0.98)
    events, flips = sample(circuit, 8000)
    usual, higher = (failures(circuit, events, flips, name).sum() for name in ("auto", "search-8"))
    assert 0 < higher < usual < 400
