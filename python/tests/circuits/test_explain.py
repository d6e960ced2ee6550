"""`CircuitDecoder.explain`, against planted faults, stim's own explanations and stim's simulation."""

import pickle
import warnings
from xml.etree import ElementTree

import numpy as np
import pytest
import stim
from matplotlib.figure import Figure

import qpeel
from qpeel import CircuitDecoder

FALLBACKS = ["auto", "matching", "search", "bposd", None]


def circuit_of(text):
    return stim.Circuit(text.replace(";", "\n"))


def surface(rounds=3, noise=0.0, distance=3):
    return stim.Circuit.generated(
        "surface_code:rotated_memory_z",
        distance=distance,
        rounds=rounds,
        after_clifford_depolarization=noise,
        before_measure_flip_probability=noise,
    )


def decoder_of(circuit, fallback="auto"):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return CircuitDecoder.from_circuit(circuit, fallback=fallback)


def flips_of(faults):
    detectors, observables = set(), set()
    for fault in faults:
        detectors ^= set(fault.detectors)
        observables ^= set(fault.observables)
    return detectors, observables


def ones(bits):
    return set(np.flatnonzero(bits).tolist())


def simulated(circuit, fault):
    """What stim says that a fault's Paulis flip, put just after its gate in its tick."""
    planted, tick, is_done = stim.Circuit(), 0, False
    name, *targets = fault.gate.split()
    for line in circuit.without_noise().flattened():
        planted.append(line)
        tick += line.name == "TICK"
        groups = [[str(t.value) for t in group] for group in line.target_groups()] * (line.name == name)
        if tick == fault.tick and targets in groups and not is_done:
            paulis = zip(fault.paulis, fault.qubits, strict=True)
            planted += stim.Circuit("E(1) " + " ".join(f"{p}{q}" for p, q in paulis if p != "I"))
            is_done = True
    assert is_done
    events, flips = planted.compile_detector_sampler().sample(1, separate_observables=True)
    return ones(events[0]), ones(flips[0])


NOISY = {
    "erasures": lambda: qpeel.add_erasure_noise(surface(), 0.05),
    "flags": lambda: qpeel.add_erasure_noise(surface(), 0.04, joint=True, erasure_fraction=0.8),
    "noisy heralds": lambda: qpeel.add_erasure_noise(
        surface(), 0.03, false_positive=0.01, false_negative=0.1
    ),
    "loops": lambda: qpeel.add_erasure_noise(surface(30, 0.001), 0.01),
    "loss": lambda: qpeel.add_loss_noise(surface(), 0.03, loss_fraction=0.8),
    "misread loss": lambda: qpeel.add_loss_noise(
        surface(), 0.03, joint=True, check_every=1, false_positive=0.02, false_negative=0.2
    ),
    "leakage": lambda: qpeel.add_loss_noise(surface(noise=0.002), 0.02, leakage=True),
    "no edges": lambda: qpeel.add_erasure_noise(
        qpeel.memory_circuit(qpeel.codes.get("bb_72"), rounds=1), 0.02, erasure_fraction=0.9
    ),
    "certain Paulis": lambda: circuit_of(
        "HERALDED_PAULI_CHANNEL_1(0, 0.3, 0, 0) 0 1; DETECTOR rec[-2]; DETECTOR rec[-1]; X_ERROR(0.1) 0 1 2;"
        "M 0 1 2; DETECTOR rec[-3] rec[-2]; DETECTOR rec[-2] rec[-1]; OBSERVABLE_INCLUDE(0) rec[-3]"
    ),
    "likely errors": lambda: circuit_of(
        "X_ERROR(0.9) 0; X_ERROR(0.2) 1 2; M 0 1 2; DETECTOR rec[-3] rec[-2]; DETECTOR rec[-2] rec[-1];"
        "OBSERVABLE_INCLUDE(0) rec[-3]"
    ),
}


