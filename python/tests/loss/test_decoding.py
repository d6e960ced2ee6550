"""Decoding lost atoms, beside averaged envelopes with PyMatching and ldpc."""

import pickle

import numpy as np
import pytest
import sinter
import stim

import qpeel
from circuit_reference import lost_logicals, sample
from loss.test_sampling import disguised_css
from loss_reference import AveragedEnvelopes, events_of, first_basis
from noisy_reference import is_no_worse
from qpeel._cli import main


def memory(d, schedule="mid-swap", rounds=None):
    return qpeel.memory_circuit(qpeel.codes.rotated_surface(d), rounds or d, schedule=schedule)


def failures(circuit, shots, fallback="auto"):
    result = qpeel.CircuitDecoder.from_circuit(circuit, fallback=fallback).decode_batch(
        shots.events, lost=shots.lost
    )
    assert not result.status.any()
    return (result.predictions != shots.flips).any(axis=1)


def shots_of(circuit, count):
    return qpeel.CircuitSampler(circuit, seed=1).sample(count)


@pytest.mark.parametrize(("name", "rate"), [("surface_d5_loss", 0.032), ("surface_d7_loss", 0.0123)])
def test_the_shared_circuits_fail_a_tenth_less_often_than_their_references(shared, name, rate):
    circuit = stim.Circuit.from_file(shared / "circuits" / f"{name}.stim")
    auto, plain = qpeel.simulate_circuits(
        circuit, decoders=["auto", "matching"], max_shots=50_000, seed=1
    ).points
    assert plain.failure_rate == pytest.approx(rate, rel=0.15)
    assert 0.5 * rate < auto.failure_rate < 0.9 * rate


@pytest.mark.long
@pytest.mark.parametrize(("schedule", "rate"), [("mid-swap", 0.03), ("surface", 0.012)])
def test_beside_pymatching_rebuilt(schedule, rate):
    circuit = qpeel.add_loss_noise(memory(5, schedule), rate, loss_fraction=0.95)
    shots = shots_of(circuit, 5000)
    theirs = (
        AveragedEnvelopes(circuit, first_basis(circuit)).rebuilt(shots.events, shots.lost) != shots.flips
    ).any(axis=1)
    plain = failures(circuit, shots, "matching")
    assert is_no_worse(plain, theirs)
    assert 50 < failures(circuit, shots).sum() < 0.95 * theirs.sum()


@pytest.mark.long
def test_beside_bposd_on_a_bicycle_code():
    circuit = qpeel.add_loss_noise(
        qpeel.memory_circuit(qpeel.codes.get("bb_72"), 2, schedule="bicycle"), 0.015, loss_fraction=0.9
    )
    shots = shots_of(circuit, 1500)
    theirs = (
        AveragedEnvelopes(circuit, first_basis(circuit)).bposd(shots.events, shots.lost) != shots.flips
    ).any(axis=1)
    assert 20 < failures(circuit, shots).sum() <= theirs.sum()


