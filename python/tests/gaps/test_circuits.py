"""The gaps of `CircuitDecoder`."""

import numpy as np
import pytest
import stim

import qpeel
from circuit_reference import lost_logicals, sample, surface
from gap_reference import class_costs, gaps_of
from loss_reference import AveragedEnvelopes, first_basis
from matching_reference import OneBasis

FALLBACKS = ["matching", "correlated-matching", "search"]
ROUNDING = 1e-3


def mixed(plain, rate, share=0.9):
    return qpeel.add_erasure_noise(plain, rate, joint=True, erasure_fraction=share)


def losing(distance, rate):
    plain = qpeel.memory_circuit(qpeel.codes.rotated_surface(distance), distance, schedule="mid-swap")
    return qpeel.add_loss_noise(plain, rate, loss_fraction=0.9)


def bicycle(rounds):
    return qpeel.memory_circuit(qpeel.codes.get("bb_72"), rounds, schedule="bicycle")


def decoded(circuit, fallback, count):
    shots = qpeel.CircuitSampler(circuit, seed=1).sample(count)
    decoder = qpeel.CircuitDecoder.from_circuit(circuit, fallback=fallback)
    return shots, decoder, decoder.decode_batch(shots.events, lost=shots.lost, gaps=True)


@pytest.mark.parametrize(
    "circuit",
    [
        qpeel.add_erasure_noise(surface(7, after_clifford_depolarization=0.003), 0.02),
        surface(5, after_clifford_depolarization=0.01),
    ],
    ids=["heralds", "no heralds"],
)
def test_matching_has_pymatchings_least_cost_in_each_class(circuit):
    shots, decoder, result = decoded(circuit, "matching", 200)
    graph = OneBasis(circuit, decoder.herald_detectors)
    rates = np.array([graph.rates(shot) for shot in shots.events])
    costs = class_costs(graph.checks, graph.flips, rates, graph.syndromes(shots.events))
    # The reference adds the rates of an edge's errors, and forgets that two of them cancel.
    assert result.gaps == pytest.approx(gaps_of(costs, result.predictions), abs=0.15)


def test_so_it_has_with_lost_atoms():
    circuit = losing(5, 0.01)
    shots, _, result = decoded(circuit, "matching", 200)
    graph = AveragedEnvelopes(circuit, first_basis(circuit))
    rates = np.array([graph.rates(lost) for lost in shots.lost])
    costs = class_costs(graph.checks, graph.flips, rates, shots.events[:, graph.kept])
    # Its envelopes add up likewise, and are far likelier.
    assert np.abs(result.gaps - gaps_of(costs, result.predictions)).mean() < 0.2


def repetition(rates, erasure=0.2):
    """Each qubit may be erased or flipped. The last is in no check, and has an observable of its own."""
    n = len(rates)
    lines = [
        f"X_ERROR({rate}) {q}\nHERALDED_ERASE({erasure}) {q}\nDETECTOR rec[-1]"
        for q, rate in enumerate(rates)
    ]
    lines += [
        "M " + " ".join(map(str, range(n))),
        *(f"DETECTOR rec[{q - n}] rec[{q + 1 - n}]" for q in range(n - 2)),
    ]
    return stim.Circuit(
        "\n".join([*lines, f"OBSERVABLE_INCLUDE(0) rec[-{n}]\nOBSERVABLE_INCLUDE(1) rec[-1]"])
    )


@pytest.mark.parametrize("fallback", FALLBACKS)
@pytest.mark.parametrize(
    "rates",
    [[0.1, 0.2, 0.05, 0.3, 0.01], [0.1, 0.8, 0.05, 0.3, 0.99], [0, 0, 0, 0.01], [0, 0, 0, 0]],
    ids=str,
)
def test_the_two_answers_of_a_repetition_code(fallback, rates):
    shots, _, result = decoded(repetition(rates), fallback, 500)
    is_erased, checks = np.split(shots.events, [len(rates)], axis=1)
    first = np.logical_xor.accumulate(np.column_stack([result.predictions[:, 0], checks]), axis=1)
    chances = np.where(is_erased, 0.5, rates)
    with np.errstate(divide="ignore"):
        weights = np.log(1 - chances) - np.log(chances)
    gaps = np.minimum(np.where(first, -weights[:, :-1], weights[:, :-1]).sum(axis=1), np.abs(weights[:, -1]))
    assert result.gaps == pytest.approx(gaps, abs=ROUNDING)


@pytest.mark.parametrize(
    ("circuit", "fallback"),
    [
        *((mixed(surface(3), 0.06), fallback) for fallback in FALLBACKS),
        (mixed(qpeel.memory_circuit(qpeel.codes.toric(3), 2), 0.06), "matching"),
        (mixed(bicycle(1), 0.07, 0.97), "search"),
    ],
    ids=[*FALLBACKS, "toric", "bicycle"],
)
def test_the_gap_is_0_where_the_erasures_hide_a_logical(circuit, fallback):
    shots, decoder, result = decoded(circuit, fallback, 300)
    is_hidden = hidden(circuit, decoder, shots.events)
    assert 20 < is_hidden.sum() < 280
    assert not result.gaps[is_hidden].any()
    assert (result.gaps[~is_hidden] > 0).mean() > 0.8