@pytest.mark.parametrize("fallback", FALLBACKS)
@pytest.mark.parametrize("name", NOISY)
def test_the_faults_give_the_syndrome_and_the_decoders_prediction(name, fallback):
    if (name, fallback) == ("no edges", "matching"):
        pytest.skip("matching refuses this circuit")
    circuit = NOISY[name]()
    decoder, shots = decoder_of(circuit, fallback), qpeel.CircuitSampler(circuit, seed=1).sample(8)
    result = decoder.decode_batch(shots.events, lost=shots.lost)
    for row, events in enumerate(shots.events):
        told = decoder.explain(events, lost=None if shots.lost is None else shots.lost[row])
        assert {herald.herald for herald in told.heralds} == ones(events) & set(decoder.herald_detectors)
        assert set(told.defects) == ones(events) & set(told.checks)
        if result.status[row]:
            assert (told.prediction, told.faults) == (None, ())
            continue
        assert flips_of(told.faults) == (set(told.defects), ones(told.prediction))
        if row == 0 or not told.coin_observables:
            assert list(told.prediction) == result.predictions[row].tolist()
        assert (told.fallback is not None) == result.used_fallback[row]
        assert all(entry.instruction for entry in told.heralds + told.lost + told.faults)


@pytest.mark.parametrize("name", ["erasures", "flags", "noisy heralds"])
def test_each_fault_flips_what_it_says_when_stim_simulates_it(name):
    circuit = NOISY[name]()
    decoder, seen = decoder_of(circuit), 0
    for events in circuit.compile_detector_sampler(seed=2).sample(6):
        told = decoder.explain(events)
        for fault in told.faults:
            detectors, observables = simulated(circuit, fault)
            assert (detectors & set(told.checks), observables) == flips_of([fault])
            seen += 1
    assert seen >= 6


@pytest.mark.parametrize("fallback", ["auto", "search"])
def test_a_single_error_is_put_at_one_of_the_places_that_stim_gives(fallback):
    circuit = surface(rounds=4, noise=0.001)
    decoder, seen = decoder_of(circuit, fallback), 0
    coordinates = circuit.get_final_qubit_coordinates()
    for error in circuit.explain_detector_error_model_errors()[::3]:
        targets = [term.dem_target for term in error.dem_error_terms]
        events = np.zeros(circuit.num_detectors, bool)
        events[[target.val for target in targets if target.is_relative_detector_id()]] = True
        told = decoder.explain(events)
        if len(told.faults) != 1:
            continue
        places = {
            (
                place.tick_offset,
                place.instruction_targets.gate,
                frozenset(
                    (t.gate_target.value, t.gate_target.pauli_type) for t in place.flipped_pauli_product
                ),
            )
            for place in error.circuit_error_locations
        }
        (fault,) = told.faults
        paulis = frozenset((q, p) for q, p in zip(fault.qubits, fault.paulis, strict=True) if p != "I")
        assert (fault.tick, fault.instruction.partition("(")[0], paulis) in places
        assert fault.coordinates == tuple(tuple(coordinates[qubit]) for qubit in fault.qubits)
        seen += 1
    assert seen > 50


@pytest.mark.parametrize("joint", [False, True])
def test_each_herald_is_put_at_its_own_gate_in_every_pass_of_a_loop(joint):
    plain, gates, tick = surface(rounds=12), [], 0
    for line in plain.flattened():
        tick += line.name == "TICK"
        for a, b in ([t.value for t in pair] for pair in line.target_groups() * (line.name == "CX")):
            gates += [(tick, f"CX {a} {b}", qubits) for qubits in ([(a, b)] if joint else [(a,), (b,)])]
    decoder = decoder_of(qpeel.add_erasure_noise(plain, 0.01, joint=joint))
    events = np.isin(np.arange(decoder.num_detectors), decoder.herald_detectors)
    assert [(h.tick, h.gate, h.qubits) for h in decoder.explain(events).heralds] == gates


