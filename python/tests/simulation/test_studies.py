"""Runs with Pauli errors, with several codes, and that keep their failures."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pymatching
import pytest
import scipy.stats
import sinter
from matplotlib.figure import Figure

import noisy_reference
import qpeel
import reference
from qpeel._simulation.of_codes.job import CodeJob
from simulating import Wrapped, counts, mixed_study, outcome, sample, small_code


@pytest.mark.long
def test_pauli_errors_fail_as_often_as_with_numpy_and_pymatching():
    code, shots = qpeel.codes.toric(5), 8000
    rates = np.full(code.n, 2 * 0.09 / 3)
    syndromes, erasures, errors = noisy_reference.sample(code.hz, 0.15, rates, shots)
    corrections = [
        pymatching.Matching.from_check_matrix(code.hz, noisy_reference.weights(rates, erasure)).decode(
            syndrome
        )
        for syndrome, erasure in zip(syndromes, erasures, strict=True)
    ]
    theirs = reference.times(code.lz, corrections ^ errors).any(axis=1).mean()
    for point in qpeel.simulate(
        code, 0.15, decoders=["matching", "search-4"], pauli_rate=0.09, seed=1
    ).points:
        assert point.failure_rate == pytest.approx(theirs, abs=4 * np.sqrt(theirs * (1 - theirs) / shots))


@pytest.mark.parametrize(
    ("name", "kind", "sector", "code"),
    [
        ("search", qpeel.SearchDecoder, "z", small_code()),
        ("matching", qpeel.MatchingDecoder, "both", qpeel.codes.toric(4)),
    ],
)
def test_a_users_decoder_sees_the_same_pauli_errors(name, kind, sector, code):
    decoders = {"ours": name, "theirs": lambda checks: kind(checks, error_rates=0.02)}
    options = {"pauli_rate": 0.03, "sector": sector, "max_shots": 3000, "seed": 1}
    ours, theirs = qpeel.simulate(code, 0.1, decoders=decoders, **options).points
    assert ours.errors == theirs.errors > 100


def test_a_decoder_of_erasures_alone_is_warned_of():
    with pytest.warns(UserWarning, match='cluster can decode erasures alone.*"search"'):
        (point,) = qpeel.simulate(small_code(), 0.1, pauli_rate=0.1, max_shots=1000).points
    assert point.gave_up > 900


def test_rows_with_pauli_errors_are_never_taken_for_others(tmp_path):
    def run(pauli_rate, **options):
        options |= {"decoders": ["search"], "max_shots": 2000, "seed": 1}
        return counts(qpeel.simulate(small_code(), 0.2, pauli_rate=pauli_rate, **options))

    for rate in (0, 0.01, 0.02, 0):
        assert run(rate, save=tmp_path / "run.csv") == run(rate)
    rows = sinter.read_stats_from_csv_files(tmp_path / "run.csv")
    assert [(row.json_metadata["qpeel_format"], row.shots) for row in rows] == [
        (1, 2000),
        (2, 2000),
        (2, 2000),
    ]


def test_format_2_opens_whole_and_resumes(tmp_path, monkeypatch):
    """The sample must never be regenerated: users have files like it."""
    original = Path(__file__).with_name("saved_format_2.csv")
    path = Path(shutil.copy(original, tmp_path))

    def run(shots, **options):
        codes = [qpeel.codes.toric(3), qpeel.StabilizerCode(["XXXX", "ZZZZ"], name="four")]
        options |= {"decoders": ["matching"], "pauli_rate": 0.05, "sector": "both"}
        return qpeel.simulate(codes, 0.1, max_shots=shots, **options)

    # Matching has broken ties otherwise since, so its count starts afresh beside the old one.
    fresh = run(600, save=path)
    assert (fresh.seed, counts(fresh)) == (7, counts(run(600, seed=7)))
    assert path.read_bytes().startswith(original.read_bytes())
    assert [row.shots for row in sinter.read_stats_from_csv_files(path)] == [600] * 4

    monkeypatch.setattr("qpeel._decoders.noisy._MATCHING_VERSION", None)
    shutil.copy(original, path)
    resumed = run(600, save=path)
    assert path.read_bytes() == original.read_bytes()
    rows = sinter.read_stats_from_csv_files(original)
    assert resumed.seed == 7
    assert {p.code: p.errors for p in resumed.points} == {r.json_metadata["code"]: r.errors for r in rows}
    assert [point.shots for point in run(1000, save=path).points] == [1000, 1000]
    assert path.read_bytes().startswith(original.read_bytes())


def test_each_of_several_codes_has_the_counts_that_it_has_alone():
    codes, options = [qpeel.codes.toric(4), small_code()], {"max_shots": 3000, "seed": 1}
    together = qpeel.simulate(codes, [0.2, 0.4], **options)
    assert counts(together) == [
        row for c in codes for row in counts(qpeel.simulate(c, [0.2, 0.4], **options))
    ]
    names = list(dict.fromkeys(point.code for point in together.points))
    assert names[0] == "toric_4"
    assert [text.get_text() for text in together.plot(Figure().add_subplot()).get_legend().texts] == names
    assert all(str(together).count(name) == 2 for name in names)


def test_a_list_of_codes_is_checked():
    with pytest.raises(ValueError, match="codes 0 and 1 of the list are the same"):
        qpeel.simulate([qpeel.codes.toric(3)] * 2, 0.1)
    with pytest.warns(UserWarning, match='sector="both"'):
        qpeel.simulate([qpeel.codes.toric(3), qpeel.StabilizerCode(["XXXX", "ZZZZ"])], 0.1, max_shots=10)


@pytest.mark.parametrize("decoder", ["cluster", Wrapped])
def test_the_failures_kept_are_the_first_that_fail(decoder):
    code = small_code()
    erasures, errors = sample(code.n, "x", 5, 0.2, 20_000)
    result = qpeel.ClusterDecoder(code.hz).decode_batch(reference.times(code.hz, errors), erasures)
    failed = erasures[reference.times(code.lz, result.corrections ^ errors).any(axis=1)]
    assert len(failed) > 100
    for keep in (1, 100, 10**6):
        options = {"decoders": {"it": decoder}, "max_shots": 20_000, "seed": 5, "keep_failures": keep}
        assert np.array_equal(qpeel.simulate(code, 0.2, **options).points[0].failures, failed[:keep])
    assert qpeel.simulate(code, 0.2, max_shots=10).points[0].failures is None


def test_a_study_depends_on_neither_threads_nor_executor_nor_resuming(tmp_path):
    want = outcome(mixed_study(threads=1))
    assert outcome(mixed_study(threads=3)) == want
    with ThreadPoolExecutor(3) as pool:
        assert outcome(mixed_study(executor=pool)) == want
    mixed_study(save=tmp_path / "run.csv", max_shots=100, keep_failures=0)
    for _ in range(2):
        assert outcome(mixed_study(save=tmp_path / "run.csv")) == want


@pytest.mark.parametrize(("word", "corrects", "rate"), [("XZZXI", 1, 0.003), ("XIZZIXIIIIIII", 2, 0.01)])
def test_a_y_on_a_stabilizer_code_is_one_error(word, corrects, rate):
    """So it fails no more often than there are too many errors."""
    code = qpeel.StabilizerCode([word[shift:] + word[:shift] for shift in range(len(word) - 1)])
    too_many = scipy.stats.binom.sf(corrects, code.n, rate)
    options = {"pauli_rate": rate, "max_shots": int(100 / too_many), "seed": 1}
    search, matching = qpeel.simulate(code, 0, decoders=["search", "matching"], **options).points
    assert 20 < search.errors < 130
    assert matching.errors > 3 * search.errors


def test_ldpcs_decoders_count_a_y_as_one_error_too():
    code = qpeel.StabilizerCode(["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"])
    decoders = {"whole": "bposd", "parts": lambda h: qpeel.BpOsdErasureDecoder(h, error_rates=0.02)}
    whole, parts = qpeel.simulate(
        code, 0.01, pauli_rate=0.01, decoders=decoders, max_shots=20_000, seed=1
    ).points
    assert 0 < 2 * whole.errors < parts.errors


@pytest.mark.parametrize(
    "code", [qpeel.StabilizerCode(["XXXX", "ZZZZ"]), qpeel.codes.toric(3)], ids=["Y", "CSS"]
)
def test_counts_of_the_search_of_0_2_0_are_kept_and_not_added_to(code, tmp_path, monkeypatch):
    def run(shots):
        return qpeel.simulate(code, 0.1, decoders=["search"], pauli_rate=0.05, max_shots=shots, save=path)

    path = tmp_path / "run.csv"
    with monkeypatch.context() as patch:
        prepare = CodeJob.prepare
        patch.setattr(CodeJob, "prepare", lambda *arguments: prepare(*arguments) and "search")
        run(500)
    before = path.read_bytes()
    with pytest.warns(UserWarning, match="starts afresh"):
        run(700)
    assert path.read_bytes().startswith(before)
    assert sorted(row.shots for row in sinter.read_stats_from_csv_files(path)) == [500, 700]
