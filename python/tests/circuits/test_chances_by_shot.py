"""`priors=` and `misread=` of a circuit's decoder."""

import itertools
import pickle

import numpy as np
import pytest
import stim

import analog_reference
import gap_reference
import qpeel
import reference
from analog_reference import memory, with_readout
from noisy_reference import is_no_worse
from qpeel import CircuitDecoder, Status

FALLBACKS = ["matching", "correlated-matching", "search"]
CERTAIN = 1e4


def decoder_of(circuit, fallback="auto"):
    return CircuitDecoder.from_circuit(circuit, fallback=fallback, threads=1)


def weights(rates):
    with np.errstate(divide="ignore"):
        return (np.log1p(-rates) - np.log(rates)).clip(-CERTAIN, CERTAIN)


def fails(predictions, flips):
    return (predictions != flips).any(axis=1)


def mixed_chances(rng, shape):
    chances = rng.random(shape) ** 3
    return np.where(rng.random(shape) < 0.25, rng.choice([0, 0, 0.5, 1], shape), chances)


def chain(noise, length=4, readout="M"):
    """One round of a repetition code. Its heralds, if any, come first among the results and the detectors."""
    qubits = " ".join(map(str, range(length)))
    heralds = [f"DETECTOR rec[{q - length}]" for q in range(length) if "HERALDED" in noise]
    checks = [f"DETECTOR rec[{-q - 1}] rec[{-q - 2}]" for q in range(length - 1)]
    lines = [f"{noise} {qubits}", *heralds, f"{readout} {qubits}", *checks, "OBSERVABLE_INCLUDE(0) rec[-1]"]
    return stim.Circuit("\n".join(lines))


def check_chain(result, bits, chances, within=1e-4):
    """The bits of a chain are either all errors or all right, which says what it should predict."""
    with np.errstate(divide="ignore", invalid="ignore"):
        odds = np.log(np.where(bits, chances, 1 - chances) / np.where(bits, 1 - chances, chances)).sum(axis=1)
    is_possible = ~np.isnan(odds)
    assert np.array_equal(result.status == Status.SOLVED, is_possible)
    np.testing.assert_allclose(result.gaps[is_possible], abs(odds[is_possible]), atol=within)
    is_clear = abs(odds) > within
    assert np.array_equal(result.predictions[is_clear, 0], (bits[:, -1] == (odds > 0))[is_clear])


@pytest.mark.parametrize("fallback", FALLBACKS)
@pytest.mark.parametrize("noise", ["erasures", "likely"])
def test_priors_give_the_answers_and_gaps_of_brute_force(fallback, noise):
    plain = stim.Circuit.generated(
        "repetition_code:memory",
        distance=3,
        rounds=2,
        before_round_data_depolarization=0.75 * (noise == "likely"),
    )
    circuit = qpeel.add_erasure_noise(plain, 0.1)
    if noise == "likely":
        circuit = with_readout(circuit, np.full(circuit.num_measurements, 0.8))
    decoder, rng = decoder_of(circuit, fallback), np.random.default_rng(0)
    model = decoder.model
    checks, observables = model.check_matrix, model.observables_matrix
    priors = mixed_chances(rng, (40, checks.shape[1]))
    syndromes = reference.times(checks, (rng.random(priors.shape) < priors).astype(np.uint8))
    events = rng.integers(2, size=(40, decoder.num_detectors))  # the heralds must not matter
    events[:, model.check_detectors] = syndromes
    costs = gap_reference.every_class_cost(checks, observables, weights(priors), syndromes)
    gaps = np.ptp(costs, axis=1)
    result = decoder.decode_batch(events, priors=priors, gaps=True)
    np.testing.assert_allclose(result.gaps, np.where(gaps > CERTAIN / 2, np.inf, gaps), atol=1e-4)
    for found in result, decoder.decode_batch(events, priors=priors):
        assert (gap_reference.gaps_of(costs, found.predictions) > -1e-4).all()
        assert found.used_fallback.all()


