import collections
import itertools
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import stim

import qpeel
from circuit_reference import herald_aware_bposd, herald_detectors, lost_logicals, sample, surface
from qpeel import CircuitDecoder, Status
from reference import pack
from subprocesses import run_python

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

FALLBACKS = ["auto", "matching", "correlated-matching", "search", "search-3", "bposd"]


def on_a_bell_pair(noise, rest="DETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-2]"):
    return stim.Circuit(f"H 0\nCX 0 1\n{noise}\nMPP X0*X1 Z0*Z1\n{rest}".replace(";", "\n"))


@pytest.fixture(scope="module")
def mixed():
    return qpeel.add_erasure_noise(surface(3, after_clifford_depolarization=0.005), 0.02)


@pytest.mark.parametrize(
    ("name", "best", "error"), [("surface_d3_erasure", 0.0238, 0.0005), ("surface_d5_erasure", 0.06, 0.0013)]
)
def test_erasure_circuits_reach_the_best_rate(shared, name, best, error):
    circuit = stim.Circuit.from_file(shared / "circuits" / f"{name}.stim")
    events, flips = sample(circuit, 50_000)
    result = CircuitDecoder.from_circuit(circuit).decode_batch(events)
    wrong = (result.predictions != flips).any(axis=1)
    assert not result.status.any()
    assert not result.used_fallback.any()
    assert abs(wrong.mean() - best) < 4 * np.hypot(error, np.sqrt(best * (1 - best) / len(wrong)))
    assert lost_logicals(circuit, events[wrong]).all()


@pytest.mark.parametrize("basis", "xz")
def test_a_bicycle_memory_reaches_the_best_rate(basis):
    circuit = qpeel.add_erasure_noise(qpeel.memory_circuit(qpeel.codes.get("bb_72"), 3, basis=basis), 0.044)
    events, flips = sample(circuit, 1000)
    result = CircuitDecoder.from_circuit(circuit).decode_batch(events)
    wrong, chances = (result.predictions != flips).any(axis=1), 1 - 0.5 ** lost_logicals(circuit, events)
    assert not result.status.any()
    assert not result.used_fallback.any()
    assert 0.05 < chances.mean() < 0.7
    assert not wrong[chances == 0].any()
    assert abs(wrong.sum() - chances.sum()) < 4 * np.sqrt((chances * (1 - chances)).sum())


@pytest.mark.parametrize("share", [1, 0.98])
def test_a_crowded_block_is_peeled_for_longer_and_gives_the_answers_of_single_shots(share):
    plain = qpeel.memory_circuit(qpeel.codes.get("bb_72"), 4, schedule="bicycle")
    circuit = qpeel.add_erasure_noise(plain, 0.045, joint=True, erasure_fraction=share)
    decoder, (events, flips) = CircuitDecoder.from_circuit(circuit, threads=1), sample(circuit, 512)
    predictions = decoder.decode_batch(events).predictions
    assert 0.02 < (predictions != flips).any(axis=1).mean() < 0.7
    assert np.array_equal([decoder.decode(shot) for shot in events], predictions)


@pytest.mark.long
def test_the_mixed_circuit_is_no_worse_than_herald_aware_bposd(shared):
    circuit = stim.Circuit.from_file(shared / "circuits" / "surface_d5_mixed.stim")
    events, flips = sample(circuit, 2000)
    result = CircuitDecoder.from_circuit(circuit).decode_batch(events)
    ours, theirs = result.predictions != flips, herald_aware_bposd(circuit, events) != flips
    assert not result.status.any()
    assert result.used_fallback.mean() == pytest.approx(0.44, abs=0.05)
    assert theirs.mean() < 0.02
    assert ours.sum() - theirs.sum() <= 2 * np.sqrt((ours != theirs).sum())


def test_a_surface_code_stays_graph_like():
    decoder = CircuitDecoder.from_circuit(qpeel.add_erasure_noise(surface(5), 0.01))
    assert decoder.model.check_matrix.sum(axis=0).max() == 2


CHANNELS = [f"HERALDED_PAULI_CHANNEL_1({p})" for p in (".2,0,0,.2", "0,.2,.2,0", "0,0,.4,0", ".4,0,0,0")]