def test_noise_that_the_program_merges_keeps_its_own_ticks_in_nested_loops():
    circuit = circuit_of(
        "R 700 9; REPEAT 2 {; REPEAT 3 {; X_ERROR(0.01) 700; TICK; X_ERROR(0.01) 9; MR 700 9;"
        "DETECTOR rec[-2]; DETECTOR rec[-1]; }; TICK; }"
    )
    faults = decoder_of(circuit, "bposd").explain(np.ones(12, bool)).faults
    assert [(f.tick, f.qubits) for f in faults] == [
        entry for tick in (0, 1, 2, 4, 5, 6) for entry in [(tick, (700,)), (tick + 1, (9,))]
    ]
    assert [f.gate for f in faults[:3]] == ["R 700", "R 9", "MR 700"]


@pytest.mark.parametrize(
    ("measurement", "gate", "qubits"),
    [
        ("M(0.1) 4 !5", "M !5", (5,)),
        ("MPP(0.1) Z3 Z4*Z5", "MPP Z4*Z5", (4, 5)),
        ("MZZ(0.1) 4 5", "MZZ 4 5", (4, 5)),
    ],
)
def test_a_wrong_result_names_its_measurement(measurement, gate, qubits):
    told = decoder_of(circuit_of(f"{measurement}; DETECTOR rec[-1]; OBSERVABLE_INCLUDE(0) rec[-1]")).explain(
        [1]
    )
    assert [(f.gate, f.qubits, f.paulis) for f in told.faults] == [(gate, qubits, "")]
    assert "wrong result" in str(told)


def test_an_atom_is_lost_once_and_before_the_gate_that_it_missed():
    # The 1 on qubit 0 is copied to qubits 1 and 2. The second copy is missing, so the atom went in between.
    circuit = circuit_of(
        "X 0; TICK; CX 0 1; I_ERROR[loss](0.01) 0; TICK; CX 0 2; I_ERROR[loss](0.02) 0; TICK; M 0; TICK;"
        "M 0 1 2; DETECTOR rec[-2]; DETECTOR rec[-1]; OBSERVABLE_INCLUDE(0) rec[-1]"
    )
    told = decoder_of(circuit).explain([0, 1], lost=[1, 1, 0, 0])
    assert [(a.measurement, a.gate, a.qubits, a.tick) for a in told.lost] == [(0, "M 0", (0,), 3)]
    assert [(f.instruction, f.gate, f.tick, f.measurement) for f in told.faults] == [
        ("I_ERROR[loss](0.01)", "CX 0 1", 1, 0)
    ]


def test_a_coin_is_said_to_be_one_and_later_coins_stay_as_they_were():
    circuit = circuit_of(
        "I_ERROR[loss](0.3) 0 1; M 0 1; DETECTOR rec[-1] rec[-2]; OBSERVABLE_INCLUDE(0) rec[-1]"
    )
    decoder, untouched = decoder_of(circuit), decoder_of(circuit)
    told = decoder.explain([1], lost=[1, 1])
    assert told.coin_observables == (0,)
    assert "a coin decides L0" in str(told)
    assert decoder.explain([1], lost=[0, 1]).coin_observables == ()
    for _ in range(4):
        assert decoder.decode([1], lost=[1, 1]) == untouched.decode([1], lost=[1, 1])


@pytest.mark.parametrize("fallback", ["auto", "bposd"])
def test_gauge_detectors_are_explained_by_their_sums(fallback):
    circuit = circuit_of(
        "RX 0; CX 0 1; X_ERROR(0.1) 1; M 0 1; DETECTOR rec[-2]; DETECTOR rec[-1];"
        "OBSERVABLE_INCLUDE(0) rec[-1] rec[-2]"
    )
    decoder = decoder_of(circuit, fallback)
    assert decoder.explain([1, 1]).faults == ()
    for events in ([0, 1], [1, 0]):
        assert [(f.qubits, f.paulis, f.observables) for f in decoder.explain(events).faults] == [
            ((1,), "X", (0,))
        ]


