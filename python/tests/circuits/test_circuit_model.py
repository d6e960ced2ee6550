"""What CircuitModel tells other decoders, against stim's samples and models, and plain references."""

import pickle

import numpy as np
import pymatching
import pytest
import stim

import qpeel
from circuit_reference import sample, surface
from circuits.test_walk import stims_chances
from loss_reference import AveragedEnvelopes, first_basis
from noisy_reference import is_no_worse

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def circuit_of(text):
    return stim.Circuit(text.replace(";", "\n"))


def mid_swap(rate, **options):
    plain = qpeel.memory_circuit(qpeel.codes.rotated_surface(3), 3, schedule="mid-swap")
    return qpeel.add_loss_noise(plain, rate, **options)


def by_effect(checks, observables, priors):
    columns = zip(checks.T.tolil().rows, observables.T.tolil().rows, priors, strict=True)
    return {(*own, None, *flips): prior for own, flips, prior in columns if prior > 1e-9}


def chances_of(model, priors):
    return by_effect(model.check_matrix, model.observables_matrix, priors)


@pytest.mark.parametrize("basis", [False, True])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"joint": True, "erasure_fraction": 0.8},
        {"biased": True, "erasure_fraction": 0.5},
        {"joint": True, "false_positive": 0.03, "false_negative": 0.2},
    ],
    ids=str,
)
def test_the_priors_foretell_how_often_each_check_and_observable_flips(options, basis):
    circuit = qpeel.add_erasure_noise(surface(3), 0.02, **options)
    model, (events, flips) = qpeel.CircuitModel(circuit), sample(circuit, 4000)
    assert len(model.check_detectors) == circuit.num_detectors - len(model.herald_detectors) == 24
    model = model.observables_basis() if basis else model
    assert np.array_equal(model.syndromes(events), events[:, model.check_detectors])
    logs = np.log((1 - 2 * model.priors(events)).clip(1e-30))
    for matrix, seen in ((model.check_matrix, model.syndromes(events)), (model.observables_matrix, flips)):
        chances = (1 - np.exp(logs @ matrix.T)) / 2
        assert not seen[chances == 0].any()
        for least, most in ((0, 0.1), (0.1, 0.45), (0.45, 0.5)):
            chosen = (chances > least) & (chances <= most)
            expected = chances[chosen].sum()
            assert seen[chosen].sum() == pytest.approx(expected, abs=6 * expected**0.5 + 0.03 * expected)


def test_a_lost_atom_has_the_average_of_its_envelopes():
    circuit = mid_swap(0.002, loss_fraction=0.9)
    model, kept = qpeel.CircuitModel(circuit).observables_basis(), first_basis(circuit)
    assert list(model.check_detectors) == kept
    reference, events = AveragedEnvelopes(circuit, kept), np.zeros(circuit.num_detectors)
    for lost in np.eye(circuit.num_measurements):
        (priors,) = model.priors([events], lost=[lost])
        theirs = by_effect(reference.checks, reference.flips, reference.rates(lost))
        assert chances_of(model, priors) == pytest.approx(theirs, rel=0.02)


CIRCUITS = {
    "erasure": lambda: qpeel.add_erasure_noise(surface(3), 0.04, joint=True, erasure_fraction=0.9),
    "noisy heralds": lambda: qpeel.add_erasure_noise(
        surface(3), 0.02, false_positive=0.01, false_negative=0.1
    ),
    "loss": lambda: mid_swap(0.025, loss_fraction=0.9),
    "leakage": lambda: qpeel.add_loss_noise(surface(3), 0.02, leakage=True, check_every=2),
}


@pytest.mark.parametrize("basis", [False, True])
@pytest.mark.parametrize("name", CIRCUITS)
def test_pymatching_on_each_shots_error_model_does_as_our_matching_does(name, basis):
    circuit = CIRCUITS[name]()
    decoder = qpeel.CircuitDecoder.from_circuit(circuit, fallback="matching")
    model = pickle.loads(pickle.dumps(decoder.model.observables_basis() if basis else decoder.model))
    shots, theirs = qpeel.CircuitSampler(circuit, seed=1).sample(300), []
    for shot, syndrome in enumerate(model.syndromes(shots.events, lost=shots.lost)):
        lost = None if shots.lost is None else shots.lost[shot]
        dem = model.detector_error_model(shots.events[shot], lost=lost, decompose=True)
        theirs.append(pymatching.Matching.from_detector_error_model(dem).decode(syndrome))
    ours = decoder.decode_batch(shots.events, lost=shots.lost, gaps=True)
    assert (ours.gaps > 0.01).sum() > 150
    assert np.array_equal(ours.predictions[ours.gaps > 0.01], np.array(theirs)[ours.gaps > 0.01])
    assert is_no_worse((theirs != shots.flips)[:, 0], (ours.predictions != shots.flips)[:, 0])


