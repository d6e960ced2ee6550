import io
import pickle
import subprocess

import numpy as np
import pytest
import sinter
import stim

import qpeel
from circuit_reference import herald_detectors, sample, surface
from subprocesses import command, environment

# sinter seeds nothing, so bounds here are exact, or six standard errors wide.
ERASURE = qpeel.add_erasure_noise(surface(3), 0.04)
BEST = 0.0238
COIN = stim.Circuit("HERALDED_ERASE(1) 0\nDETECTOR rec[-1]\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]")
UNHERALDED = stim.Circuit("""
    HERALDED_ERASE(0.1) 0
    DETECTOR rec[-1]
    X_ERROR(0.5) 1
    M 1 2
    DETECTOR rec[-2]
    OBSERVABLE_INCLUDE(0) rec[-1]
""")


def stats_of(circuit, shots=4000, fallback="auto", **task):
    sampler = pickle.loads(pickle.dumps(qpeel.sinter_decoders(fallback=fallback)))["qpeel"]
    return sampler.compiled_sampler_for_task(sinter.Task(circuit=circuit, **task)).sample(shots)


def test_collect_with_both_forms_in_spawned_workers():
    decoders = {"qpeel": qpeel.sinter_decoders()["qpeel"], "from the model": qpeel.SinterDecoder()}
    stats = sinter.collect(
        num_workers=2,
        tasks=[sinter.Task(circuit=ERASURE)],
        decoders=list(decoders),
        custom_decoders=decoders,
        max_shots=50_000,
    )
    assert {stat.decoder for stat in stats} == set(decoders)
    for stat in stats:
        assert (stat.shots, stat.discards, stat.custom_counts) == (50_000, 0, {})
        assert stat.errors / stat.shots == pytest.approx(BEST, abs=0.005)


def test_sinters_own_command(tmp_path):
    ERASURE.to_file(tmp_path / "memory.stim")
    options = "--decoders qpeel --custom_decoders_module_function qpeel:sinter_decoders --processes 1 --quiet"
    main = command("from sinter._command._main import main; main()")
    arguments = [*main, "collect", "--circuits", tmp_path / "memory.stim", "--max_shots", "50000"]
    done = subprocess.run([*arguments, *options.split()], capture_output=True, text=True, env=environment())
    (stat,) = sinter.read_stats_from_csv_files(io.StringIO(done.stdout))
    assert stat.errors / stat.shots == pytest.approx(BEST, abs=0.005)


def test_a_sweep_may_start_at_no_erasure():
    plain = surface(3, after_clifford_depolarization=0.001)
    circuits = [
        plain,
        *(qpeel.add_erasure_noise(plain, p, joint=j) for p in (0, 0.001) for j in (False, True)),
    ]
    decoders = {"qpeel": qpeel.sinter_decoders()["qpeel"], "from the model": qpeel.SinterDecoder()}
    tasks = [sinter.Task(circuit=circuit, json_metadata=i) for i, circuit in enumerate(circuits)]
    stats = sinter.collect(
        num_workers=1, tasks=tasks, decoders=list(decoders), custom_decoders=decoders, max_shots=1000
    )
    assert len(stats) == 10
    assert max(stat.errors for stat in stats) < 15


def test_predict_observables_takes_the_sampler_too():
    events, _ = sample(ERASURE, 500)
    dem = ERASURE.detector_error_model(approximate_disjoint_errors=True)
    predictions = sinter.predict_observables(
        dem=dem, dets=events, decoder="qpeel", custom_decoders=qpeel.sinter_decoders()
    )
    assert np.array_equal(
        predictions, qpeel.CircuitDecoder.from_circuit(ERASURE).decode_batch(events).predictions
    )


def test_an_unsolved_shot_is_an_error_even_if_zeros_are_right():
    stats = stats_of(UNHERALDED, fallback=None, postselected_observables_mask=np.array([1], np.uint8))
    assert stats.errors == stats.custom_counts["unsolved"] == pytest.approx(2000, abs=200)
    assert stats.discards == 0
    stats = stats_of(UNHERALDED)
    assert stats.errors == 0
    assert stats.custom_counts == {"used_fallback": pytest.approx(2000, abs=200)}


def test_postselection():
    mask = np.packbits(np.isin(np.arange(168), herald_detectors(ERASURE)[:17]), bitorder="little")
    assert stats_of(ERASURE, postselection_mask=mask).discards == pytest.approx(4000 * 0.5, abs=200)
    everything = stats_of(COIN, postselection_mask=np.array([1], np.uint8))
    assert (everything.shots, everything.discards, everything.errors) == (4000, 4000, 0)
    mispredicted = stats_of(COIN, postselected_observables_mask=np.array([1], np.uint8))
    assert (mispredicted.discards, mispredicted.errors) == (pytest.approx(2000, abs=200), 0)
    assert stats_of(COIN).errors == pytest.approx(2000, abs=200)


def test_shots_come_from_the_circuit_and_beliefs_from_the_tasks_model():
    circuit = COIN + stim.Circuit("DETECTOR rec[-1]")
    assert stats_of(circuit).errors == 0
    misled = stim.DetectorErrorModel("error(0.5) D0 L0\nerror(0.5) D0 D1")
    assert stats_of(circuit, detector_error_model=misled).errors == 4000


def test_a_batch_has_at_least_one_shot_and_bounded_memory():
    assert stats_of(COIN, shots=0).shots == 1
    assert stats_of(qpeel.add_erasure_noise(surface(7), 0), shots=10**12).shots < 10**6


def test_the_decoder_form_keeps_sinters_contract():
    dem = ERASURE.detector_error_model(approximate_disjoint_errors=True, decompose_errors=True)
    compiled = pickle.loads(pickle.dumps(qpeel.SinterDecoder())).compile_decoder_for_dem(dem=dem)
    events, flips = sample(ERASURE, 2000, bit_packed=True)
    spaced = np.hstack([events, events])[:, : events.shape[1]]
    predictions = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=spaced)
    assert (predictions.dtype, predictions.shape) == (np.uint8, flips.shape)
    assert (predictions != flips).mean() == pytest.approx(BEST, abs=0.015)
    assert compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events[:0]).shape == (0, 1)


def test_the_decoder_form_raises_on_an_unsolved_shot():
    dem = UNHERALDED.detector_error_model(approximate_disjoint_errors=True)
    compiled = qpeel.SinterDecoder(herald_detectors=[0], fallback=None).compile_decoder_for_dem(dem=dem)
    with pytest.raises(qpeel.InconsistentSyndromeError):
        compiled.decode_shots_bit_packed(bit_packed_detection_event_data=np.array([[0], [2]], np.uint8))
