"""`simulate_circuits`: its counts, its results and its errors."""

import numpy as np
import pytest
import sinter
import stim
from matplotlib.figure import Figure

import qpeel
from circuit_reference import lost_logicals, sample, surface
from simulating import circuit_counts, circuit_study, memory_task
from subprocesses import run_python

REPETITION = (
    "X_ERROR(0.2) 0 1 2\nM 0 1 2\n"
    "DETECTOR rec[-3] rec[-2]\nDETECTOR rec[-2] rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-1]"
)


def assert_near(count, shots, rate, spread=0):
    assert abs(count / shots - rate) < 4 * np.hypot(np.sqrt(rate * (1 - rate) / shots), spread)


def test_erasures_alone_fail_as_rarely_as_any_decoder_can():
    circuit = qpeel.add_erasure_noise(surface(3), 0.06)
    best = 1 - 0.5 ** lost_logicals(circuit, sample(circuit, 20_000)[0])
    (point,) = qpeel.simulate_circuits(circuit, max_shots=200_000, seed=1).points
    assert_near(point.errors, point.shots, best.mean(), best.std() / np.sqrt(len(best)))
    assert (point.metadata, point.decoder, point.shots, point.discards) == (None, "auto", 200_000, 0)


@pytest.mark.parametrize(
    ("name", "rate", "spread"), [("surface_d3_erasure", 0.0238, 5e-4), ("surface_d5_erasure", 0.06, 13e-4)]
)
def test_the_shared_circuits_have_their_rates(shared, name, rate, spread):
    task = sinter.Task(circuit_path=shared / "circuits" / f"{name}.stim")
    assert_near(qpeel.simulate_circuits(task, seed=1).points[0].errors, 100_000, rate, spread)


@pytest.mark.filterwarnings("ignore:.*not equally likely")
@pytest.mark.parametrize(
    "heralds", [{}, {"false_positive": 0.01, "false_negative": 0.05}], ids=["perfect", "imperfect"]
)
def test_each_decoder_gets_the_samplers_shots_and_answers_as_in_a_batch(heralds):
    circuit = qpeel.add_erasure_noise(surface(3), 0.04, joint=True, erasure_fraction=0.9, **heralds)
    shots = qpeel.CircuitSampler(circuit, seed=4).sample(1500)
    names = ["auto", "matching", "search-2", "bposd", None]
    result = qpeel.simulate_circuits(circuit, decoders=names, max_shots=1500, seed=4, keep_failures=20)
    for name, point in zip(names, result.points, strict=True):
        batch = qpeel.CircuitDecoder.from_circuit(circuit, fallback=name).decode_batch(shots.events)
        failed = (batch.predictions != shots.flips).any(axis=1) | (batch.status != 0)
        assert (point.errors, point.gave_up) == (failed.sum(), np.count_nonzero(batch.status))
        assert np.array_equal(point.failures, shots.events[failed][:20])
        assert np.array_equal(point.failure_flips, shots.flips[failed][:20])
        assert len(point.failures) == 20


def test_a_shots_answer_does_not_depend_on_those_beside_it():
    """Near the threshold, where ties are common and peeling runs long."""
    circuit = qpeel.add_erasure_noise(surface(5), 0.05, joint=True, erasure_fraction=0.95)
    events, decoder = sample(circuit, 3000)[0], qpeel.CircuitDecoder.from_circuit(circuit)
    together, order = decoder.decode_batch(events).predictions, np.random.default_rng(1).permutation(3000)
    assert np.array_equal(decoder.decode_batch(events[order]).predictions, together[order])
    assert np.array_equal([decoder.decode(shot) for shot in events[:400]], together[:400])


