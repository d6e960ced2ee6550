"""`CircuitSampler` beside stim's samplers."""

import hashlib
import pickle
import sys

import numpy as np
import pytest
import scipy.stats
import stim

import qpeel
from circuit_reference import surface
from qpeel._circuits.reading import gates
from qpeel._circuits.sampling import channels
from random_circuits import GATES, around, block, furthest_apart
from subprocesses import run_python

SHOTS = 8192
BY_CHANCE = 5.7
"""Standard errors. The tests compare some millions of means."""


def distance_from_stim(circuit, rng):
    sampler, seed = qpeel.CircuitSampler(circuit, seed=1, threads=1), int(rng.integers(2**32))
    ours, theirs = sampler.sample(SHOTS), circuit.compile_detector_sampler(seed=seed)
    pairs = [
        (np.hstack([ours.events, ours.flips]), theirs.sample(SHOTS, append_observables=True)),
        (sampler.sample_measurements(SHOTS), circuit.compile_sampler(seed=seed).sample(SHOTS)),
    ]
    assert all(a.shape == b.shape for a, b in pairs)
    return max(furthest_apart(a, b, rng) for a, b in pairs)


def worst_for(name):
    rng = np.random.default_rng(list(name.encode()))
    return max(distance_from_stim(around(rng, name), rng) for _ in range(6))


@pytest.mark.long
@pytest.mark.parametrize("name", GATES)
def test_each_instruction_of_stim(name):
    assert worst_for(name) < BY_CHANCE


@pytest.mark.parametrize("seed", range(10))
def test_circuits_of_every_instruction(seed):
    rng = np.random.default_rng(seed)
    assert distance_from_stim(block(rng, rng.permutation([*GATES, *["DETECTOR"] * 20]), 8), rng) < BY_CHANCE


@pytest.mark.parametrize(
    ("name", "taken_for"),
    [("S", "SQRT_X"), ("C_XYZ", "C_ZYX"), ("CY", "CX"), ("ISWAP", "CZSWAP"), ("SQRT_XX", "XCX")],
)
def test_the_comparison_notices_a_wrong_gate(name, taken_for, monkeypatch):
    unitary = gates.unitary
    monkeypatch.setattr(gates, "unitary", lambda gate: unitary(taken_for if gate == name else gate))
    rng = np.random.default_rng(1)
    circuits = (around(rng, name) for _ in range(20))
    assert any(distance_from_stim(circuit, rng) > 2 * BY_CHANCE for circuit in circuits)


def test_the_comparison_notices_wrong_correlations(monkeypatch):
    """Each qubit by itself has the right errors."""
    same = [a | b << 2 for a, b in zip([0, 0, 0, *[1, 2, 3] * 4], [0, 0, 0, *[1, 2, 3] * 4], strict=True)]
    monkeypatch.setitem(channels.CHANNELS, "DEPOLARIZE2", channels.Channel(2, same))
    assert worst_for("DEPOLARIZE2") > 2 * BY_CHANCE


@pytest.mark.long
@pytest.mark.parametrize("chance", [0, 1e-9, 1e-6, 0.003, 0.5, 0.9, 1 - 1e-6, 1])
def test_a_probability_is_met_closely(chance):
    sites, shots = (10**6, 51_200) if 0 < chance < 1e-8 else (1000, 51_200)
    errors = f"X_ERROR({chance}) {' '.join(map(str, range(1000)))}"
    readout = "".join(f"\nM {q}\nDETECTOR rec[-1]" for q in range(1000))
    circuit = stim.Circuit(f"REPEAT {sites // 1000} {{\n{errors}\n}}{readout}")
    events = qpeel.CircuitSampler(circuit, seed=2).sample(shots, bit_packed=True).events
    counts = np.unpackbits(events, axis=1).sum(axis=1, dtype=np.int64)
    low, high = scipy.stats.binom.interval(0.9999, sites * shots, chance)
    assert low <= counts.sum() <= high
    if 0.001 < chance < 0.99:  # the faults are independent, and no lane is favoured
        variance = sites * chance * (1 - chance)
        assert counts.var() == pytest.approx(variance, rel=0.03)
        assert counts.reshape(-1, 512).sum(axis=0).var() == pytest.approx(100 * variance, rel=0.25)