@pytest.mark.parametrize("fallback", FALLBACKS)
@pytest.mark.parametrize("readout", ["M", "M(0.3)"])
def test_misread_means_what_it_says(fallback, readout):
    rng = np.random.default_rng(1)
    circuit, bits = chain("I", readout=readout), rng.random((300, 4)) < 0.5
    misread, events = mixed_chances(rng, bits.shape), (bits[:, 1:] ^ bits[:, :-1])[:, ::-1]
    result = decoder_of(circuit, fallback).decode_batch(events, misread=misread, gaps=True)
    assert result.status.any()
    check_chain(result, bits, misread)


@pytest.mark.parametrize("fallback", FALLBACKS)
@pytest.mark.parametrize(
    ("noise", "share"),
    [
        ("HERALDED_ERASE(0.2)", 0.5),
        ("HERALDED_PAULI_CHANNEL_1(0.15, 0.05, 0, 0)", 0.25),
        ("HERALDED_PAULI_CHANNEL_1(0, 0.2, 0, 0)", 1),
    ],
)
def test_a_heralds_misread_is_weighed_by_bayes_rule(fallback, noise, share):
    rng = np.random.default_rng(2)
    fired, bits = rng.random((2, 300, 4)) < 0.5
    misread = np.hstack([mixed_chances(rng, bits.shape), rng.random(bits.shape) / 10])
    wrong, readout = misread[:, :4], misread[:, 4:]
    erased, spared = 0.2 * np.where(fired, 1 - wrong, wrong), 0.8 * np.where(fired, wrong, 1 - wrong)
    flipped = share * erased / (erased + spared)
    events = np.hstack([fired, (bits[:, 1:] ^ bits[:, :-1])[:, ::-1]])
    result = decoder_of(chain(noise), fallback).decode_batch(events, misread=misread, gaps=True)
    # A herald that is surely right is read as usual, from tables of costs that are only this fine.
    check_chain(result, bits, flipped + readout - 2 * flipped * readout, 0.06)
    is_doubted = wrong.all(axis=1)
    again = decoder_of(chain(noise), fallback).decode_batch(
        events[is_doubted], misread=misread[is_doubted], gaps=True
    )
    check_chain(again, bits[is_doubted], (flipped + readout - 2 * flipped * readout)[is_doubted])


def test_an_error_that_no_check_sees_limits_the_gap():
    decoder = decoder_of(stim.Circuit("M 0\nOBSERVABLE_INCLUDE(0) rec[-1]"))
    result = decoder.decode_batch(np.zeros((4, 0)), misread=[[0], [0.1], [0.9], [1]], gaps=True)
    assert result.predictions.ravel().tolist() == [0, 0, 1, 1]
    np.testing.assert_allclose(result.gaps, [np.inf, np.log(9), np.log(9), np.inf], atol=1e-5)


def test_matching_has_the_gaps_of_pymatching_rebuilt():
    circuit = memory(5, 4, 0.004)
    events, _, misread = analog_reference.sample(circuit, 60, 0.04)
    misread[:, ::17] = 1 - misread[:, ::17] / 2 - 1e-4
    graph = analog_reference.Graph(circuit)
    costs = gap_reference.class_costs(
        graph.checks, graph.flips, graph.rates(misread), graph.syndromes(events)
    )
    result = decoder_of(circuit, "matching").decode_batch(events, misread=misread, gaps=True)
    np.testing.assert_allclose(result.gaps, gap_reference.gaps_of(costs, result.predictions), atol=1e-3)


@pytest.mark.long
def test_analog_readout_fails_no_more_often_than_pymatching_rebuilt():
    circuit = memory(5, 5, 0.004)
    events, flips, misread = analog_reference.sample(circuit, 6000, 0.05)
    graph = analog_reference.Graph(circuit)
    theirs = fails(graph.rebuilt(graph.syndromes(events), weights(graph.rates(misread))), flips)
    hard = fails(decoder_of(memory(5, 5, 0.004, 0.05)).decode_batch(events).predictions, flips)
    ours = fails(
        decoder_of(circuit).decode_batch(events, misread=misread.astype(np.float32)).predictions, flips
    )
    assert 20 < ours.sum() <= theirs.sum() < hard.sum() / 2
    searched = decoder_of(circuit, "search").decode_batch(events, misread=misread)
    assert is_no_worse(fails(searched.predictions, flips), theirs)


