"""`add_noise` against a plain walk over the unrolled circuit, and against stim's own noisy circuits."""

import collections
import itertools
import pickle
import warnings

import numpy as np
import pytest
import stim

import qpeel
from qpeel import Checks, Faults
from random_circuits import GATES, block

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
PLACES = ("one_qubit", "two_qubit", "swap", "idle", "reset", "measure")


def circuit_of(text):
    return stim.Circuit(text.replace(";", "\n"))


Step = collections.namedtuple("Step", "name tag arguments qubits records is_noisy", defaults=((), True))


def steps_of(circuit, is_noisy=True):
    """One gate at a time, with the loops unrolled."""
    for operation in circuit:
        gets_noise = is_noisy and operation.tag != "noiseless"
        if operation.name == "REPEAT":
            yield from list(steps_of(operation.body_copy(), gets_noise)) * operation.repeat_count
            continue
        name, arguments = operation.name, tuple(round(a, 12) for a in operation.gate_args_copy())
        is_whole = name in ("TICK", "DETECTOR", "OBSERVABLE_INCLUDE")
        for group in [operation.targets_copy()] if is_whole else operation.target_groups():
            qubits = [t.qubit_value for t in group if t.qubit_value is not None and name != "MPAD"]
            # The random products repeat a factor only to cancel it.
            qubits = tuple(q for q in dict.fromkeys(qubits) if qubits.count(q) % 2)
            records = tuple(t.value for t in group if t.is_measurement_record_target)
            yield Step(name, operation.tag, arguments, qubits, records, gets_noise)


def is_operation(step):
    gate = GATES[step.name]
    if gate.is_two_qubit_gate and len(step.qubits) < 2:
        return False
    return gate.is_unitary or gate.is_reset or (step.name[0] == "M" and step.name != "MPAD")


def histories(steps):
    """What happens to each qubit in turn, and the results that each detector reads.

    Two circuits with the same differ only in the order of lines that have no qubit in common.
    """
    by_qubit, results, annotations = collections.defaultdict(list), [], collections.Counter()
    ticks = 0
    for step in steps:
        ticks += step.name == "TICK"
        reads = tuple(results[k] for k in step.records)
        for qubit in step.qubits:
            by_qubit[qubit].append((ticks, step.name, step.tag, step.arguments, step.qubits, reads))
        annotations[ticks, step.name, reads] += not step.qubits
        if GATES[step.name].produces_measurements:
            results.append(tuple((qubit, len(by_qubit[qubit])) for qubit in step.qubits))
    return dict(by_qubit), +annotations