def random_circuit(rng):
    """Heralds of every uniform kind on Bell pairs, their bits used again in every way."""
    lines = ["H 0 1", "CX 0 2 1 3"]
    for _ in range(3):
        channel = rng.choice(["HERALDED_ERASE(0.4)", "HERALDED_ERASE[leak](0.5)", *CHANNELS])
        lines += [f"{channel} {rng.choice(['0', '1', '!2', '3', '9'])}", "DETECTOR[flag] rec[-1]"]
        again = [
            "DETECTOR rec[-1]",
            "OBSERVABLE_INCLUDE(1) rec[-1]",
            "CX rec[-1] 1",
            "CZ rec[-1] 0",
            "MPAD 1",
        ]
        lines += rng.choice(again, rng.integers(3)).tolist()[:1]
    lines.append("MPP X0*X2 Z0*Z2 X1*X3 Z1*Z3")
    for name in ("DETECTOR", "DETECTOR", "OBSERVABLE_INCLUDE(0)", "OBSERVABLE_INCLUDE(1)"):
        lines.append(name + "".join(f" rec[-{k}]" for k in rng.integers(1, 8, rng.integers(2, 5))))
    return stim.Circuit("\n".join(lines))


@pytest.mark.parametrize("seed", range(60))
def test_on_random_circuits_it_agrees_with_a_table_of_samples(seed):
    circuit = random_circuit(np.random.default_rng(seed))
    # The rarest outcome has a chance of 1 in 1,000, so the table misses none.
    seen = collections.defaultdict(set)
    for row in np.unique(pack(np.hstack(sample(circuit, 30_000))).copy(), axis=0):
        bits = np.unpackbits(row, bitorder="little").tolist()
        seen[tuple(bits[: circuit.num_detectors])].add(tuple(bits[circuit.num_detectors :][:2]))
    patterns = list(itertools.product((0, 1), repeat=circuit.num_detectors))
    result = CircuitDecoder.from_circuit(circuit, fallback=None).decode_batch(patterns)
    for pattern, status, prediction in zip(patterns, result.status, result.predictions.tolist(), strict=True):
        assert status == (Status.SOLVED if pattern in seen else Status.INCONSISTENT)
        assert tuple(prediction) in seen.get(pattern, {(0, 0)})


def test_columns_with_the_same_detectors_keep_their_own_observables():
    circuit = stim.Circuit(
        "HERALDED_ERASE(0.1) 0 1\nDETECTOR rec[-2]\nDETECTOR rec[-1]\nM 0 1\nDETECTOR rec[-1] rec[-2]\n"
        "OBSERVABLE_INCLUDE(0) rec[-2]\nOBSERVABLE_INCLUDE(9) rec[-1]"
    )
    result = CircuitDecoder.from_circuit(circuit).decode_batch([[0b101], [0b110]], bit_packed=True)
    assert result.predictions.tolist() == [[1, 0], [0, 2]]


@pytest.mark.parametrize(
    ("noise", "message"),
    [
        ("HERALDED_ERASE(0.1) 0", "measurement 0 .* no detector reports it.*DETECTOR rec"),
        ("HERALDED_ERASE(0.1) 0;DETECTOR rec[-1] rec[-1]", "no detector reports it"),
        ("HERALDED_ERASE(0.1) 0;M 5;DETECTOR rec[-1] rec[-2]", "D0 mixes it"),
        ("HERALDED_ERASE(0.1) 0 1;DETECTOR rec[-1] rec[-2];DETECTOR rec[-2]", "measurement 1 .* D0 mixes it"),
        ("REPEAT 3 {;HERALDED_ERASE(0.1) 0;};DETECTOR rec[-1]", "2 of 3 heralds"),
        ("HERALDED_ERASE(0.1) 0;DETECTOR rec[-1];H 0", "non-deterministic"),
        ("HERALDED_ERASE(0.1) 0;DETECTOR rec[-2]", "before the beginning"),
        ("DETECTOR rec[-0];HERALDED_ERASE(0.1) 0", r"rec\[-0\]"),
        ("REPEAT 1000000000000 {;HERALDED_ERASE(0.1) 0;DETECTOR rec[-1];}", "fewer rounds"),
    ],
)
def test_what_cannot_be_read_is_refused(noise, message):
    with pytest.raises(ValueError, match=message):
        CircuitDecoder.from_circuit(on_a_bell_pair(noise))


