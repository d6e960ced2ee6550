"""Saving, resuming and loading rare estimates."""

import contextlib
import functools
import shutil
from pathlib import Path

import pytest
import sinter
import stim

import qpeel
from qpeel import _native
from qpeel._cli import main
from qpeel._simulation.saving.estimates import SavedEstimates

SAMPLE = Path(__file__).with_name("saved_rare_format_1.jsonl")
WORK = ("qpeel_split", "qpeel_light_logicals", "qpeel_anneal", "qpeel_anneal_plan")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "rare.jsonl"


@pytest.fixture
def calls(monkeypatch):
    """The names of the library's functions that do an estimate's work, as they are called."""
    names = []

    def noting(real, name, *arguments, **options):
        names.extend([name] * (name in WORK))
        return real(name, *arguments, **options)

    for function in ("call", "call_for_matrices"):
        monkeypatch.setattr(_native, function, functools.partial(noting, getattr(_native, function)))
    return names


def repetition(d, flip=1e-4):
    noise = {"distance": d, "rounds": 1, "before_round_data_depolarization": 1.5 * flip}
    circuit = stim.Circuit.generated("repetition_code:memory", **noise)
    return sinter.Task(circuit=circuit, json_metadata={"d": d, "p": 1e-4})


def of_circuits(tasks=None, **options):
    tasks = tasks or [repetition(3), repetition(5)]
    return qpeel.estimate_rare_circuits(tasks, **{"decoder": "matching", "samples": 1024} | options)


def of_code(rates=(0, 0.001, 0.01, 0.9), d=4, **options):
    return qpeel.estimate_rare(qpeel.codes.toric(d), rates, **{"samples": 2048} | options)


both = pytest.mark.parametrize("estimate", [of_code, of_circuits])


@both
def test_a_finished_estimate_is_loaded_and_not_made_again(path, calls, estimate):
    fresh = estimate(seed=5)
    assert estimate(seed=5, save=path).points == fresh.points
    content, calls[:] = path.read_bytes(), []
    for again in (estimate(save=path), qpeel.load_results(path)):
        assert (type(again), again.seed, again.points) == (type(fresh), 5, fresh.points)
        assert str(again).splitlines()[0] == str(fresh).splitlines()[0]
        assert list(again.to_pandas()["failure_rate"]) == [point.failure_rate for point in fresh.points]
    assert (calls, path.read_bytes()) == ([], content)


@pytest.mark.long
@both
def test_a_file_cut_anywhere_loads_and_resumes(path, calls, estimate):
    whole = estimate(seed=5, save=path, threads=1)
    content, all_calls = path.read_bytes(), len(calls)
    for end in [0, 7, content.index(b"\n"), *range(len(content) // 5, len(content) - 1, len(content) // 5)]:
        path.write_bytes(content[:end])
        if end > len(content) // 2:
            for point in qpeel.load_results(path).points:
                assert point in whole.points or not point.reliable
            assert path.read_bytes() == content[:end]
        calls.clear()
        assert estimate(seed=5, save=path, threads=1).points == whole.points
        assert len(calls) < all_calls or end < len(content) // 2
        assert qpeel.load_results(path).points == whole.points


def test_an_unfinished_estimate_says_so(path):
    of_circuits([repetition(3)], seed=1, save=path, threads=1)
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:5]))
    (point,) = qpeel.load_results(path).points
    assert point.doubt == "unfinished, with 5 repeats"
    assert point.failure_rate == pytest.approx(3e-8, rel=0.5)


def test_more_samples_of_a_code_add_to_the_saved_repeats(path):
    def saved_repeats():
        with contextlib.closing(SavedEstimates(path)) as file:
            return sum(len(record.get("repeats", ())) for record in file.content)

    of_code([0.01], samples=32 * 64, seed=1, save=path)
    more = of_code([0.01], samples=40 * 64, save=path)
    assert saved_repeats() == 40
    assert more.points == of_code([0.01], samples=40 * 64, seed=1).points == qpeel.load_results(path).points
    assert (
        of_code([0.01], samples=33 * 64, save=path).points == of_code([0.01], samples=33 * 64, seed=1).points
    )