def hidden(circuit, decoder, events):
    """By elimination on the errors of the heralds that fired."""
    k, heralds, outcomes = circuit.num_observables, set(decoder.herald_detectors), {}
    for line in circuit.detector_error_model(approximate_disjoint_errors=True).flattened():
        targets = line.targets_copy() if line.type == "error" else []
        bits = {t.val + k * t.is_relative_detector_id() for t in targets}
        for herald in {bit - k for bit in bits} & heralds:
            outcomes.setdefault(herald, []).append(sum(1 << bit for bit in bits - {herald + k}))
    found = []
    for shot in events:
        basis = {}
        for bits in (bits for fired in np.flatnonzero(shot).tolist() for bits in outcomes.get(fired, ())):
            while bits and bits.bit_length() in basis:
                bits ^= basis[bits.bit_length()]
            basis[bits.bit_length()] = bits
        found.append(any(0 < leading <= k for leading in basis))
    return np.array(found)


@pytest.mark.parametrize("fallback", ["auto", None])
@pytest.mark.parametrize(
    ("plain", "rate"), [(surface(5), 0.05), (bicycle(2), 0.04)], ids=["surface", "bicycle"]
)
def test_with_erasures_alone_it_is_otherwise_infinite(plain, rate, fallback):
    circuit = qpeel.add_erasure_noise(plain, rate)
    events, _ = sample(circuit, 200)
    gaps = qpeel.CircuitDecoder.from_circuit(circuit, fallback=fallback).decode_batch(events, gaps=True).gaps
    assert gaps.tolist() == np.where(lost_logicals(circuit, events) > 0, 0, np.inf).tolist()
    assert set(gaps) == {0, np.inf}


@pytest.mark.parametrize("fallback", FALLBACKS)
def test_and_where_lost_atoms_do(fallback):
    circuit = stim.Circuit("""
        X_ERROR(0.01) 0 1 2
        I_ERROR[loss](0.3) 0 1 2
        CX 0 3
        I_ERROR[loss](0.3) 0
        M 0 1 2
        DETECTOR rec[-3] rec[-2]
        DETECTOR rec[-2] rec[-1]
        OBSERVABLE_INCLUDE(0) rec[-1]
    """)
    shots, _, result = decoded(circuit, fallback, 500)
    left = 3 - shots.lost.sum(axis=1)
    assert not result.gaps[left == 0].any()
    assert result.gaps[left == 1] == pytest.approx(np.log(99), abs=0.1)


@pytest.mark.parametrize("fallback", FALLBACKS)
@pytest.mark.parametrize("circuit", [mixed(surface(5), 0.03), losing(3, 0.03)], ids=["heralds", "loss"])
def test_a_gap_depends_on_its_shot_alone_and_matching_keeps_its_answers(circuit, fallback):
    shots, decoder, result = decoded(circuit, fallback, 1500)
    without = decoder.decode_batch(shots.events, lost=shots.lost)
    assert without.gaps is None
    assert np.array_equal(result.used_fallback, without.used_fallback)
    assert (result.predictions != without.predictions).mean() <= (0.01 if fallback == "search" else 0)
    events, lost = (
        rows if rows is None else np.packbits(rows[:699:-1], axis=1, bitorder="little")
        for rows in (shots.events, shots.lost)
    )
    other = qpeel.CircuitDecoder.from_circuit(circuit, fallback=fallback, threads=3)
    assert np.array_equal(
        other.decode_batch(events, lost=lost, gaps=True, bit_packed=True).gaps, result.gaps[:699:-1]
    )


@pytest.mark.long
@pytest.mark.parametrize(
    ("circuit", "fallback", "count"),
    [
        *((mixed(surface(5), 0.03, 0.8), fallback, 20_000) for fallback in FALLBACKS),
        (losing(5, 0.02), "auto", 20_000),
        (mixed(bicycle(2), 0.03), "search", 3000),
    ],
    ids=[*FALLBACKS, "loss", "bicycle"],
)
def test_a_gap_predicts_the_chance_of_failure(circuit, fallback, count):
    """Closely for doubtful shots. Surer ones have many rivals, and fail a few times as often."""
    shots, _, result = decoded(circuit, fallback, count)
    failed, chances = (result.predictions != shots.flips).any(axis=1), 1 / (1 + np.exp(result.gaps))
    for low, high, least, most in [(0, 1, 0.8, 1.3), (1, 4, 0.6, 2.5), (4, np.inf, 0.5, 5)]:
        chosen = (result.gaps >= low) & (result.gaps < high)
        assert least < failed[chosen].sum() / chances[chosen].sum() < most
    assert failed[result.gaps > np.median(result.gaps)].sum() < 0.03 * failed.sum()


def test_an_unsolved_shot_has_a_gap_of_0():
    circuit = stim.Circuit(
        "X_ERROR(0.1) 0\nM 0 1\nDETECTOR rec[-2]\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-2]"
    )
    result = qpeel.CircuitDecoder.from_circuit(circuit).decode_batch([[1, 0], [1, 1]], gaps=True)
    assert (result.status.tolist(), result.gaps.tolist()) == ([0, 2], [np.inf, 0])


@pytest.mark.parametrize("fallback", ["bposd", None])
def test_a_fallback_that_weighs_no_answers_is_refused(fallback):
    circuit = mixed(surface(3), 0.03)
    with pytest.raises(ValueError, match=f'{fallback}.* gives no gaps.*"auto"'):
        decoded(circuit, fallback, 1)
    with pytest.raises(ValueError, match=r"task 0: .* gives no gaps"):
        qpeel.simulate_circuits(circuit, decoders=[fallback], gaps=True)
