"""Gauge detectors, against tables of samples and against their deterministic sums written by hand."""

import collections
import itertools
import pickle

import numpy as np
import pytest
import sinter
import stim

import qpeel
from circuit_reference import sample
from qpeel import CircuitDecoder

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def circuit_of(text):
    return stim.Circuit(text.replace(";", "\n"))


def gauge_decoder(circuit, **options):
    with pytest.warns(UserWarning, match="random even without noise"):
        return CircuitDecoder.from_circuit(circuit, **options)


def model_of(circuit):
    return circuit.detector_error_model(allow_gauge_detectors=True, approximate_disjoint_errors=True)


def in_sinter(circuit, model, fallback="auto"):
    task = sinter.Task(circuit=circuit, detector_error_model=model)
    return qpeel.sinter_decoders(fallback=fallback)["qpeel"].compiled_sampler_for_task(task)


def cat_state(noise):
    """Each bit is a detector, and random. They all agree."""
    bits = "DETECTOR rec[-3];DETECTOR rec[-2];DETECTOR rec[-1]"
    return circuit_of(f"H 0;CX 0 1 0 2;{noise};M 0 1 2;{bits};OBSERVABLE_INCLUDE(0) rec[-3] rec[-2]")


def bacon_shor(rounds, *, summed, n=3):
    """With a detector for each pair measurement, or for each stabilizer that they multiply to."""
    xx = [f"{n * row + column} {n * row + column + n}" for row in range(n - 1) for column in range(n)]
    zz = [f"{n * row + column} {n * row + column + 1}" for column in range(n - 1) for row in range(n)]
    size, qubits = len(xx), " ".join(map(str, range(n * n)))

    def detectors(partners):
        parts = [" ".join(f"rec[{k}]" for k in partners(i)) for i in range(size)]
        step = n if summed else 1
        return ";".join("DETECTOR " + " ".join(parts[i : i + step]) for i in range(0, size, step))

    both = f"MXX {' '.join(xx)};%s;MZZ {' '.join(zz)};%s"
    against_last = detectors(lambda i: (i - size, i - 3 * size))
    logical = " ".join(f"rec[{n * row - n * n}]" for row in range(n))
    first = both % ("", detectors(lambda i: (i - size,)))
    later = f"REPEAT {rounds - 1} {{;{both % (against_last, against_last)};}}"
    # The last detectors are deterministic one by one, so both forms keep them apart.
    ends = ";".join(
        f"DETECTOR rec[{i - size - n * n}] " + " ".join(f"rec[{int(q) - n * n}]" for q in zz[i].split())
        for i in range(size)
    )
    return circuit_of(f"R {qubits};{first};{later};M {qubits};{ends};OBSERVABLE_INCLUDE(0) {logical}")


def shots_of_both(gauged, summed, shots):
    """The same measurements, as each circuit's events, and the flips."""
    measurements = gauged.compile_sampler(seed=3).sample(shots)
    (events, flips), (sums, _) = (
        circuit.compile_m2d_converter().convert(measurements=measurements, separate_observables=True)
        for circuit in (gauged, summed)
    )
    return events, sums, flips


@pytest.mark.parametrize("fallback", ["auto", "matching", "search", "bposd"])
@pytest.mark.parametrize("options", [{}, {"joint": True}, {"erasure_fraction": 0.7}])
def test_a_subsystem_code_does_as_well_as_with_its_stabilizers(options, fallback):
    gauged, summed = (
        qpeel.add_erasure_noise(bacon_shor(8, summed=summed), 0.01, **options) for summed in (False, True)
    )
    events, sums, flips = shots_of_both(gauged, summed, 1500)
    decoder = pickle.loads(pickle.dumps(gauge_decoder(gauged, fallback=fallback)))
    ours = decoder.decode_batch(events)
    theirs = CircuitDecoder.from_circuit(summed, fallback=fallback).decode_batch(sums)
    assert not ours.status.any()
    assert np.array_equal(ours.used_fallback, theirs.used_fallback)
    wrong, expected = ours.predictions != flips, theirs.predictions != flips
    assert expected.mean() < 0.15
    assert wrong.sum() - expected.sum() <= 3 * np.sqrt((wrong != expected).sum())