@pytest.mark.parametrize("decompose", [False, True])
def test_a_shots_error_model_has_its_priors_and_the_checks_coordinates(decompose):
    circuit = qpeel.add_loss_noise(CIRCUITS["erasure"](), 0.01)
    model, shots = qpeel.CircuitModel(circuit), qpeel.CircuitSampler(circuit, seed=1).sample(1)
    dem = model.detector_error_model(shots.events[0], lost=shots.lost[0], decompose=decompose)
    whole = stim.DetectorErrorModel()
    for line in dem:
        targets = set()
        for group in line.target_groups() if line.type == "error" else ():
            assert not decompose or sum(target.is_relative_detector_id() for target in group) <= 2
            targets ^= {(target.is_logical_observable_id(), target.val) for target in group}
        if targets:
            names = " ".join(f"{'DL'[kind]}{number}" for kind, number in sorted(targets))
            whole += stim.DetectorErrorModel(f"error({line.args_copy()[0]!r}) {names}")
    assert stims_chances(whole) == chances_of(model, model.priors(shots.events, lost=shots.lost)[0])
    places = circuit.get_detector_coordinates()
    assert list(dem.get_detector_coordinates().values()) == [places[d] for d in model.check_detectors]


def test_with_pauli_noise_alone_it_is_stims_model_also_from_that_model():
    circuit = surface(3, after_clifford_depolarization=0.01)
    dem, quiet = circuit.detector_error_model(), np.zeros(circuit.num_detectors)
    for model in (qpeel.CircuitModel(circuit), qpeel.CircuitDecoder.from_detector_error_model(dem).model):
        ours = model.detector_error_model(quiet)
        assert stims_chances(ours) == pytest.approx(stims_chances(dem))
        assert ours.get_detector_coordinates() == dem.get_detector_coordinates()


@pytest.mark.parametrize(
    ("noise", "checks"),
    [
        ("HERALDED_PAULI_CHANNEL_1(0, 0.3, 0, 0) 0;DETECTOR rec[-1]", (1, 0)),
        ("HERALDED_ERASE(0) 0;DETECTOR rec[-1];X_ERROR(0.3) 0", (1,)),
        ("HERALDED_ERASE(0.5) 0;DETECTOR rec[-1];DETECTOR[herald] rec[-1]", (2,)),
        ("X_ERROR(0.9) 0", (0,)),
    ],
    ids=["a certain flip", "a herald that never fires", "a herald told twice", "a likely error"],
)
def test_the_errors_that_give_the_syndrome_give_the_observables(noise, checks):
    circuit = circuit_of(f"{noise};M 0;DETECTOR rec[-1];OBSERVABLE_INCLUDE(0) rec[-1]")
    model, (events, flips) = qpeel.CircuitModel(circuit), sample(circuit, 100)
    assert model.check_detectors == checks
    for view in (model, model.observables_basis()):
        errors = np.linalg.lstsq(view.check_matrix.toarray(), view.syndromes(events).T)[0].round()
        assert np.array_equal(view.observables_matrix @ errors % 2, flips.T)
        assert not errors.T[view.priors(events) == 0].any()
        assert view.priors(events).max() == pytest.approx(model.priors(events).max())


def test_gauges_leave_their_sums():
    circuit = circuit_of("H 0;CX 0 1;X_ERROR(0.2) 0;M 0 1;DETECTOR(7) rec[-2];DETECTOR(8) rec[-1]")
    with pytest.warns(UserWarning, match="random even without noise"):
        model = qpeel.CircuitModel(circuit)
    assert model.syndromes([[0, 0], [1, 1], [0, 1]]).tolist() == [[0], [0], [1]]
    assert model.detector_error_model([1, 1]) == stim.DetectorErrorModel("error(0.2) D0\ndetector(7) D0")


def test_batches_of_any_size_and_kind_are_read_alike(monkeypatch):
    circuit = CIRCUITS["loss"]()
    model, shots = qpeel.CircuitModel(circuit), qpeel.CircuitSampler(circuit, seed=1).sample(700)
    whole = model.priors(shots.events, lost=shots.lost)
    monkeypatch.setattr("qpeel._circuits.decoding.model._SLAB_PRIORS", 10_000)
    monkeypatch.setattr("qpeel._checks.shots._SLAB_ENTRIES", 5000)
    assert np.array_equal(model.priors(shots.events.astype(int), lost=shots.lost.tolist()), whole)
    assert model.priors([], lost=[]).shape == (0, whole.shape[1])


def test_bad_input_is_refused_with_its_cause():
    model, events = qpeel.CircuitModel(CIRCUITS["loss"]()), np.zeros((2, 24), np.uint8)
    with pytest.raises(ValueError, match="needs lost="):
        model.priors(events)
    with pytest.raises(ValueError, match=r"events must have shape \(shots, 24\)"):
        model.syndromes(events[0], lost=np.zeros((1, 33)))
    with pytest.raises(ValueError, match="events must hold only 0 and 1, but shot 0 has 2"):
        model.syndromes(events + 2, lost=np.zeros((2, 33), bool))
    with pytest.raises(TypeError, match=r"circuit must be a stim\.Circuit"):
        qpeel.CircuitModel("M 0")
    colour = stim.Circuit.generated("color_code:memory_xyz", distance=5, rounds=2)
    colour = qpeel.add_erasure_noise(colour, 0.01, erasure_fraction=0.5)
    with pytest.raises(ValueError, match="can't be decomposed for matching"):
        qpeel.CircuitModel(colour).detector_error_model(np.zeros(colour.num_detectors), decompose=True)