@pytest.mark.parametrize("leakage", [False, True])
@pytest.mark.parametrize("joint", [False, True])
def test_a_check_after_every_gate_is_as_good_as_an_erasure(joint, leakage):
    circuit = qpeel.add_loss_noise(memory(3, "surface"), 0.05, joint=joint, leakage=leakage, check_every=1)
    erased, shots = (
        qpeel.add_erasure_noise(memory(3, "surface"), 0.05, joint=joint),
        shots_of(circuit, 20_000),
    )
    checks = np.concatenate(
        [[op.tag == "loss_check"] * op.num_measurements for op in circuit.flattened()]
    ).astype(bool)
    exact, heralds = qpeel.CircuitDecoder.from_circuit(erased), shots.lost[:, checks][:, :: 1 + joint]
    events = np.zeros((20_000, erased.num_detectors), bool)
    is_herald = np.isin(np.arange(erased.num_detectors), exact.herald_detectors)
    events[:, is_herald], events[:, ~is_herald] = heralds, shots.events
    result = qpeel.CircuitDecoder.from_circuit(circuit).decode_batch(shots.events, lost=shots.lost)
    assert not result.used_fallback.any()
    ours, theirs = ((r.predictions != shots.flips).any(axis=1) for r in (result, exact.decode_batch(events)))
    assert is_no_worse(ours, theirs)
    if not joint:
        assert not ours[:2000][lost_logicals(erased, events[:2000]) == 0].any()


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.filterwarnings("ignore")
def test_the_envelopes_hold_whatever_a_loss_can_do(seed):
    """With no Pauli noise nothing else explains a shot. Each deterministic parity is a detector."""
    text = str(disguised_css(np.random.default_rng(seed), length=60)).replace("(0.1) !", " !")
    circuit = stim.Circuit(
        "\n".join(line for line in text.splitlines() if not line.startswith(("DEPOL", "HERALDED_ERASE(")))
    )
    circuit += circuit.missing_detectors()
    shots, decoder = shots_of(circuit, 3000), qpeel.CircuitDecoder.from_circuit(circuit, fallback="search")
    assert not decoder.decode_batch(shots.events, lost=shots.lost).status.any()


def test_one_lost_atom_and_one_pauli_error_are_corrected():
    """Random shots at low noise, of which all those with that few faults are kept."""
    circuit = qpeel.add_loss_noise(memory(5, rounds=3), 0.002, loss_fraction=0.98)
    shots = shots_of(circuit, 300_000)
    assert failures(circuit, shots)[shots.lost.sum(axis=1) <= 1].sum() == 0


def two_blocks():
    """Two surface codes joined by a transversal CNOT, and no loss during the second block's rounds."""
    code = qpeel.codes.rotated_surface(3)
    checks = [(basis, row) for basis, h in (("X", code.hx), ("Z", code.hz)) for row in h.tolil().rows]

    def one_round():
        lines = []
        for block in (0, 17):
            for ancilla, (basis, qubits) in enumerate(checks, block + 9):
                lines += [
                    f"RX {ancilla}",
                    *(f"C{basis} {ancilla} {block + q}" for q in qubits),
                    f"MX {ancilla}",
                ]
        return stim.Circuit("\n".join(lines))

    pairs = " ".join(f"{q} {q + 17}" for q in range(9))
    plain = one_round() + stim.Circuit(f"CX {pairs}") + one_round() + stim.Circuit(f"M {pairs}")
    logical = code.lz.tolil().rows[0]
    for block in (0, 1):
        plain.append("OBSERVABLE_INCLUDE", [stim.target_rec(2 * q + block - 18) for q in logical], block)
    back = [-18 - 32 + k for k in range(32)]
    for block, (place, (basis, qubits)) in ((b, check) for b in (0, 1) for check in enumerate(checks)):
        first, second = back[8 * block + place], back[16 + 8 * block + place]
        other = [back[8 * (1 - block) + place]] * (block == (basis == "Z"))
        sums = [[second, first, *other]] + [[first], [second, *(2 * q + block - 18 for q in qubits)]] * (
            basis == "Z"
        )
        for records in sums:
            plain.append("DETECTOR", [stim.target_rec(k) for k in records])
    return plain


def test_real_data_with_losses_that_the_circuit_does_not_know_of():
    true = qpeel.add_loss_noise(two_blocks(), 0.01, loss_fraction=0.9)
    believed = stim.Circuit()
    for operation in true:
        targets = [t for t in operation.targets_copy() if operation.tag != "loss" or t.value < 17]
        believed.append(operation.name, targets, operation.gate_args_copy(), tag=operation.tag)
    measurements = qpeel.CircuitSampler(true, seed=1).sample_measurements(20_000).astype(np.int64)
    counts = []
    for circuit, fill in (
        (true, 0),
        (believed, 0),
        (believed, 1),
        (believed, np.random.default_rng(0).integers(2, size=measurements.shape)),
    ):
        events, flips = events_of(circuit, measurements, fill)
        result = pickle.loads(pickle.dumps(qpeel.CircuitDecoder.from_circuit(circuit))).decode_batch(
            events, lost=measurements == 2
        )
        assert not result.status.any()
        counts.append((result.predictions != flips).any(axis=1).sum())
    blind = qpeel.CircuitDecoder.from_detector_error_model(true.detector_error_model(), herald_detectors=[])
    assert (
        max(counts)
        < 1.2 * counts[0]
        < 0.6 * (blind.decode_batch(events).predictions != flips).any(axis=1).sum()
    )