class PlainWalk:
    """The rules of the manual, applied to one gate after another."""

    def __init__(self, circuit, noise):
        self.noise, self.checks = noise, noise.get("checks") or Checks()
        self.steps, self.own_results, self.results = [], [], 0
        self.counts, ticks, busy = collections.Counter(), 0, None
        steps = list(steps_of(circuit))
        everyone = sorted({qubit for step in steps if is_operation(step) for qubit in step.qubits})
        for step in steps:
            if step.name == "TICK" and step.is_noisy:
                for qubit in everyone if busy is not None else ():
                    self.faults("idle" if qubit not in busy else None, (qubit,))
                ticks += 1
                if self.checks.every_layers and ticks % self.checks.every_layers == 0:
                    self.check(everyone)
            if step.name == "TICK":
                busy = set()
            elif is_operation(step) and busy is not None:
                busy.update(step.qubits)
            self.operation(step) if is_operation(step) and step.is_noisy else self.keep(step)
            if step.name == "SWAP":
                a, b = step.qubits
                self.counts[a], self.counts[b] = self.counts[b], self.counts[a]
            elif GATES[step.name].is_reset:
                self.counts[step.qubits[0]] = 0

    def add(self, name, tag, arguments, qubits, records=()):
        self.steps.append(Step(name, tag, tuple(round(a, 12) for a in arguments), tuple(qubits), records))
        self.results += GATES[name].produces_measurements

    def keep(self, step):
        records = tuple(self.own_results[k] - self.results for k in step.records)
        self.own_results += [self.results] * GATES[step.name].produces_measurements
        self.add(*step[:4], records)

    def operation(self, step):
        gate, qubits, size = GATES[step.name], step.qubits, len(step.qubits)
        place = "swap" if step.name == "SWAP" else "two_qubit" if size == 2 else None
        place = "one_qubit" if size == 1 and gate.is_unitary else place
        is_early = place in self.noise and self.noise[place].before
        self.faults(place if is_early else None, qubits)
        if gate.produces_measurements and (measure := self.noise.get("measure")):
            self.faults("measure", qubits)
            if size == 1 and measure.false_negative:
                self.add("I_ERROR", "loss_misread", (0, measure.false_negative), qubits)
            if measure.pauli:
                own = sum(step.arguments)
                step = step._replace(arguments=[own + measure.pauli - 2 * own * measure.pauli])
        self.keep(step)
        if gate.is_reset and (reset := self.noise.get("reset")):
            if reset.pauli:
                self.add("Z_ERROR" if step.name[-1] == "X" else "X_ERROR", "", [reset.pauli], qubits)
            self.faults("reset", qubits)
        self.faults(None if is_early else place, qubits)
        if place == "two_qubit":
            self.counts.update(qubits)
            self.check([qubit for qubit in qubits if self.counts[qubit] == self.checks.every_gates])

    def faults(self, place, qubits):
        if not (faults := self.noise.get(place)):
            return
        joint = faults.joint and place in ("two_qubit", "swap")
        sites = [qubits] if joint else [(qubit,) for qubit in qubits]
        if faults.spread:
            self.add("II_ERROR", "leakage_spread", [faults.spread], qubits)
        for qubit in qubits if faults.recovery else ():
            self.add("I_ERROR", "reload", [faults.recovery], [qubit])
        for site in sites if faults.pauli and place not in ("reset", "measure") else ():
            self.add(f"DEPOLARIZE{len(site)}", "", [faults.pauli], site)
        for site in sites if faults.erasure else ():
            self.add("HERALDED_ERASE", "", [faults.erasure], site)
            self.add("DETECTOR", "", [], [], (-1,))
        if any(faults.kick):
            chances = faults.loss * np.array([1 - sum(faults.kick), *faults.kick])
            self.add("II_ERROR", "loss_kick", chances, qubits)
            self.add("II_ERROR", "loss_kick", chances, qubits[::-1])
        for tag, chance in ("loss", 0 if any(faults.kick) else faults.loss), ("leakage", faults.leakage):
            for site in sites if chance else ():
                self.add("I" * len(site) + "_ERROR", tag, [chance], site)

    def check(self, qubits):
        checks = self.checks
        for qubit in qubits:
            if checks.false_positive or checks.false_negative:
                self.add("I_ERROR", "loss_misread", (checks.false_positive, checks.false_negative), [qubit])
            self.add("HERALDED_ERASE", "loss_check", [0], [qubit])
            self.add("I_ERROR", "reload" if checks.reload == "always" else "reload_if_reported", [], [qubit])
            self.counts[qubit] = 0


def random_noise(rng):
    def maybe(value, otherwise=0):
        return value if rng.random() < 0.5 else otherwise

    noise = {}
    for place in PLACES:
        options = {
            kind: maybe(rng.integers(1, 999) / 1e4) for kind in ("pauli", "loss", "leakage", "recovery")
        }
        if place in ("two_qubit", "swap"):
            options |= {"joint": maybe(True, False), "spread": maybe(0.3)}
        if place in ("one_qubit", "two_qubit", "swap"):
            options["before"] = maybe(True, False)
        if not options.get("joint"):
            options |= maybe(
                {"erasure": 0.02}, maybe({"false_negative": 0.4}, {}) if place == "measure" else {}
            )
            if "joint" in options and options["loss"]:
                options["kick"] = maybe((0.1, 0.2, 0.3), (0, 0, 0))
        noise |= {place: Faults(**options)} if rng.random() < 0.7 else {}
    periods = {name: maybe(rng.integers(1, 5), None) for name in ("every_gates", "every_layers")}
    rates = {"false_positive": maybe(0.01), "false_negative": maybe(0.2)}
    return noise | {"checks": maybe(Checks(**periods, **rates, reload=maybe("reported", "always")), None)}


def random_circuit(rng):
    names = [*GATES, *["TICK", "CX", "SWAP", "MR", "RX", "H", "DETECTOR"] * 8]
    circuit = stim.Circuit("M 0")
    for tag in rng.choice(["", "", "", "noiseless"], 4):
        body = block(rng, rng.choice(names, 6), 5, circuit.num_measurements)
        # A noiseless joint measurement brings a check, which has tests of its own.
        if not tag or not any(name in str(body) for name in ("MPP", "MXX", "MYY", "MZZ")):
            circuit.append(stim.CircuitRepeatBlock(rng.integers(1, 7), body, tag=tag))
        circuit += block(rng, rng.choice(names, 3), 5, circuit.num_measurements)
    return circuit