def test_other_work_is_never_resumed_and_the_largest_estimate_is_loaded(path):
    few = of_circuits([repetition(3)], seed=1, save=path)
    with pytest.warns(UserWarning, match="another number of samples.*afresh"):
        more = of_circuits([repetition(3)], samples=2048, save=path)
    assert qpeel.load_results(path).points == more.points != few.points
    with pytest.warns(UserWarning, match="another circuit.*afresh"):
        (other,) = of_circuits([repetition(3, 1e-3)], save=path).points
    assert other.failure_rate == pytest.approx(3e-6, rel=0.3)
    of_circuits([repetition(3)], decoder="search", save=path)
    assert [line.split()[3] for line in str(qpeel.load_results(path)).splitlines()[2:5]] == [
        "matching",
        "search",
        "matching",
    ]


def test_a_codes_rates_are_gathered_and_other_codes_are_parts(path):
    points = [*of_code([0.001], seed=1, save=path).points, *of_code([0.01], save=path).points]
    assert qpeel.load_results(path).points == points
    other = of_code([0.01], d=3, save=path)
    with pytest.raises(ValueError, match=r"'toric_4 \[\[32,2\]\], X errors' and 'toric_3"):
        qpeel.load_results(path)
    assert qpeel.load_results(path, part="toric_3 [[18,2]], X errors").points == other.points


@both
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"seed":7', '"seed":8', "line 1: it has been changed"),
        ('format":1', 'format":2', "format 2.*Upgrade qpeel"),
        ("}\n", "}\nmy note\n", "line 2: .*didn't write it"),
        ('{"qpeel_rare', "shots,errors", "doesn't hold rare estimates"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused_untouched(path, estimate, old, new, message):
    path.write_bytes(content := SAMPLE.read_text().replace(old, new).encode())
    with pytest.raises(ValueError, match=message):
        estimate(save=path)
    assert path.read_bytes() == content


def test_counts_and_estimates_keep_out_of_each_others_files(path):
    shutil.copy(SAMPLE, path)
    with pytest.raises(ValueError, match="holds rare estimates"):
        qpeel.simulate(qpeel.codes.toric(3), 0.1, save=path)
    assert path.read_bytes() == SAMPLE.read_bytes()
    with contextlib.closing(SavedEstimates(path)), pytest.raises(OSError, match="another run is writing"):
        of_code(save=path)


def test_the_sample_opens_whole_and_resumes(path, calls):
    """The sample must never be regenerated: users have files like it."""
    shutil.copy(SAMPLE, path)
    code, circuits = (
        qpeel.load_results(path, part=part) for part in ("toric_4 [[32,2]], X errors", "circuits")
    )
    # Eight logicals of weight 4 are lost half the time. Two flips of three, or three of five, fail.
    assert [point.failure_rate for point in code.points] == pytest.approx([4e-12, 4e-8], rel=0.2)
    assert [point.failure_rate for point in circuits.points] == pytest.approx([3e-8, 1e-11], rel=0.3)
    assert of_code([0.001, 0.01], save=path).points == code.points
    assert of_circuits(save=path).points == circuits.points
    assert (calls, path.read_bytes()) == ([], SAMPLE.read_bytes())


def test_the_commands(path, tmp_path, calls, capsys):
    estimate = ["simulate", "--code", "toric_3", "--code", "toric_4", "--rare", "--samples", "2048"]
    assert main([*estimate, "--save", str(path)]) == 0
    printed, calls[:] = capsys.readouterr().out, []
    assert main([*estimate, "--save", str(path)]) == main(["plot", str(path)]) == 0
    assert capsys.readouterr().out.startswith(2 * printed)
    assert not calls
    repetition(3).circuit.to_file(file := tmp_path / "d=3,p=0.1.stim")
    estimate = [
        "simulate",
        "--circuit",
        str(file),
        "--rare",
        "--samples",
        "1",
        "--decoders",
        "matching,search",
    ]
    assert main([*estimate, "--save", str(path)]) == main(["plot", str(path), "--part", "circuits"]) == 0
    assert len(qpeel.load_results(path, part="circuits").points) == 2
