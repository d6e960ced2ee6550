"""Every way of writing an erasure, by every way into the decoder, against plain elimination."""

import functools
import itertools
import pickle
import warnings

import numpy as np
import pytest
import sinter
import stim

import herald_styles as styles
import qpeel
from circuit_reference import sample, surface
from qpeel import CircuitDecoder, Status
from qpeel._cli import main

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
SHOTS = 400


def scrambled(seed):
    """Random gates between two measurements of a random code's stabilizers, and of three logicals."""
    rng, n = np.random.default_rng(seed), 12
    gates = stim.Circuit()
    for _ in range(14):
        gates.append(rng.choice(["H", "S", "SQRT_X"]), rng.choice(n, 4, replace=False).tolist())
        gates.append("CX", rng.choice(n, 4, replace=False).tolist())
    ends = [f"DETECTOR rec[-{k}]" for k in range(4, n + 1)] + [
        f"OBSERVABLE_INCLUDE({k}) rec[{k - 3}]" for k in range(3)
    ]
    return gates + gates.inverse() + stim.Circuit("\n".join([f"M {' '.join(map(str, range(n)))}", *ends]))


PLAIN = {
    "surface": (lambda: surface(3), 0.03),
    "colour": (lambda: stim.Circuit.generated("color_code:memory_xyz", distance=3, rounds=3), 0.02),
    "bicycle": (
        lambda: qpeel.memory_circuit(qpeel.codes.bivariate_bicycle(3, 3, "1+x+y", "1+x^2+y^2"), 2),
        0.01,
    ),
    **{f"random {seed}": (functools.partial(scrambled, seed), 0.02) for seed in range(3)},
}
every_circuit = pytest.mark.parametrize("name", PLAIN)
every_style = pytest.mark.parametrize("style", styles.STYLES, ids=lambda style: style.__name__)


@functools.cache
def case(name, style):
    plain, p = PLAIN[name]
    circuit, heralds = styles.after_each_gate(plain(), style, p)
    events, flips = sample(circuit, SHOTS)
    is_certain = styles.has_one_answer(circuit, heralds, events)
    assert events[is_certain][:, heralds].any(axis=1).sum() > SHOTS / 10

    def check(predictions):
        assert np.array_equal(np.asarray(predictions, bool)[is_certain], flips[is_certain])

    return circuit, heralds, events, check


@every_circuit
@every_style
def test_directly_and_after_saving(name, style):
    circuit, heralds, events, check = case(name, style)
    for copy in (circuit, stim.Circuit(str(circuit)), pickle.loads(pickle.dumps(circuit))):
        decoder = CircuitDecoder.from_circuit(copy)
        result = decoder.decode_batch(events)
        assert list(decoder.herald_detectors) == heralds
        assert not result.status.any()
        assert not result.used_fallback.any()
        check(result.predictions)


@every_circuit
@every_style
def test_from_an_error_model_all_heralds_are_found_or_none(name, style):
    circuit, heralds, events, check = case(name, style)
    dem = stim.Circuit(str(circuit)).detector_error_model(approximate_disjoint_errors=True)
    named = CircuitDecoder.from_detector_error_model(dem, herald_detectors=heralds).decode_batch(events)
    assert not named.used_fallback.any()
    check(named.predictions)
    try:
        decoder = CircuitDecoder.from_detector_error_model(dem)
    except ValueError as error:
        decoder = str(error)
    if isinstance(decoder, str):
        assert "Pass herald_detectors=" in decoder
        assert name != "surface" or style in (styles.either_flag_or_both, styles.mixed)
        return
    assert list(decoder.herald_detectors) == heralds
    check(decoder.decode_batch(events).predictions)


@every_circuit
@every_style
def test_through_the_command(name, style, tmp_path, capfd):
    circuit, heralds, events, check = case(name, style)
    circuit.to_file(tmp_path / "c.stim")
    circuit.detector_error_model(approximate_disjoint_errors=True).to_file(tmp_path / "c.dem")
    (tmp_path / "heralds").write_text("\n".join(map(str, heralds)))
    stim.write_shot_data_file(data=events, path=tmp_path / "in", format="01", num_detectors=events.shape[1])
    for options in ("--circuit {0}/c.stim", "--dem {0}/c.dem --heralds {0}/heralds"):
        assert main(f"decode {options} --in {{0}}/in".format(tmp_path).split()) == 0
        out, err = capfd.readouterr()
        check([list(map(int, row)) for row in out.split()])
        assert not err


class Replaying(sinter.Sampler):
    """Gives qpeel's sampler a task as sinter hands it over, and files its answers to known shots."""

    def compiled_sampler_for_task(self, task):
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            compiled = qpeel.sinter_decoders()["qpeel"].compiled_sampler_for_task(task)
        path, (decoder,) = task.json_metadata, compiled._experiment.decoders.values()
        np.save(f"{path}.out.npy", decoder.decode_batch(np.load(f"{path}.npy")).predictions)
        return compiled


def through_sinter(cases, folder):
    """The predictions for each circuit's events, and sinter's own statistics."""
    tasks = []
    for number, (circuit, events) in enumerate(cases):
        np.save(folder / f"{number}.npy", events)
        tasks.append(sinter.Task(circuit=circuit, json_metadata=str(folder / str(number))))
    options = {"decoders": ["qpeel"], "custom_decoders": {"qpeel": Replaying()}, "max_shots": 200}
    stats = sinter.collect(num_workers=1, tasks=tasks, **options)
    return [np.load(folder / f"{number}.out.npy") for number in range(len(tasks))], stats