def random_circuit(rng):
    """Random products, with a detector on each. The observable compares two readouts of one."""

    def product():
        return "*".join(f"{rng.choice(list('XYZ'))}{q}" for q in rng.choice(3, 2, replace=False))

    products, lines = [product() for _ in range(3)], ["MPP Z0*Z3", "DETECTOR rec[-1]"]
    for step in range(6):
        if step % 3 == 1:
            lines += [f"HERALDED_ERASE(0.5) {rng.integers(3)}", "DETECTOR rec[-1]"]
        lines += [f"MPP {products[step % 3]}", "DETECTOR rec[-1]" + " rec[-2]" * int(rng.integers(2))]
    lines += ["HERALDED_ERASE(0.5) 3", "DETECTOR rec[-1]", "M 3", "OBSERVABLE_INCLUDE(0) rec[-1]"]
    return circuit_of(";".join([*lines, "DETECTOR rec[-1] rec[-3]"]))


@pytest.mark.parametrize("seed", range(25))
def test_without_a_fallback_it_solves_just_the_shots_that_can_happen(seed):
    circuit, seen = random_circuit(np.random.default_rng(seed)), collections.defaultdict(set)
    events, flips = sample(circuit, 60_000, bit_packed=True)
    for row in np.unique(events.copy().view("<u2")[:, 0] * 2 + flips[:, 0]).tolist():
        seen[row >> 1].add(row & 1)
    patterns = np.arange(2**circuit.num_detectors, dtype="<u2")
    decoder = gauge_decoder(circuit, fallback=None)
    result = decoder.decode_batch(patterns.view(np.uint8).reshape(-1, 2), bit_packed=True)
    assert patterns[result.status == 0].tolist() == sorted(seen)
    assert all(result.predictions[pattern, 0] in flips for pattern, flips in seen.items())


@pytest.mark.parametrize("fallback", ["auto", "search"])
def test_with_pauli_noise_it_gives_the_likeliest_answer(fallback):
    """The observable is the parity of a qubit outside the cat state, which only gauge detectors see."""
    circuit = circuit_of(
        "H 0;CX 0 1 0 2;HERALDED_ERASE(0.3) 3;DETECTOR rec[-1];X_ERROR(0.05) 3;X_ERROR(0.15) 0;"
        "X_ERROR(0.1) 1;X_ERROR(0.2) 2;M 0 1 2 3;DETECTOR rec[-4] rec[-1];DETECTOR rec[-3];"
        "DETECTOR rec[-2];OBSERVABLE_INCLUDE(0) rec[-1]"
    )
    events, flips = sample(circuit, 200_000)
    decoders = (
        gauge_decoder(circuit, fallback=fallback),
        in_sinter(circuit, model_of(circuit))._experiment.decoders["auto"],
    )
    for shot in itertools.product((0, 1), repeat=4):
        likeliest = round(flips[(events == shot).all(axis=1)].mean())
        assert [decoder.decode(shot)[0] for decoder in decoders] == [likeliest] * 2


def test_sinter_collects_a_task_with_its_own_model():
    circuit = cat_state("HERALDED_ERASE(0.2) 0;DETECTOR rec[-1]")
    (stats,) = sinter.collect(
        num_workers=1,
        tasks=[sinter.Task(circuit=circuit, detector_error_model=model_of(circuit))],
        decoders=["qpeel"],
        custom_decoders=qpeel.sinter_decoders(fallback=None),
        max_shots=2000,
    )
    assert (stats.shots, stats.errors, stats.custom_counts) == (2000, 0, {})


def test_a_detector_that_is_random_by_mistake_is_named():
    circuit = circuit_of("X_ERROR(0.1) 0;M 0;DETECTOR rec[-1];MX 1;DETECTOR rec[-1]")
    with pytest.warns(UserWarning, match="1 of the detectors, first D1, .* has a mistake"):
        CircuitDecoder.from_circuit(circuit)
    for model in (None, stim.DetectorErrorModel("error(0.1) D0\ndetector D1")):
        with pytest.warns(UserWarning, match="first D1"):
            in_sinter(circuit, model)


def test_a_random_observable_or_herald_is_refused():
    with pytest.raises(ValueError, match="non-deterministic observables"):
        CircuitDecoder.from_circuit(cat_state("") + circuit_of("OBSERVABLE_INCLUDE(1) rec[-1]"))
    with pytest.raises(ValueError, match="D1 can't be a herald, since it is random"):
        CircuitDecoder.from_circuit(cat_state(""), herald_detectors=[1])
