"""The failures of each observable."""

import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import sinter
import stim

import qpeel
from simulating import SaysNoFlips

from .test_saved_circuits import SINTER, format_3_study

SAMPLE = Path(__file__).with_name("saved_format_3_observables.csv")


def toric(rounds=3, rate=0.02, share=0.7):
    plain = qpeel.memory_circuit(qpeel.codes.toric(3), rounds)
    return qpeel.add_erasure_noise(plain, rate, erasure_fraction=share)


def coins(*rates):
    lines = (f"X_ERROR({p}) {k}\nM {k}\nOBSERVABLE_INCLUDE({k}) rec[-1]" for k, p in enumerate(rates))
    return stim.Circuit("\n".join(lines))


def point_of(task, **options):
    (point,) = qpeel.simulate_circuits(task, **{"seed": 1, "max_shots": 1500} | options).points
    return point


def mistakes_of(circuit, fallback="auto", **options):
    shots = qpeel.CircuitSampler(circuit, seed=1).sample(1500)
    found = qpeel.CircuitDecoder.from_circuit(circuit, fallback=fallback).decode_batch(
        shots.events, **options
    )
    return shots, found.predictions != shots.flips, found.status > 0


def ours_in_python(model):
    return qpeel.CircuitDecoder.from_circuit(toric(), fallback=None)


@pytest.mark.parametrize(
    ("circuit", "fallback", "options"),
    [
        (toric(), "auto", {}),
        (toric(), "auto", {"gaps": True}),
        (toric(), "search", {"threads": 3}),
        (toric(), None, {}),
        (toric(), None, {"decoders": {"mine": ours_in_python}}),
        (toric(300, 0.002, 0.9), "auto", {}),
    ],
    ids=["whole", "gaps", "search", "unsolved", "in Python", "windows"],
)
@pytest.mark.parametrize("postselects", [False, True])
def test_they_are_those_of_the_samplers_shots(circuit, fallback, options, postselects):
    shots, mistakes, unsolved = mistakes_of(circuit, fallback)
    task, kept = sinter.Task(circuit=circuit), np.ones(1500, bool)
    if postselects:
        mask = np.packbits(np.arange(circuit.num_detectors) % 997 < 5, bitorder="little")
        task = sinter.Task(circuit=circuit, postselection_mask=mask)
        kept = ~shots.events[:, np.arange(circuit.num_detectors) % 997 < 5].any(axis=1)
    point = point_of(task, **{"decoders": [fallback]} | options)
    assert point.num_observables == 2
    assert point.observable_errors == tuple((mistakes | unsolved[:, None])[kept].sum(axis=0))
    assert min(point.observable_errors) > 0


@pytest.mark.parametrize("decoder", ["auto", SaysNoFlips])
def test_each_has_its_own_rate_and_a_postselected_one_has_none(decoder):
    task = sinter.Task(circuit=coins(0.1, 0, 0.3, 0.2), postselected_observables_mask=np.array([8], np.uint8))
    with ThreadPoolExecutor(2) as pool:
        point = point_of(task, decoders={"it": decoder}, max_shots=50_000, executor=pool)
    rates = np.array(point.observable_errors) / (point.shots - point.discards)
    assert rates == pytest.approx([0.1, 0, 0.3, 0], rel=0.05)


def test_dropping_shots_by_gap_leaves_only_what_is_known():
    point = point_of(toric(), gaps=True)
    assert point.postselected(0).observable_errors == point.observable_errors
    assert (point.postselected(0.2).observable_errors, point.postselected(0.2).num_observables) == (None, 2)
    single = point_of(coins(0.2), gaps=True).postselected(0.5)
    assert single.observable_errors == (single.errors,)


def combine(path):
    path.write_bytes(subprocess.run([SINTER, "combine", path], capture_output=True, check=True).stdout)


def test_they_resume_also_after_sinter_combine(tmp_path):
    path, circuit = tmp_path / "run.csv", coins(0.1, 0, 0.3)
    point_of(circuit, max_shots=700, save=path)
    combine(path)
    for shots in (1500, 300):
        resumed, fresh = point_of(circuit, max_shots=shots, save=path), point_of(circuit, max_shots=shots)
        assert resumed.observable_errors == fresh.observable_errors
    (row,), whole = (
        sinter.read_stats_from_csv_files(path),
        qpeel.simulate_circuits(circuit, max_shots=1500, seed=1),
    )
    for counts in (row.custom_counts, whole.stats[0].custom_counts):
        assert tuple(counts[f"L{k}_errors"] for k in range(3)) == whole.points[0].observable_errors


def as_an_older_release_wrote(text):
    rows = [
        line.split(',""shots_with')[0] + '}"' if "shots_with" in line else line for line in text.splitlines()
    ]
    return "\n".join(rows) + "\n"


@pytest.mark.parametrize("is_combined", [False, True])
def test_among_older_rows_they_are_unknown_and_not_too_few(tmp_path, is_combined):
    path, circuit = tmp_path / "run.csv", coins(0.1, 0.3)
    point_of(circuit, max_shots=512, save=path)
    path.write_text(as_an_older_release_wrote(path.read_text()))
    point_of(circuit, max_shots=1024, save=path)
    if is_combined:
        combine(path)
    point = point_of(circuit, save=path)
    assert (point.errors, point.num_observables) == (point_of(circuit).errors, 2)
    assert point.observable_errors is None


def test_a_single_observable_of_older_rows_has_all_the_errors(tmp_path):
    path = shutil.copy(SAMPLE.with_name("saved_format_3.csv"), tmp_path)
    for point in format_3_study(max_shots=1000, save=path).points:
        assert point.observable_errors == (point.errors,)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("L2_errors", "L7_errors"),
        ('L2_errors"":', 'L2_errors"":99'),
        ("L2_errors", "other"),
        ("with_3", "with_2"),
    ],
)
def test_changed_counts_are_refused(tmp_path, old, new):
    (path := tmp_path / "run.csv").write_text(SAMPLE.read_text().replace(old, new))
    with pytest.raises(ValueError, match="line 2: its counts by observable have been changed"):
        point_of(coins(0.1), save=path)


def test_too_many_for_a_cell_leave_a_file_that_sinter_reads(tmp_path):
    path, circuit = tmp_path / "run.csv", coins(*[0.4] * 9000)
    assert len(point_of(circuit, max_shots=64, save=path).observable_errors) == 9000
    assert sinter.read_stats_from_csv_files(path)[0].shots == 64
    point = point_of(circuit, max_shots=128, save=path)
    assert (point.errors, point.num_observables, point.observable_errors) == (128, 9000, None)


def sample_study(**options):
    task = sinter.Task(circuit=coins(0.1, 0, 0.3), json_metadata={"d": 1, "p": 0.1, "r": 2})
    return qpeel.simulate_circuits(task, decoders=["matching"], **options)


def test_the_sample_opens_whole_and_resumes(tmp_path):
    """The sample must never be regenerated: users have files like it."""
    path = Path(shutil.copy(SAMPLE, tmp_path))
    flips = qpeel.CircuitSampler(coins(0.1, 0, 0.3), seed=7).sample(1000).flips
    assert sample_study(max_shots=600, save=path).points[0].observable_errors == tuple(
        flips[:600].sum(axis=0)
    )
    assert path.read_bytes() == SAMPLE.read_bytes()
    assert sample_study(max_shots=1000, save=path).points[0].observable_errors == tuple(flips.sum(axis=0))