@pytest.mark.parametrize("seed", range(60))
def test_it_agrees_with_a_plain_walk(seed):
    rng = np.random.default_rng(seed)
    circuit, noise = random_circuit(rng), random_noise(rng)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        noisy = qpeel.add_noise(circuit, **noise)
    assert histories(steps_of(noisy)) == histories(PlainWalk(circuit, noise).steps)


@pytest.mark.parametrize(
    "task", ["surface_code:rotated_memory_x", "surface_code:unrotated_memory_z", "color_code:memory_xyz"]
)
def test_pauli_noise_has_the_error_model_of_stims_own(task):
    theirs = stim.Circuit.generated(
        task,
        distance=3,
        rounds=5,
        after_clifford_depolarization=0.001,
        after_reset_flip_probability=0.002,
        before_measure_flip_probability=0.003,
    )
    ours = qpeel.add_noise(
        stim.Circuit.generated(task, distance=3, rounds=5),
        one_qubit=Faults(pauli=0.001),
        two_qubit=Faults(pauli=0.001, joint=True),
        reset=Faults(pauli=0.002),
        measure=Faults(pauli=0.003),
    )
    a, b = (circuit.flattened().detector_error_model() for circuit in (ours, theirs))
    assert a.num_errors > 50
    assert a.approx_equals(b, atol=1e-12)


@pytest.mark.parametrize(("joint", "biased", "misses"), list(itertools.product([False, True], repeat=3)))
def test_erasures_are_those_of_add_erasure_noise(joint, biased, misses):
    plain = qpeel.memory_circuit(qpeel.codes.rotated_surface(3), 5, schedule="mid-swap")
    options = {
        "joint": joint,
        "biased": biased,
        "false_positive": 0.02 * misses,
        "false_negative": 0.1 * misses,
    }
    faults = Faults(erasure=0.01, **options)
    assert qpeel.add_noise(plain, two_qubit=faults, swap=faults) == qpeel.add_erasure_noise(
        plain, 0.01, **options
    )


def test_a_list_of_faults_strikes_in_turn():
    gate = [Faults(loss=0.1, before=True), Faults(leakage=0.2), Faults(pauli=0.3, joint=True)]
    assert qpeel.add_noise(circuit_of("CZ 0 1"), two_qubit=gate) == circuit_of(
        "I_ERROR[loss](0.1) 0 1;CZ 0 1;I_ERROR[leakage](0.2) 0 1;DEPOLARIZE2(0.3) 0 1"
    )


def test_a_second_measurement_on_one_line_sees_the_first_resets_flip():
    noisy = qpeel.add_noise(circuit_of("MR 0 0 1"), reset=Faults(pauli=1))
    assert noisy.compile_sampler().sample(1).tolist() == [[False, True, False]]


def test_a_billion_rounds_stay_a_loop():
    plain = qpeel.memory_circuit(qpeel.codes.rotated_surface(3), 10**9, schedule="mid-swap")
    faults = Faults(pauli=0.001, erasure=0.01, loss=0.01)
    noise = dict.fromkeys(PLACES[1:], faults) | {"checks": Checks(every_gates=3, every_layers=7)}
    noisy = qpeel.add_noise(plain, **noise)
    assert noisy.num_ticks == plain.num_ticks
    assert len(str(noisy).splitlines()) < 10_000


def test_the_circuits_own_checks_get_the_rates_of_checks_and_measurements_their_own():
    plain = circuit_of("I_ERROR[loss](0.5) 0;HERALDED_ERASE[loss_check](0) 0;M 0")
    noisy = qpeel.add_noise(plain, measure=Faults(false_negative=0.4), checks=Checks(false_positive=0.2))
    reported = qpeel.CircuitSampler(noisy, seed=1).sample(40_000).lost.mean(axis=0)
    assert reported == pytest.approx([0.5 + 0.5 * 0.2, 0.5 * 0.6], abs=0.01)


LAYERS = "R 0 1 2;TICK;H 0;TICK;CX 0 1;TICK;SWAP 1 2;TICK;M 0 1 2"
LOSS = {"two_qubit": Faults(loss=0.1)}