CASES = {
    "paulis": lambda: memory(5, 3, 0.012),
    "erasures": lambda: qpeel.add_erasure_noise(memory(5, 3, 0), 0.05, joint=True),
    "both": lambda: qpeel.add_erasure_noise(memory(5, 3, 0), 0.035, joint=True, erasure_fraction=0.8),
    "noisy heralds": lambda: qpeel.add_erasure_noise(
        memory(3, 3, 0.002), 0.02, false_positive=0.01, false_negative=0.1
    ),
    "loss": lambda: qpeel.add_loss_noise(memory(3, 3, 0.003), 0.012),
    "windows": lambda: qpeel.add_erasure_noise(memory(3, 300, 0), 0.006, joint=True, erasure_fraction=0.7),
}


def cases():
    for name, fallback in itertools.product(CASES, FALLBACKS):
        if name != "windows" or fallback == "search":
            yield pytest.param(name, fallback, marks=[pytest.mark.long] * (fallback == "search"))


@pytest.mark.parametrize(("name", "fallback"), list(cases()))
def test_the_models_own_priors_decode_about_as_the_default_does(name, fallback):
    circuit = CASES[name]()
    shots = qpeel.CircuitSampler(circuit, seed=1).sample(100 if name == "windows" else 2000)
    decoder = decoder_of(circuit, fallback)
    lost = shots.lost if name == "loss" else None
    usual = decoder.decode_batch(shots.events, lost=lost)
    given = decoder.decode_batch(
        shots.events, lost=lost, priors=decoder.model.priors(shots.events, lost=lost)
    )
    ours, theirs = fails(given.predictions, shots.flips), fails(usual.predictions, shots.flips)
    assert not given.status.any()
    assert 10 < theirs.sum() < len(theirs) / 3
    assert is_no_worse(ours, theirs)


@pytest.mark.parametrize(("name", "fallback"), list(cases()))
def test_a_constant_misread_decodes_as_that_m_p_does(name, fallback):
    """The heralds of erasures are not misread here, but flags, which are measured with MR, are."""
    circuit, chances = CASES[name](), []
    for operation in circuit.flattened():
        chances += [0.003 * (operation.name in ("M", "MR"))] * operation.num_measurements
    noisy = with_readout(circuit, chances)
    shots = qpeel.CircuitSampler(noisy, seed=2).sample(100 if name == "windows" else 2000)
    lost, misread = shots.lost if name == "loss" else None, np.tile(chances, (len(shots.events), 1))
    usual = decoder_of(noisy, fallback).decode_batch(shots.events, lost=lost, gaps=name != "windows")
    given = decoder_of(circuit, fallback).decode_batch(
        shots.events, lost=lost, misread=misread, gaps=name != "windows"
    )
    ours, theirs = fails(given.predictions, shots.flips), fails(usual.predictions, shots.flips)
    assert not given.status.any()
    assert 10 < theirs.sum() < len(theirs) / 2
    assert is_no_worse(ours, theirs)
    if name in ("paulis", "loss") and fallback != "search":
        assert np.isclose(given.gaps, usual.gaps, 0, 0.05).mean() > 0.98


@pytest.mark.parametrize("fallback", FALLBACKS[1:])
def test_priors_also_say_how_the_two_bases_are_linked(fallback):
    """Nearly all errors are Ys, which the decoder's own circuit has few of."""

    def circuit_with(channel):
        return stim.Circuit(str(memory(5, 3, 0.001)).replace("DEPOLARIZE2(0.001)", channel))

    chances = np.where(np.isin(np.arange(1, 16), [2, 8, 10]), 0.005, 1e-5)
    real = circuit_with(f"PAULI_CHANNEL_2({', '.join(map(str, chances))})")
    shots, knowing = qpeel.CircuitSampler(real, seed=4).sample(1500), decoder_of(real, fallback)
    decoder = decoder_of(circuit_with("DEPOLARIZE2(0.015)"), fallback)
    assert (decoder.model.check_matrix != knowing.model.check_matrix).nnz == 0
    want = knowing.decode_batch(shots.events, gaps=True).gaps
    given = decoder.decode_batch(shots.events, priors=knowing.model.priors(shots.events), gaps=True).gaps
    print(
        np.isclose(given, want, 0, 0.1).mean(),
        np.isclose(decoder.decode_batch(shots.events, gaps=True).gaps, want, 0, 0.1).mean(),
    )
    assert np.isclose(given, want, 0, 0.1).mean() > 0.98
    assert np.isclose(decoder.decode_batch(shots.events, gaps=True).gaps, want, 0, 0.1).mean() < 0.2