@pytest.mark.parametrize(
    ("real", "believed"),
    [
        ({"false_positive": 0.1}, {}),
        ({"joint": True}, {}),
        ({"leakage": True}, {}),
    ],
    ids=["false reports", "pairs", "leakage"],
)
def test_knowing_of_it_beats_not_knowing(real, believed):
    def circuit(options):
        return qpeel.add_loss_noise(memory(5), 0.012 * (1 + ("joint" in real)), loss_fraction=0.98, **options)

    shots = shots_of(circuit(real), 20_000)
    assert 10 < failures(circuit(real), shots).sum() < 0.85 * failures(circuit(believed), shots).sum()


def test_missed_reports_explain_shots_that_nothing_else_does():
    real, perfect = (qpeel.add_loss_noise(memory(5), 0.01, false_negative=rate) for rate in (0.3, 0))
    shots = shots_of(real, 5000)
    unaware = qpeel.CircuitDecoder.from_circuit(perfect).decode_batch(shots.events, lost=shots.lost)
    assert 10 < failures(real, shots).sum() < 100 < np.count_nonzero(unaware.status)


@pytest.mark.filterwarnings("ignore:a lost atom is decoded as if")
@pytest.mark.parametrize("fallback", ["auto", "search", "bposd", None])
def test_beside_heralds_every_way_in_gives_the_same_counts(fallback, tmp_path):
    circuit = qpeel.add_loss_noise(
        qpeel.add_erasure_noise(memory(3), 0.01), 0.02, loss_fraction=0.9, check_every=3
    )
    shots, decoder = shots_of(circuit, 1000), qpeel.CircuitDecoder.from_circuit(circuit, fallback=fallback)
    result = decoder.decode_batch(shots.events, lost=shots.lost)
    failed = (result.predictions != shots.flips).any(axis=1) | (result.status != 0)
    (point,) = qpeel.simulate_circuits(
        circuit, decoders=[fallback], max_shots=1000, seed=1, keep_failures=3
    ).points
    assert 5 < point.errors == failed.sum() < (100 if fallback else 400)
    assert np.array_equal(point.failure_lost, shots.lost[failed][:3])
    solved = np.flatnonzero(result.status == 0)[:20]
    assert np.array_equal(
        [decoder.decode(shots.events[i], lost=shots.lost[i]) for i in solved], result.predictions[solved]
    )
    circuit.to_file(tmp_path / "circuit")
    for name in ("events", "lost"):
        stim.write_shot_data_file(
            data=getattr(shots, name),
            path=tmp_path / name,
            format="b8",
            num_detectors=getattr(shots, name).shape[1],
        )
    options = {"circuit": "circuit", "in": "events", "lost": "lost", "out": "out"}
    words = [word for option, name in options.items() for word in (f"--{option}", str(tmp_path / name))]
    main(["decode", *words, "--in-format", "b8", "--fallback", fallback or "none"])
    assert (
        np.mean(np.loadtxt(tmp_path / "out") != result.predictions[:, 0]) < 0.003
    )  # the file has six digits


