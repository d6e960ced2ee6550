"""The model that the library makes by walking a circuit, against stim's own error model."""

import collections
import re
import warnings

import numpy as np
import pytest
import sinter
import stim

import qpeel
from qpeel._circuits.experiment import Experiment
from random_circuits import GATES, around

pytestmark = pytest.mark.filterwarnings("ignore:.*looks like an erasure's flag")


def weakened(text):
    """Each chance is a thousandth of what it was. stim and qpeel differ in the square of some."""

    def scaled(found):
        return f"{found[1]}({', '.join(repr(float(word) / 1000) for word in found[2].split(','))})"

    return re.sub(r"\b(?!OBS|QUBIT|SHIFT|DETECTOR)([A-Z]\w*)\(([^)]*)\)", scaled, text)


def random_circuit(rng, name):
    """With a detector on each herald, and a detector or an observable on each other parity that is fixed."""
    circuit, previous = stim.Circuit("OBSERVABLE_INCLUDE(0) Z7\nX_ERROR(0.5) 7\nCX 7 8"), ""
    for operation in around(rng, name).flattened():
        is_detached = operation.name == "ELSE_CORRELATED_ERROR" and previous not in ("E", operation.name)
        if operation.name in ("DETECTOR", "OBSERVABLE_INCLUDE") or is_detached:
            continue
        circuit.append(operation)
        previous = operation.name
    circuit += stim.Circuit("Y_ERROR(0.25) 8\nOBSERVABLE_INCLUDE(0) Z7\nOBSERVABLE_INCLUDE(1) Z7 Z8")
    is_herald = [op.name.startswith("HERALDED") for op in circuit for _ in range(op.num_measurements)]
    for measurement in np.flatnonzero(is_herald):
        circuit.append("DETECTOR", [stim.target_rec(measurement - len(is_herald))])
    rest = str(circuit.missing_detectors()).replace("DETECTOR", "OBSERVABLE_INCLUDE(2)", 1)
    return stim.Circuit(weakened(f"{circuit}\n{rest}"))


def model_of(circuit):
    return circuit.detector_error_model(approximate_disjoint_errors=True, allow_gauge_detectors=True)


def chances(decoder, events):
    """Each error's in that shot, by the checks and observables that it flips, and the shot's syndrome."""
    model = decoder.model
    (syndrome,), (priors,) = model.syndromes([events]), model.priors([events])
    matrices = model.check_matrix, model.observables_matrix
    columns = zip(*(matrix.T.tolil().rows for matrix in matrices), priors, strict=True)
    return {(*checks, None, *flips): prior for checks, flips, prior in columns if prior}, syndrome.tolist()


def stims_chances(dem):
    found = collections.defaultdict(float)
    for line in dem.flattened():
        if line.type == "error" and line.targets_copy():
            targets = line.targets_copy()
            checks = (target.val for target in targets if target.is_relative_detector_id())
            key = (*checks, None, *(target.val for target in targets if target.is_logical_observable_id()))
            found[key] += line.args_copy()[0] * (1 - 2 * found[key])
    return {key: chance for key, chance in found.items() if chance}


def are_alike(ours, theirs):
    keys = list({*ours, *theirs})
    return np.allclose([ours.get(k, 0) for k in keys], [theirs.get(k, 0) for k in keys], rtol=0.01, atol=2e-6)


@pytest.mark.filterwarnings("ignore:.*are decoded as if they were")
@pytest.mark.filterwarnings("error:.*random even without noise")
@pytest.mark.parametrize("name", GATES)
def test_every_instruction_has_the_errors_that_stim_finds(name):
    rng = np.random.default_rng(list(name.encode()))
    for _ in range(4):
        circuit = random_circuit(rng, name)
        try:
            dem = model_of(circuit)
        except ValueError:
            with pytest.raises(ValueError, match="non-deterministic observables"):
                qpeel.CircuitDecoder.from_circuit(circuit)
            continue
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*random even without noise")
            ours = qpeel.CircuitDecoder.from_circuit(circuit, fallback="bposd")
        quiet = np.zeros(circuit.num_detectors, bool)
        if not ours.herald_detectors and not ours._has_gauges:
            assert are_alike(chances(ours, quiet)[0], stims_chances(dem)), circuit
            continue
        # This one believes stim's errors. It warns of a gauge that stim lacks, and keeps one that we lack.
        theirs = Experiment(sinter.Task(circuit=circuit, detector_error_model=dem), ["bposd"]).decoders[
            "bposd"
        ]
        for events in (quiet, ~quiet):
            (own, syndrome), (other, stims_syndrome) = chances(ours, events), chances(theirs, events)
            assert syndrome == stims_syndrome, circuit
            assert are_alike(own, other), circuit


@pytest.mark.parametrize("p", [0.001, 0.1, 0.7])
@pytest.mark.parametrize(
    "task", ["surface_code:unrotated_memory_x", "repetition_code:memory", "color_code:memory_xyz"]
)
@pytest.mark.filterwarnings("ignore:some errors without a herald are more likely")
def test_a_long_memory_has_just_the_errors_that_stim_finds(task, p):
    noise = dict.fromkeys(("after_clifford_depolarization", "before_measure_flip_probability"), p)
    circuit = stim.Circuit.generated(task, distance=3, rounds=50, **noise)
    decoder = qpeel.CircuitDecoder.from_circuit(circuit, fallback="bposd")
    ours, _ = chances(decoder, np.zeros(circuit.num_detectors))
    assert ours == pytest.approx(stims_chances(model_of(circuit)), rel=1e-9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("H 70\nM 70\nOBSERVABLE_INCLUDE(3) rec[-1]", r"L3 is random.*the \|0> that qubit 70 starts in\.$"),
        ("RX 4\nM 4\nOBSERVABLE_INCLUDE(0) rec[-1]", "at `RX 4`: .* L0 is random"),
        ("MPP X1*X2\nM 1\nOBSERVABLE_INCLUDE(0) rec[-1]", r"at `MPP X1\*X2`: .* L0 is random"),
    ],
)
def test_a_random_observable_is_refused_with_the_place(text, message):
    with pytest.raises(ValueError, match=message):
        qpeel.CircuitDecoder.from_circuit(stim.Circuit(text))