def test_through_sinter(tmp_path):
    cases = [case(*pair) for pair in itertools.product(PLAIN, styles.STYLES)]
    answers, stats = through_sinter([(circuit, events) for circuit, _, events, _ in cases], tmp_path)
    for (*_, check), predictions in zip(cases, answers, strict=True):
        check(predictions)
    assert [stat.custom_counts for stat in stats] == [{}] * len(cases)


def test_sinters_decomposed_model_is_not_believed(tmp_path):
    """A Z on a repetition code flips an observable and no detector, which stim's parts of a Y lose."""
    logicals = "MPP Z0*Z3 X0*X1*X2*X3\nOBSERVABLE_INCLUDE(0) rec[-2]\nOBSERVABLE_INCLUDE(1) rec[-1]"
    noise = (
        "HERALDED_PAULI_CHANNEL_1(0.1, 0, 0.1, 0) 0 1 2\nDETECTOR rec[-3]\nDETECTOR rec[-2]\nDETECTOR rec[-1]"
    )
    checks, compare = "MPP Z0*Z1 Z1*Z2", "DETECTOR rec[-1] rec[-6]\nDETECTOR rec[-2] rec[-7]"
    circuit = stim.Circuit("\n".join([logicals, checks, noise, checks, compare, logicals]))
    events, flips = sample(circuit, 1000)
    is_certain = styles.has_one_answer(circuit, [0, 1, 2], events)
    (predictions,), _ = through_sinter([(circuit, events)], tmp_path)
    assert np.array_equal(predictions[is_certain], flips[is_certain])
    lossy = circuit.detector_error_model(decompose_errors=True, approximate_disjoint_errors=True)
    with pytest.warns(UserWarning, match="decompose_errors=False"):
        CircuitDecoder.from_detector_error_model(lossy, herald_detectors=[0, 1, 2])


@pytest.mark.parametrize("p", np.linspace(0.001, 0.3, 24).tolist())
def test_six_digits_are_enough_at_any_rate(p):
    circuit, heralds = styles.after_each_gate(surface(2), styles.joint_chain, p)
    dem = stim.Circuit(str(circuit)).detector_error_model(approximate_disjoint_errors=True)
    assert list(CircuitDecoder.from_detector_error_model(dem, fallback=None).herald_detectors) == heralds


@every_style
def test_a_shot_that_no_erasure_explains_is_impossible(style):
    circuit, heralds, events, _ = case("surface", style)
    shot = np.ones_like(events[:1])
    shot[:, heralds] = False
    assert CircuitDecoder.from_circuit(circuit).decode_batch(shot).status.tolist() == [Status.INCONSISTENT]


def on_three_bits(noise):
    """Bit 0 has that noise and herald. Unless that fires, bit 1 is as likely a cause of the check."""
    return stim.Circuit(
        "\n".join(
            [*noise, "X_ERROR(0.2) 1", "M 0 1", "DETECTOR rec[-1] rec[-2]", "OBSERVABLE_INCLUDE(0) rec[-2]"]
        )
    )


@pytest.mark.parametrize("fallback", ["auto", "matching", "search"])
@pytest.mark.parametrize(
    "noise",
    [
        *(
            [f"HERALDED_PAULI_CHANNEL_1({0.3 * (1 - x)}, {0.3 * x}, 0, 0) 0", "DETECTOR rec[-1]"]
            for x in (0.1, 0.3, 0.7, 0.9)
        ),
        *(
            [
                *styles.chain(styles.flagged(0.1, styles.paulis(0))),
                f"MR({alarm}) {styles.FLAG}",
                "DETECTOR rec[-1]",
            ]
            for alarm in (0.02, 0.3)
        ),
    ],
)
def test_uneven_channels_and_noisy_flags_get_the_likeliest_answer(noise, fallback):
    circuit = on_three_bits(noise)
    events, flips = sample(circuit, 200_000)
    decoder = CircuitDecoder.from_circuit(circuit, fallback=fallback)
    assert decoder.herald_detectors == (0,)
    for shot in itertools.product((0, 1), repeat=2):
        assert decoder.decode(shot).tolist() == [round(flips[(events == shot).all(axis=1)].mean())]


def test_a_herald_that_the_circuit_does_not_show_can_be_named():
    circuit = on_three_bits(["E(0.05) X0 X2", "X_ERROR(0.05) 2", "CX 2 3", "M 3", "DETECTOR rec[-1]"])
    assert CircuitDecoder.from_circuit(circuit).herald_detectors == ()
    decoder = CircuitDecoder.from_circuit(circuit, herald_detectors=[0])
    assert decoder.decode_batch([[1, 1], [0, 1]]).predictions.tolist() == [[1], [0]]


def test_a_flag_without_a_detector_is_warned_of():
    with pytest.warns(UserWarning, match=f"qubit {styles.FLAG} looks like an erasure's flag"):
        CircuitDecoder.from_circuit(on_three_bits(styles.joint_chain(0.1, 0, 1)[:-1]))
