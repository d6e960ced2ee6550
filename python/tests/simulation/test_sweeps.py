"""A sweep builds each task when it comes to it, lets it go when it is done, and repeats none in silence."""

import gc
import multiprocessing
import weakref
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
import sinter
import stim

import qpeel
from qpeel._circuits.experiment import Experiment
from qpeel._cli import main
from qpeel._simulation.running.progress import Progress
from simulating import circuit_counts, jobs_held

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

COIN = "X_ERROR({}) 0 1\nM 0 1\nDETECTOR rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1]"
RANDOM_OBSERVABLE = "H 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]"


def coins(count):
    rates = [(10 + i) / 100 for i in range(count)]
    return [sinter.Task(circuit=stim.Circuit(COIN.format(p)), json_metadata={"p": p}) for p in rates]


@pytest.fixture
def watch(monkeypatch):
    """Notes how many tasks have been built, and how many are still alive, whenever shots are counted."""
    build, count, decoders, seen = Experiment.__init__, Experiment.count, [], []

    def watched_build(self, *arguments):
        build(self, *arguments)
        decoders.append(weakref.ref(self.decoders["auto"]))

    def watched_count(self, *arguments, **options):
        seen.append((len(decoders), sum(decoder() is not None for decoder in decoders)))
        return count(self, *arguments, **options)

    monkeypatch.setattr(Experiment, "__init__", watched_build)
    monkeypatch.setattr(Experiment, "count", watched_count)
    gc.disable()  # a task that only the collector frees could stay for long
    yield seen
    gc.enable()


@pytest.mark.parametrize("limits", [{"max_shots": 1}, {"max_shots": 3000, "max_errors": 100}])
def test_one_thread_holds_two_tasks(watch, limits, tmp_path):
    options = {"decoders": ["auto", "search"], "keep_failures": 2, "save": tmp_path / "run.csv", **limits}
    qpeel.simulate_circuits(coins(20), threads=1, **options)
    assert (watch[0], watch[-1][0]) == ((2, 2), 20)
    assert max(alive for _, alive in watch) == 2


def test_more_tasks_are_built_only_to_keep_the_workers_busy(watch):
    with ThreadPoolExecutor(3) as pool:
        qpeel.simulate_circuits(coins(40), max_shots=64, executor=pool)
    assert watch[-1][0] == 40
    assert max(alive for _, alive in watch) <= 6 + 3  # in flight, and just done in each thread


def test_a_sweep_counts_as_its_tasks_do_alone_and_workers_free_them_too():
    options = {"max_shots": 3000, "max_errors": 300, "keep_failures": 3, "seed": 1}
    expected = [circuit_counts(qpeel.simulate_circuits(task, **options))[0] for task in coins(20)]
    assert circuit_counts(qpeel.simulate_circuits(coins(20), threads=3, **options)) == expected
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert circuit_counts(qpeel.simulate_circuits(coins(20), executor=pool, **options)) == expected
        assert 1 <= pool.submit(jobs_held).result() <= 4


def test_the_bar_counts_the_points_that_are_not_built_yet(monkeypatch):
    notes = []
    monkeypatch.setattr(Progress, "is_due", True)
    monkeypatch.setattr(Progress, "show", lambda _, done, left, note: notes.append((left > 0, note)))
    qpeel.simulate_circuits(coins(10), max_shots=64, threads=1)
    assert (True, "5/10 points, 320 shots") in notes
    assert notes[-1][1] == "10/10 points, 640 shots"


def test_the_seed_to_resume_may_be_that_of_the_last_task(tmp_path):
    tasks, path = coins(6), tmp_path / "run.csv"
    qpeel.simulate_circuits(tasks[4], max_shots=64, seed=7, save=path)
    qpeel.simulate_circuits(tasks[5], max_shots=64, seed=8, save=path)
    assert qpeel.simulate_circuits(tasks[:5], max_shots=64, save=path).seed == 7
    with pytest.raises(ValueError, match="seeds 7, 8"):
        qpeel.simulate_circuits(tasks, max_shots=64, save=path)


@pytest.mark.parametrize(
    ("last", "error", "message"),
    [
        (stim.Circuit("M 0"), ValueError, "no observable"),
        (sinter.Task(circuit_path="missing.stim"), OSError, "missing.stim"),
        (coins(3)[2], ValueError, "the same as task 2"),
        ("M 0", TypeError, "stim.Circuit"),
    ],
)
def test_what_is_quick_to_check_is_refused_before_the_first_shot(watch, last, error, message):
    with pytest.raises(error, match=f"task 6.*{message}"):
        qpeel.simulate_circuits([*coins(6), last])
    assert not watch


def test_a_task_that_is_refused_late_costs_no_counts(tmp_path):
    options = {"max_shots": 5000, "keep_failures": 2, "seed": 1, "threads": 1}
    path = tmp_path / "run.csv"
    with pytest.raises(ValueError, match=r"task 4.*non-deterministic") as caught:
        qpeel.simulate_circuits([*coins(4), stim.Circuit(RANDOM_OBSERVABLE)], save=path, **options)
    counted = caught.value.result
    assert sum(point.shots == 5000 for point in counted.points) == 3
    for task, point, counts in zip(coins(4), counted.points, circuit_counts(counted), strict=False):
        alone = qpeel.simulate_circuits(task, **options | {"max_shots": point.shots})
        assert circuit_counts(alone) == [counts]
    saved = sorted(sinter.read_stats_from_csv_files(path), key=lambda row: row.json_metadata["p"])
    assert [(row.shots, row.errors) for row in saved] == [(p.shots, p.errors) for p in counted.points]


def test_the_command_prints_the_counts_before_such_an_error(tmp_path, capsys):
    texts = [*(COIN.format(p) for p in (0.1, 0.2, 0.3)), RANDOM_OBSERVABLE]
    for number, text in enumerate(texts):
        (tmp_path / f"n={number}.stim").write_text(text)
    files = sorted(map(str, tmp_path.iterdir()))
    assert main(["simulate", "--circuit", *files, "--max-shots", "64", "--threads", "1"]) == 1
    out, err = capsys.readouterr()
    assert out.splitlines()[2].split()[:3] == ["0", "auto", "64"]
    assert err.startswith("qpeel: error: task 3")


def repeat(number, **options):
    return sinter.Task(circuit=stim.Circuit(COIN.format(0.1)), json_metadata={"repeat": number}, **options)


def test_repeats_of_a_task_are_warned_of_once():
    with pytest.warns(UserWarning, match="task 1 differs from task 0 only.*seed of its own") as caught:
        qpeel.simulate_circuits(map(repeat, range(4)), max_shots=64)
    assert [warning.filename for warning in caught] == [__file__]
    qpeel.simulate_circuits([repeat(0), repeat(1, postselection_mask=np.ones(1, np.uint8))], max_shots=64)


def test_so_is_a_repeat_that_takes_its_seed_from_the_saved_run(tmp_path):
    options = {"max_shots": 64, "save": tmp_path / "run.csv"}
    qpeel.simulate_circuits(repeat(0), seed=1, **options)
    with pytest.warns(UserWarning, match='differs from the saved rows with the metadata {"repeat":0}'):
        qpeel.simulate_circuits(repeat(1), **options)
    qpeel.simulate_circuits(repeat(2), seed=2, **options)