def test_through_sinter():
    circuit = qpeel.add_loss_noise(memory(3), 0.02, loss_fraction=0.9)
    (stats,) = sinter.collect(
        num_workers=1,
        tasks=[sinter.Task(circuit=circuit)],
        decoders=["qpeel"],
        custom_decoders=qpeel.sinter_decoders(),
        max_shots=40_000,
    )
    rate = failures(circuit, shots_of(circuit, 200_000)).mean()
    assert stats.errors == pytest.approx(40_000 * rate, abs=6.5 * np.sqrt(40_000 * rate))


def test_lost_must_be_given_and_must_fit(tmp_path, capsys):
    circuit = qpeel.add_loss_noise(memory(3), 0.02, loss_fraction=0.9)
    decoder, shots = qpeel.CircuitDecoder.from_circuit(circuit), shots_of(circuit, 20)
    with pytest.raises(ValueError, match=r"needs lost=.*stim's own samplers ignore loss"):
        decoder.decode_batch(sample(circuit, 5)[0])
    with pytest.raises(ValueError, match=r"lost must have shape \(shots, 33\)"):
        decoder.decode_batch(shots.events, lost=shots.events)
    with pytest.raises(ValueError, match="20 rows and lost has 5"):
        decoder.decode_batch(shots.events, lost=shots.lost[:5])
    with pytest.raises(ValueError, match="lost must hold only 0 and 1"):
        decoder.decode_batch(shots.events, lost=2 * shots.lost)
    with pytest.raises(ValueError, match="an error model alone holds no loss"):
        qpeel.CircuitDecoder.from_detector_error_model(
            circuit.detector_error_model(), herald_detectors=[]
        ).decode_batch(shots.events, lost=shots.lost)
    circuit.to_file(tmp_path / "circuit")
    assert main(["decode", "--circuit", str(tmp_path / "circuit"), "--in", str(tmp_path / "circuit")]) == 1
    assert "give --lost FILE" in capsys.readouterr().err


@pytest.mark.parametrize("rounds", [1000, 100_000])
def test_atoms_that_live_too_long_are_refused(rounds):
    with pytest.raises(ValueError, match=r"without being replaced.*mid-swap"):
        qpeel.CircuitDecoder.from_circuit(qpeel.add_loss_noise(memory(3, "surface", rounds), 0.001))


@pytest.mark.parametrize(
    "loop",
    [
        "REPEAT 1000000000000 {\nX 0\n}",
        "REPEAT 2000000000 {\nCX 0 1 0 2 0 3\n}",
        "REPEAT 200 {\nREPEAT 2000000000 {\nCX 0 1 0 2\n}\nMR 1\nDETECTOR rec[-1]\n}",
        "REPEAT 2000000000 {\nREPEAT 1000 {\nCX 0 1\nI_ERROR[reload] 0\n}\n}",
    ],
)
def test_a_loop_too_long_to_follow_atoms_through_is_refused(loop):
    circuit = stim.Circuit(f"I_ERROR[loss](0.1) 0\n{loop}\nM 0\nDETECTOR rec[-1]")
    with pytest.raises(ValueError, match="Use fewer rounds"):
        qpeel.CircuitDecoder.from_circuit(circuit)


@pytest.mark.parametrize("rate", [0.004, 0.02])
def test_a_shot_is_decoded_alike_whatever_shots_are_beside_it(rate):
    circuit = qpeel.add_loss_noise(memory(5), rate, loss_fraction=0.7)
    shots, decoder = shots_of(circuit, 2000), qpeel.CircuitDecoder.from_circuit(circuit)
    whole = decoder.decode_batch(shots.events, lost=shots.lost, gaps=True)
    assert np.array_equal(whole.predictions, decoder.decode_batch(shots.events, lost=shots.lost).predictions)
    assert len(np.unique(whole.gaps)) > 500
    for some in (np.random.default_rng(1).permutation(2000)[:777], [5], [9, 3, 9]):
        part = decoder.decode_batch(shots.events[some], lost=shots.lost[some], gaps=True)
        assert np.array_equal(part.predictions, whole.predictions[some])
        assert np.array_equal(part.gaps, whole.gaps[some])