def test_a_chain_on_many_qubits_and_one_that_gates_interrupt():
    wide = " ".join(f"Y{q}" for q in range(40))
    for middle in ("", "H 0\nH 0"):
        text = f"E(0.3) {wide}\n{middle}\nELSE_CORRELATED_ERROR(0.5) X40\nM 39 40"
        results = qpeel.CircuitSampler(stim.Circuit(text), seed=1).sample_measurements(20_000)
        assert results.mean(axis=0) == pytest.approx([0.3, 0.35], abs=0.015)
        assert not results.all(axis=1).any()


def noisy_memory():
    return qpeel.add_erasure_noise(surface(3, before_measure_flip_probability=0.01), 0.02, joint=True)


def test_a_shot_depends_on_its_number_and_not_on_the_calls_or_threads():
    circuit = noisy_memory()
    whole = qpeel.CircuitSampler(circuit, seed=5, threads=1).sample(3000)
    sampler = qpeel.CircuitSampler(circuit, seed=5, threads=3)
    parts = [sampler.sample(shots) for shots in (1, 0, 510, 2, 1100)]
    with pytest.warns(UserWarning, match="pickled or copied gives the same shots.*in each worker"):
        sampler = pickle.loads(pickle.dumps(sampler))
    parts.append(sampler.sample(387))
    assert np.array_equal(np.vstack([part.events for part in parts]), whole.events[:2000])
    packed = sampler.sample(500, bit_packed=True)
    assert np.array_equal(packed.events, np.packbits(whole.events[2000:2500], axis=1, bitorder="little"))
    assert np.array_equal(packed.flips, whole.flips[2000:2500])
    assert whole.lost is None
    events, flips = circuit.compile_m2d_converter().convert(
        measurements=sampler.sample_measurements(500) == 1, separate_observables=True
    )
    assert np.array_equal(events, whole.events[2500:])
    assert np.array_equal(flips, whole.flips[2500:])
    assert not np.array_equal(qpeel.CircuitSampler(circuit, seed=6).sample(100).events, whole.events[:100])
    fresh = qpeel.CircuitSampler(circuit)
    assert np.array_equal(
        fresh.sample(100).events, qpeel.CircuitSampler(circuit, seed=fresh.seed).sample(100).events
    )


PINNED = """RX 0 1
    REPEAT 3 {
        CZ 0 2 1 3
        DEPOLARIZE2(0.1) 0 2
        HERALDED_ERASE(0.2) 1
        E(0.1) X0 Z1
        ELSE_CORRELATED_ERROR(0.3) Y2
        I_ERROR[loss](0.05) 0 1
        I_ERROR[leakage](0.05) 3
        I_ERROR[loss_misread](0.1, 0.2) 0
        MX(0.01) 0 1
        I_ERROR[reload] 0
        MR 2 3
    }"""


def digest_of_pinned():
    return hashlib.sha256(
        qpeel.CircuitSampler(stim.Circuit(PINNED), seed=1).sample_measurements(2000)
    ).hexdigest()[:16]


@pytest.mark.parametrize("level", ["", "none"])
def test_a_seed_gives_the_same_shots_in_every_release_and_on_any_cpu(level):
    """Saved runs resume on this. It pins the random numbers; the other tests say that they are right."""
    source = "from circuits.test_sampler import digest_of_pinned; print(digest_of_pinned())"
    assert run_python(source, QPEEL_SIMD=level) == "ef650b3cc1094fc3"