def test_a_circuit_without_heralds_has_nothing_erased():
    circuit = surface(3, before_measure_flip_probability=0.002)
    decoder, (events, flips) = CircuitDecoder.from_circuit(circuit), sample(circuit, 300)
    result = decoder.decode_batch(events)
    assert decoder.herald_detectors == ()
    assert np.array_equal(result.used_fallback, events.any(axis=1))
    assert np.array_equal(result.predictions, flips)


@pytest.mark.parametrize("joint", [False, True])
def test_a_million_rounds_for_another_decoder_are_refused_before_anything_unrolls_them(joint, monkeypatch):
    long = stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=10**6)
    monkeypatch.setattr(np, "arange", None)
    with pytest.raises(ValueError, match="fewer rounds"):
        CircuitDecoder.from_circuit(qpeel.add_erasure_noise(long, 0.01, joint=joint), fallback="bposd")


@pytest.mark.parametrize("probability", [0, 1])
def test_heralds_that_never_or_always_fire(probability):
    circuit = qpeel.add_erasure_noise(surface(3), probability)
    decoder, (events, _) = CircuitDecoder.from_circuit(circuit), sample(circuit, 100)
    assert list(decoder.herald_detectors) == herald_detectors(circuit)
    assert not decoder.decode_batch(events).status.any()


@pytest.mark.parametrize("chances", [".1,.2,.1,.1", "0,.1,.1,.1", ".3,0,0,.1"])
def test_without_a_fallback_uneven_channels_warn_and_stay_right_where_nothing_is_hidden(chances):
    noise = f"HERALDED_PAULI_CHANNEL_1({chances}) 0;DETECTOR rec[-1]"
    circuit = on_a_bell_pair(noise, "DETECTOR rec[-1];DETECTOR rec[-2];OBSERVABLE_INCLUDE(0) rec[-2]")
    with pytest.warns(UserWarning, match="first D0.*not maximum-likelihood") as caught:
        decoder = CircuitDecoder.from_circuit(circuit, fallback=None)
    events, flips = sample(circuit, 500)
    assert caught[0].filename == __file__
    assert np.array_equal(decoder.decode_batch(events).predictions, flips)


def test_likely_errors_without_a_herald_are_predicted_or_warned_of():
    circuit = on_a_bell_pair("HERALDED_ERASE(0.1) 0;DETECTOR rec[-1];Z_ERROR(0.9) 0")
    assert CircuitDecoder.from_circuit(circuit).decode([0, 0]).tolist() == [1]
    with pytest.warns(UserWarning, match="more likely than not"):
        CircuitDecoder.from_circuit(circuit, fallback="bposd")


def test_without_a_fallback_the_same_shots_are_inconsistent(mixed):
    events, _ = sample(mixed, 500)
    full = CircuitDecoder.from_circuit(mixed).decode_batch(events)
    decoder = CircuitDecoder.from_circuit(mixed, fallback=None)
    bare, slow = decoder.decode_batch(events), full.used_fallback
    assert 0 < slow.sum() < 500
    assert np.array_equal(bare.status, slow * Status.INCONSISTENT)
    assert np.array_equal(bare.predictions, full.predictions * ~slow[:, None])
    assert not bare.used_fallback.any()
    with pytest.raises(qpeel.InconsistentSyndromeError, match='fallback="auto"'):
        decoder.decode(events[slow][0])


@pytest.mark.parametrize("fallback", FALLBACKS)
def test_the_fallback_uses_the_heralds_and_their_offsets(fallback):
    circuit = stim.Circuit("""
        HERALDED_ERASE(0.1) 0 1
        DETECTOR rec[-2]
        DETECTOR rec[-1]
        OBSERVABLE_INCLUDE(1) rec[-1]
        X_ERROR(0.01) 0 1 2 3
        M 0 1 2 3
        DETECTOR rec[-4] rec[-3]
        DETECTOR rec[-3] rec[-2]
        DETECTOR rec[-1]
        OBSERVABLE_INCLUDE(0) rec[-4]
    """)
    result = CircuitDecoder.from_circuit(circuit, fallback=fallback).decode_batch(
        [[0, 0, 0, 1, 1], [1, 1, 0, 1, 1]]
    )
    assert result.used_fallback.all()
    assert result.predictions.tolist() == [[0, 0], [1, 1]]