def test_counts_do_not_depend_on_threads_the_cpu_or_the_width_of_planes():
    expected = circuit_counts(circuit_study(threads=1))
    assert circuit_counts(circuit_study(threads=3)) == expected
    assert circuit_counts(circuit_study(seed=4)) != expected
    source = """if True:
        import qpeel, simulating
        task = simulating.memory_task(9, 0.04)
        print(qpeel.simulate_circuits(task, max_shots=1100, seed=1).points[0].errors)"""
    settings = [{}, {"QPEEL_SIMD": "none"}, {"QPEEL_MEMORY_LIMIT_MB": "3"}]
    assert len({run_python(source, **setting) for setting in settings}) == 1


@pytest.mark.parametrize("decoder", ["auto", "bposd"])
def test_postselection(decoder):
    circuit, one = stim.Circuit(REPETITION), np.array([1], np.uint8)
    tasks = [
        sinter.Task(circuit=circuit),
        sinter.Task(circuit=circuit, postselection_mask=one),
        sinter.Task(circuit=circuit, postselected_observables_mask=one),
    ]
    plain, first, observable = qpeel.simulate_circuits(
        tasks, decoders=decoder, max_shots=20_000, seed=1
    ).points
    assert_near(plain.errors, 20_000, 0.104)
    assert_near(first.discards, 20_000, 0.32)
    assert_near(first.errors, 20_000, 0.04)
    assert first.failure_rate == first.errors / (20_000 - first.discards)
    assert first.interval[0] < 0.04 / 0.68 < first.interval[1]
    assert (observable.errors, observable.discards) == (0, plain.errors)


def test_a_tasks_own_model_is_what_the_decoder_believes():
    wrong = stim.DetectorErrorModel("error(0.1) D0\nerror(0.1) D0 D1\nerror(1e-6) D1 L0")
    sure_of_one = stim.DetectorErrorModel("error(0.1) D0\ndetector D1\nlogical_observable L0")
    tasks = [
        sinter.Task(circuit=stim.Circuit(REPETITION), detector_error_model=model)
        for model in (wrong, sure_of_one)
    ]
    never_flips, gives_up = qpeel.simulate_circuits(tasks, seed=1).points
    assert_near(never_flips.errors, 100_000, 0.2)
    assert_near(gives_up.gave_up, 100_000, 0.32)


def test_gauge_detectors_are_as_random_as_in_stim():
    circuit = stim.Circuit("H 0\nX_ERROR(0.1) 1\nM 0 1\nDETECTOR rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1]")
    with pytest.warns(UserWarning, match="gauge"):
        (point,) = qpeel.simulate_circuits(
            sinter.Task(circuit=circuit, postselection_mask=np.ones(1, np.uint8))
        ).points
    assert point.discards == pytest.approx(50_000, abs=1000)


def test_stopping_rules():
    limited = sinter.Task(
        circuit=stim.Circuit(REPETITION), collection_options=sinter.CollectionOptions(max_shots=300)
    )
    short, stopped = qpeel.simulate_circuits([limited, memory_task(3, 0.04)], max_errors=100, seed=1).points
    assert short.shots == 300
    assert 100 <= stopped.errors < 150


@pytest.mark.long
def test_a_threshold_in_two_lines(tmp_path):
    tasks = (memory_task(d, p, share=1) for d in (5, 7, 9) for p in (0.044, 0.048, 0.052, 0.056))
    result = qpeel.simulate_circuits(tasks, max_errors=3000, seed=1, save=tmp_path / "run.csv")
    threshold = qpeel.fit_threshold(result)
    assert threshold.rate == pytest.approx(0.05, abs=0.002)  # Wu et al. have 0.0513
    assert threshold.plot(Figure().add_subplot()).get_xlabel() == "p"
    saved = sinter.read_stats_from_csv_files(tmp_path / "run.csv")
    assert qpeel.fit_threshold(saved).rate == threshold.rate
    with pytest.raises(ValueError, match="same shots twice"):
        qpeel.fit_threshold(saved + saved)