def test_a_kept_failure_of_erasures_alone_is_a_guess_that_fails_again():
    circuit = NOISY["erasures"]()
    (point,) = qpeel.simulate_circuits(circuit, max_shots=2000, keep_failures=4, seed=3).points
    decoder = decoder_of(circuit)
    assert len(point.failures) == 4
    for events, flips in zip(point.failures, point.failure_flips, strict=True):
        told = decoder.explain(events, lost=point.failure_lost)
        assert told.gap == 0
        assert told.prediction != tuple(flips)
        assert all(fault.herald is not None for fault in told.faults)


def test_an_error_model_gives_detectors_and_their_coordinates():
    dem = stim.DetectorErrorModel("error(0.1) D0 D1\nerror(0.1) D1 L0\ndetector(1, 2) D0\ndetector(3, 4) D1")
    decoder = CircuitDecoder.from_detector_error_model(dem, herald_detectors=[])
    dem.clear()
    assert decoder.explain([1, 0]).faults == (
        qpeel.CircuitFault(detectors=(0, 1), detector_coordinates=((1, 2), (3, 4))),
        qpeel.CircuitFault(detectors=(1,), detector_coordinates=((3, 4),), observables=(0,)),
    )


def test_a_pickled_decoder_explains_the_circuit_as_it_was():
    # With six digits these probabilities add up to over 1, which stim refuses.
    circuit = circuit_of(f"PAULI_CHANNEL_2({', '.join([repr(1 / 15)] * 15)}) 0 1; M 0; DETECTOR rec[-1]")
    decoder = decoder_of(circuit, "bposd")
    circuit.clear()
    told = pickle.loads(pickle.dumps(decoder)).explain([1])
    assert [(fault.qubits, fault.paulis) for fault in told.faults] == [((0, 1), "XI")]
    assert str(pickle.loads(pickle.dumps(told))) == str(decoder.explain([1]))


def test_a_notebook_shows_a_tag_as_text():
    tag = "<script>$x$ & y"
    circuit = circuit_of(f"X_ERROR[{tag}](0.1) 0; M 0; DETECTOR rec[-1]; OBSERVABLE_INCLUDE(0) rec[-1]")
    page = ElementTree.fromstring(decoder_of(circuit).explain([1])._repr_html_())
    assert f"X_ERROR[{tag}](0.1)" in ["".join(cell.itertext()) for cell in page.iter("td")]


@pytest.mark.parametrize(("place", "panels"), [("QUBIT_COORDS(3, 5) 7;", 2), ("", 1)])
def test_the_plot_marks_a_fault_at_its_qubit_and_tick(place, panels):
    circuit = circuit_of(
        f"{place} TICK; TICK; X_ERROR(0.1) 7; M 7; DETECTOR rec[-1]; OBSERVABLE_INCLUDE(0) rec[-1]"
    )
    figure = decoder_of(circuit).explain([1]).plot(Figure())
    marks = [
        tuple(line.get_xydata()[0])
        for axes in figure.axes
        for line in axes.lines
        if "fault" in line.get_label()
    ]
    assert marks == [(3, 5), (2, 7)][-panels:]


def test_a_shot_that_is_not_solved_still_lists_its_heralds():
    circuit = circuit_of("HERALDED_ERASE(0.1) 0; DETECTOR rec[-1]; M 0 1; DETECTOR rec[-1]")
    told = decoder_of(circuit).explain([1, 1])
    assert (told.prediction, told.defects, told.heralds[0].qubits) == (None, (1,), (0,))
    assert "not solved" in repr(told)


def test_an_empty_circuit_has_an_empty_explanation():
    told = decoder_of(stim.Circuit()).explain([])
    assert (told.faults, told.prediction, len(told.plot(Figure()).axes)) == ((), (), 1)


def test_bad_shots_are_refused():
    decoder = decoder_of(circuit_of("I_ERROR[loss](0.1) 0; M 0; DETECTOR rec[-1]"))
    for events, lost, words in [
        ([0], None, "lost="),
        ([0, 0], [0], "events"),
        ([2], [0], "events"),
        ([0], [0, 0], "lost"),
    ]:
        with pytest.raises(ValueError, match=words):
            decoder.explain(events, lost=lost)