@pytest.mark.parametrize("fallback", FALLBACKS)
def test_what_no_errors_explain_is_inconsistent_even_with_the_fallback(fallback):
    circuit = qpeel.add_erasure_noise(
        qpeel.memory_circuit(qpeel.codes.toric(3), 2), 0.02, erasure_fraction=0.9
    )
    events, _ = sample(circuit, 50)
    events[:, -1] ^= True  # on a torus, events come in pairs
    decoder = CircuitDecoder.from_circuit(circuit, fallback=fallback)
    result = decoder.decode_batch(events)
    assert (result.status == Status.INCONSISTENT).all()
    assert result.used_fallback.all()
    assert not result.predictions.any()
    with pytest.raises(qpeel.InconsistentSyndromeError, match="come from this circuit"):
        decoder.decode(events[0])
    silent = CircuitDecoder.from_circuit(on_a_bell_pair("HERALDED_ERASE(0) 0;DETECTOR rec[-1]"))
    assert silent.decode_batch([[0, 0], [1, 0], [0, 1]]).status.tolist() == [0, 2, 2]


@pytest.mark.parametrize("fallback", FALLBACKS)
def test_a_shot_does_not_depend_on_the_call(mixed, fallback):
    decoder, (events, _) = CircuitDecoder.from_circuit(mixed, fallback=fallback), sample(mixed, 300)
    expected = decoder.decode_batch(events).predictions
    assert np.array_equal(decoder.decode_batch(events[::-1].astype(float)).predictions[::-1], expected)
    assert np.array_equal(decoder.decode_batch(pack(events), bit_packed=True).predictions, pack(expected))
    assert np.array_equal([decoder.decode(shot) for shot in events], expected)
    assert np.array_equal(pickle.loads(pickle.dumps(decoder)).decode_batch(events).predictions, expected)
    with ThreadPoolExecutor(4) as pool:
        parts = pool.map(decoder.decode_batch, np.split(events, 10))
    assert np.array_equal(np.vstack([part.predictions for part in parts]), expected)
    assert decoder.decode_batch(events[:0]).predictions.shape == (0, 1)


def test_padding_is_ignored_and_observables_are_optional():
    circuit = on_a_bell_pair("HERALDED_ERASE(0.1) 0;DETECTOR rec[-1];X_ERROR(0.1) 0", "DETECTOR rec[-1]")
    result = CircuitDecoder.from_circuit(circuit).decode_batch([[0xFF], [0xFE]], bit_packed=True)
    assert (result.status.tolist(), result.used_fallback.tolist()) == ([0, 0], [False, True])
    assert result.predictions.shape == (2, 0)


def test_wrong_arguments(mixed):
    decoder, (events, _) = CircuitDecoder.from_circuit(mixed), sample(mixed, 20)
    with pytest.raises(ValueError, match="looks packed"):
        decoder.decode_batch(pack(events))
    with pytest.raises(ValueError, match="0 and 1"):
        decoder.decode_batch(events * np.uint8(2))
    with pytest.raises(ValueError, match='"bposd" or None'):
        CircuitDecoder.from_circuit(mixed, fallback="union-find")
    with pytest.raises(TypeError, match="from_file"):
        CircuitDecoder.from_circuit("memory.stim")
    with pytest.raises(TypeError, match="from_circuit"):
        CircuitDecoder.from_detector_error_model(mixed)
    with pytest.raises(TypeError, match="from_circuit"):
        CircuitDecoder(mixed)


def test_libraries_are_imported_only_when_needed():
    printed = run_python("""
        import sys
        from qpeel._circuits import CircuitDecoder
        assert not {"stim", "sinter", "ldpc"} & set(sys.modules)
        sys.modules["ldpc"] = None
        import stim
        dem = stim.DetectorErrorModel("error(0.1) D0 \\n error(0.1) D0 D1 L0 \\n error(0.01) D1")
        decoder = CircuitDecoder.from_detector_error_model(dem, herald_detectors=[0])
        print(decoder.decode([0, 1]), end="")
        decoder = CircuitDecoder.from_detector_error_model(dem, herald_detectors=[0], fallback="bposd")
        print(decoder.decode([1, 1]))
        try:
            decoder.decode([0, 1])
        except ImportError as error:
            print(error)
    """)
    assert printed.startswith("[0][1]")
    assert "pip install ldpc" in printed