def test_the_table_the_plot_and_the_statistics():
    result = circuit_study()
    assert str(result).splitlines()[1].split()[:5] == ["d", "p", "decoder", "shots", "discards"]
    axes = result.plot(Figure().add_subplot())
    assert [text.get_text() for text in axes.get_legend().texts] == [
        f"d = {d}, {name}" for d in (3, 5) for name in ("auto", "search")
    ]
    curve = next(line for line in axes.lines if line.get_gid() == "qpeel")
    assert curve.get_xydata().tolist() == [[p.metadata["p"], p.failure_rate] for p in result.points[0:4:2]]
    assert result.plot(Figure().add_subplot(), x="d").get_xlabel() == "d"
    with pytest.raises(ValueError, match=r"one of.*'p'"):
        result.plot(x="q")
    for stat, point in zip(result.stats, result.points, strict=True):
        assert (stat.json_metadata, stat.decoder, stat.shots, stat.errors, stat.discards) == (
            point.metadata,
            point.decoder,
            point.shots,
            point.errors,
            point.discards,
        )
    assert len({stat.strong_id for stat in result.stats}) == 8
    sinter.plot_error_rate(
        ax=Figure().add_subplot(), stats=result.stats, x_func=lambda one: one.json_metadata["p"]
    )


@pytest.mark.parametrize(
    "metadata", ["$\\oops$ <b>", ["$\\oops$ <b>"], {"$\\oops$ <b>": 1}, {"_x": "$\\oops$ <b>"}]
)
def test_users_text_stays_text(metadata):
    tasks = [
        sinter.Task(circuit=stim.Circuit(REPETITION), json_metadata=metadata),
        memory_task(3, 0.03).circuit,
    ]
    result = qpeel.simulate_circuits(tasks, max_shots=100)
    assert "&lt;b&gt;" in result._repr_html_()
    assert "<b>" not in result._repr_html_()
    result.plot(Figure().add_subplot()).figure.draw_without_rendering()


def test_it_shows_progress(capsys):
    qpeel.simulate_circuits(stim.Circuit(REPETITION), max_shots=100, progress=True)
    assert "so far" in capsys.readouterr().err


def named(text, **options):
    return sinter.Task(circuit=stim.Circuit(text), json_metadata={"name": "bad"}, **options)


@pytest.mark.parametrize(
    ("task", "error", "message"),
    [
        (
            named("H 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]"),
            ValueError,
            r"task 1 \(.*bad.*non-deterministic observable",
        ),
        (named("M 0\nDETECTOR rec[-1]"), ValueError, "task 1.*no observable"),
        (named("REPEAT 1000000000000 {\nH 0\n}"), ValueError, "task 1.*at most"),
        (sinter.Task(circuit_path="missing.stim"), OSError, "task 1.*missing.stim"),
        (
            sinter.Task(circuit=stim.Circuit(REPETITION), json_metadata={"f": print}),
            TypeError,
            "task 1.*JSON can't",
        ),
        (
            sinter.Task(circuit=stim.Circuit(REPETITION), json_metadata={"qpeel": 1}),
            ValueError,
            "task 1.*Rename",
        ),
        (stim.Circuit(REPETITION), ValueError, "task 1: it is the same as task 0"),
        ("M 0", TypeError, r"task 1.*stim\.Circuit\(text\)"),
    ],
)
def test_a_bad_task_is_named_before_any_work(task, error, message, tmp_path):
    with pytest.raises(error, match=message):
        qpeel.simulate_circuits([stim.Circuit(REPETITION), task], max_shots=10**15, save=tmp_path / "run.csv")
    assert not (tmp_path / "run.csv").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tasks": []}, "tasks is empty"),
        ({"decoders": ["cluster"]}, 'each of decoders must be "auto"'),
        ({"decoders": ["auto", "auto"]}, "more than once"),
        ({"max_shots": 0}, "max_shots"),
        (
            {
                "tasks": qpeel.add_erasure_noise(
                    qpeel.memory_circuit(qpeel.codes.get("bb_72"), 1), 0.1, erasure_fraction=0.5
                ),
                "decoders": ["matching"],
            },
            "task 0: matching can't",
        ),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        qpeel.simulate_circuits(**{"tasks": stim.Circuit(REPETITION), **options})