@pytest.mark.parametrize(
    ("text", "noise", "message"),
    [
        (LAYERS, {}, "no faults and no checks"),
        ("H 0;CX 1 2", {"idle": Faults(pauli=0.1)}, "idle has no effect.*TICK"),
        ("TICK;CX 0 1;TICK", {"idle": Faults(loss=0.1)}, "idle has no effect"),
        ("M 0;CX rec[-1] 0", {"one_qubit": Faults(pauli=0.1)}, "one_qubit has no effect"),
        ("SWAP 0 1;CX[noiseless] 0 1", LOSS, "two_qubit has no effect"),
        ("CX 0 1", {"swap": Faults(loss=0.1)}, "swap has no effect"),
        ("M 0", {"reset": Faults(pauli=0.1)}, "reset has no effect"),
        ("R 0;MPAD 0", {"measure": Faults(pauli=0.1)}, "measure has no effect"),
        (LAYERS, {"idle": Faults(pauli=0.1, joint=True)}, "joint in idle"),
        (LAYERS, {"idle": Faults(pauli=0.1, before=True)}, "before in idle"),
        (LAYERS, {"reset": Faults(loss=0.1, before=True)}, "the reset undoes it"),
        (LAYERS, {"one_qubit": Faults(loss=0.1, kick=(0, 0, 1))}, "kick in one_qubit"),
        (LAYERS, {"two_qubit": Faults(leakage=0.1, kick=(0, 0, 1))}, "kick .* its loss is 0"),
        (LAYERS, {"two_qubit": Faults(loss=0.1, joint=True, kick=(0, 0, 1))}, "leaves no partner"),
        (LAYERS, {"two_qubit": Faults(loss=0.1, spread=0.1)}, "spread .* nothing leaks"),
        (LAYERS, {"two_qubit": Faults(pauli=0.1, biased=True)}, "biased in two_qubit"),
        (LAYERS, {"idle": Faults(recovery=0.1)}, "recovery .* nothing is lost"),
        (LAYERS, {"reset": Faults(recovery=0.1), **LOSS}, "recovery in reset"),
        (LAYERS, {"two_qubit": Faults(loss=0.1, false_negative=0.1)}, "give it to checks or measure"),
        (LAYERS, {"measure": Faults(false_negative=0.1)}, "false_negative in measure"),
        (LAYERS, {"checks": Checks(false_negative=0.1), **LOSS}, "neither every_gates nor every_layers"),
        (LAYERS, {"checks": Checks(every_gates=2), **LOSS}, "every_gates in checks"),
        (LAYERS, {"checks": Checks(every_layers=5), **LOSS}, "every_layers in checks"),
        (LAYERS, {"checks": Checks(every_gates=1), "two_qubit": Faults(erasure=0.1)}, "use leakage or loss"),
        ("CX 0 1;MPP X0*X1*X2", LOSS, "MPP on three or more qubits"),
    ],
)
def test_an_argument_with_no_effect_gets_one_warning(text, noise, message):
    with pytest.warns(UserWarning, match=message) as caught:
        qpeel.add_noise(circuit_of(text), **noise)
    assert [warning.filename for warning in caught] == [__file__]


def test_rates_of_zero_add_nothing_and_get_no_warning():
    plain = circuit_of("CX 0 1;M 0")
    assert qpeel.add_noise(plain, **dict.fromkeys(PLACES, Faults(pauli=0))) == plain


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: Faults(loss=1.5), ValueError, "loss must be from 0 to 1"),
        (lambda: Faults(pauli=float("nan")), ValueError, "pauli"),
        (lambda: Faults(erasure="0.1"), TypeError, "erasure"),
        (lambda: Faults(joint="no"), TypeError, "joint"),
        (lambda: Faults(kick=0.5), TypeError, "three chances"),
        (lambda: Faults(kick=(0.5, 0.5, 0.5)), ValueError, "add up to 1.5"),
        (lambda: Checks(every_gates=0), ValueError, "every_gates"),
        (lambda: Checks(every_layers=1.5), TypeError, "every_layers"),
        (lambda: Checks(reload="never"), ValueError, '"always" or "reported"'),
        (lambda: qpeel.add_noise(circuit_of(LAYERS), idle=0.1), TypeError, "idle must be a qpeel.Faults"),
        (lambda: qpeel.add_noise(circuit_of(LAYERS), checks=4), TypeError, "must be a qpeel.Checks"),
        (lambda: qpeel.add_noise("CX 0 1", **LOSS), TypeError, "must be a stim.Circuit"),
    ],
)
def test_bad_arguments_are_named(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_numpys_numbers_serve_and_keep_their_digits():
    faults = Faults(loss=np.float64(1 / 3), kick=np.array([0, 0, 0.5]), before=np.bool_(False))
    assert pickle.loads(pickle.dumps(faults)) == faults
    noisy = qpeel.add_noise(circuit_of("CZ 0 1"), two_qubit=faults, checks=Checks(every_gates=np.int8(1)))
    assert noisy[1].gate_args_copy() == [1 / 6, 0, 0, 1 / 6]