def test_two_circuits_have_unrelated_shots():
    a, b = (
        qpeel.CircuitSampler(stim.Circuit(f"M({p}) 0"), seed=1).sample_measurements(10_000)
        for p in (0.5, 0.50001)
    )
    assert (a == b).mean() == pytest.approx(0.5, abs=0.03)


def test_memory_follows_the_width_and_the_output():
    """Unrolled this has 10^8 instructions, and a plane for each qubit up to the last would take 2 GB."""
    text = "REPEAT 10000 {\nREPEAT 5000 {\nH 16000000\nX_ERROR(1e-30) 0\n}\n}\n"
    text += "X_ERROR(1) 0\nM 0\nDETECTOR rec[-1]"
    source = f"import qpeel, stim; print(qpeel.CircuitSampler(stim.Circuit({text!r})).sample(5).events.sum())"
    assert run_python(source, QPEEL_MEMORY_LIMIT_MB="1") == "5"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "REPEAT 1000000000000 {\nH 0\n}",
            "passes of one loop, but qpeel takes 2,147,483,647 at most",
        ),
        ("REPEAT 2000000 {\nREPEAT 1000000 {\nM 0\n}\n}", "2,000,000,000,000 measurements, but qpeel takes"),
        ("REPEAT 1000000000 {\nREPEAT 1000000 {\nH 0\n}\n}", "instructions and targets, but qpeel takes"),
        ("M 0\nDETECTOR rec[-2]", r"DETECTOR rec\[-2\].*refers to no measurement"),
        ("M 0\nCX rec[-3] 1", "refers to no measurement"),
        ("M 0\nCX 1 rec[-1]", "would change a classical bit"),
        ("MPP X0*Z0", "X0\\*Z0 is not Hermitian"),
    ],
)
def test_a_bad_circuit_is_refused_with_its_cause(text, message):
    with pytest.raises(ValueError, match=message):
        qpeel.CircuitSampler(stim.Circuit(text))


def test_an_instruction_that_stim_adds_later_is_refused_by_name(monkeypatch):
    monkeypatch.delitem(channels.CHANNELS, "Y_ERROR")
    with pytest.raises(ValueError, match="can't sample Y_ERROR"):
        qpeel.CircuitSampler(stim.Circuit("Y_ERROR(0.1) 0"))


def test_bad_arguments_and_an_empty_circuit():
    with pytest.raises(TypeError, match=r"stim\.Circuit\(text\)"):
        qpeel.CircuitSampler("M 0")
    with pytest.raises(ValueError, match="seed"):
        qpeel.CircuitSampler(stim.Circuit(), seed=-1)
    sampler = qpeel.CircuitSampler(stim.Circuit())
    with pytest.raises(ValueError, match="shots"):
        sampler.sample(-1)
    assert sampler.sample(3).events.shape == sampler.sample_measurements(3).shape == (3, 0)


@pytest.mark.parametrize("method", ["sample", "sample_measurements"])
def test_a_call_that_raises_uses_up_no_shots(method, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    expected = qpeel.CircuitSampler(noisy_memory(), seed=1).sample(200).events
    sampler = qpeel.CircuitSampler(noisy_memory(), seed=1)
    sampler.sample(100)
    with pytest.raises(MemoryError):
        getattr(sampler, method)(10**15)
    with monkeypatch.context() as patch:
        patch.setattr(qpeel._native, "call", interrupt)
        with pytest.raises(KeyboardInterrupt):
            getattr(sampler, method)(50)
    assert np.array_equal(sampler.sample(100).events, expected[100:])


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
def test_a_sampler_that_a_fork_inherits_warns_once():
    source = """
        import os, warnings, qpeel, stim
        sampler = qpeel.CircuitSampler(stim.Circuit("H 0\\nM 0"))
        if child := os.fork():
            os.waitpid(child, 0)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            sampler.sample_measurements(1), sampler.sample_measurements(1)
        print(["same shots" in str(warning.message) for warning in caught], flush=True)
    """
    assert run_python(source).split() == ["[True]", "[]"]