@pytest.mark.parametrize("fallback", FALLBACKS)
def test_pairs_of_faults_are_corrected_at_low_noise(fallback):
    decoder = decoder_of(memory(5, 2, 1e-4, 1e-4), fallback)
    model, rng = decoder.model, np.random.default_rng(3)
    checks, observables = model.check_matrix.toarray().T, model.observables_matrix.toarray().T
    a, b = rng.integers(len(checks), size=(2, 3000))
    events = checks[a] ^ checks[b]
    priors = np.broadcast_to(model.priors(events[:1]), (3000, len(checks)))
    assert np.array_equal(
        decoder.decode_batch(events, priors=priors).predictions, observables[a] ^ observables[b]
    )


def test_answers_depend_on_the_shot_and_its_row_alone():
    circuit = qpeel.add_erasure_noise(memory(3, 3, 0.005), 0.01)
    events, _, misread = analog_reference.sample(circuit, 700, 0.02)
    decoder = decoder_of(circuit)
    before = decoder.decode_batch(events).predictions
    want = decoder.decode_batch(events, misread=misread, gaps=True)
    assert np.array_equal(decoder.decode_batch(events).predictions, before)
    for twin in pickle.loads(pickle.dumps(decoder)), CircuitDecoder.from_circuit(circuit, threads=3):
        found = twin.decode_batch(
            reference.pack(events)[::-1], misread=misread[::-1], gaps=True, bit_packed=True
        )
        assert np.array_equal(found.predictions[::-1], want.predictions)
        assert np.array_equal(found.gaps[::-1], want.gaps)


@pytest.mark.parametrize("name", ["priors", "misread"])
def test_bad_chances_are_refused_with_their_shot(name):
    decoder, events = decoder_of(chain("X_ERROR(0.1)")), np.zeros((600, 3))
    for bad in np.nan, -0.1, 1.5:
        chances = np.full((600, 4), 0.1, np.float32)
        chances[577, 1] = bad
        with pytest.raises(ValueError, match=rf"{name} must be from 0 to 1, but shot 577 has .* in column 1"):
            decoder.decode_batch(events, **{name: chances})
    with pytest.raises(ValueError, match=rf"{name} must have shape \(600, 4\).*shot 599 has no row"):
        decoder.decode_batch(events, **{name: chances[1:]})
    for fallback in None, "bposd":
        with pytest.raises(ValueError, match=f"takes no {name}"):
            decoder_of(chain("X_ERROR(0.1)"), fallback).decode_batch(events, **{name: chances})


def test_what_has_no_clear_meaning_is_refused():
    circuit, row = chain("X_ERROR(0.1)"), [[0.1] * 4]
    with pytest.raises(ValueError, match="can't be given together"):
        decoder_of(circuit).decode_batch([[0, 0, 0]], priors=row, misread=row)
    bare = CircuitDecoder.from_detector_error_model(circuit.detector_error_model(), herald_detectors=[])
    assert bare.decode_batch([[0, 0, 0]], priors=[[0.9] * 4]).predictions.tolist() == [[1]]
    with pytest.raises(ValueError, match="needs a decoder from from_circuit"):
        bare.decode_batch([[0, 0, 0]], misread=row)

    shared = stim.Circuit("X_ERROR(0.1) 1 2\nM 1 2\nDETECTOR[herald] rec[-2] rec[-1]")
    with pytest.raises(ValueError, match=r"must be 0 in column 1, but is 0.2 in shot 1: .* read by a herald"):
        decoder_of(shared).decode_batch([[0]] * 2, misread=[[0, 0], [0, 0.2]])

    lossy = qpeel.add_loss_noise(memory(3, 2, 0), 0.01, check_every=4)
    shots = qpeel.CircuitSampler(lossy, seed=1).sample(2)
    misread = np.zeros(shots.lost.shape)
    assert not decoder_of(lossy).decode_batch(shots.events, lost=shots.lost, misread=misread).status.any()
    misread[1] = 0.01
    with pytest.raises(ValueError, match="in shot 1: that measurement checks for a lost atom"):
        decoder_of(lossy).decode_batch(shots.events, lost=shots.lost, misread=misread)
