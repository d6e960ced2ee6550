"""PyMatching and ldpc in `sinter_decoders()`. sinter seeds nothing, so the bounds are wide."""

import pickle
import sys

import numpy as np
import pytest
import sinter
import stim

import qpeel
from circuit_reference import sample, surface

PLAIN = surface(3, after_clifford_depolarization=0.01)
# The observable is lost in half of the shots, and is then a coin toss. stim's shots never flip it.
LOSSY = stim.Circuit(
    "I_ERROR[loss](0.5) 0\nX_ERROR(0.1) 1\nM 0 1\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-2]"
)
BICYCLE = qpeel.memory_circuit(qpeel.codes.get("bb_72"), 1, schedule="bicycle")


def collect(circuit, decoders, **options):
    stats = sinter.collect(
        num_workers=1,
        tasks=[sinter.Task(circuit=circuit)],
        decoders=decoders,
        custom_decoders=qpeel.sinter_decoders(),
        max_shots=2000,
        **options,
    )
    return {stat.decoder: stat for stat in stats}


def compiled(circuit, name="pymatching"):
    task = sinter.Task(
        circuit=circuit, detector_error_model=circuit.detector_error_model(approximate_disjoint_errors=True)
    )
    return pickle.loads(pickle.dumps(qpeel.sinter_decoders()))[name].compiled_sampler_for_task(task)


@pytest.mark.long
def test_all_see_the_lost_atoms():
    stats = collect(LOSSY, list(qpeel.sinter_decoders()))
    assert set(stats) == {"qpeel", "pymatching", "bposd-cs10", "bplsd"}
    for stat in stats.values():
        assert stat.errors == pytest.approx(500, abs=120)


@pytest.mark.long
@pytest.mark.parametrize("option", ["count_detection_events", "count_observable_error_combos"])
def test_pymatching_still_takes_the_options_that_need_a_decoder(option):
    counts = collect(PLAIN, ["pymatching"], **{option: True})["pymatching"].custom_counts
    assert counts["detection_events" if "events" in option else "obs_mistake_mask=E"] > 0


def test_pymatching_reads_heralds():
    """The best decoder fails 0.0238 of these."""
    assert compiled(qpeel.add_erasure_noise(surface(3), 0.04)).sample(2000).errors == pytest.approx(
        48, abs=42
    )


@pytest.mark.filterwarnings("error")
def test_without_heralds_or_loss_pymatching_is_sinters():
    colour = stim.Circuit.generated(
        "color_code:memory_xyz", distance=5, rounds=2, after_clifford_depolarization=0.01
    )
    assert type(compiled(colour)).__module__.startswith("sinter.")
    assert type(compiled(surface(3, before_measure_flip_probability=0.1))).__module__.startswith("sinter.")


def test_a_circuit_that_matching_cannot_decode_stops_no_other_decoder():
    with pytest.warns(UserWarning, match="sinter's own"):
        compiled(qpeel.add_erasure_noise(BICYCLE, 0.01))
    with pytest.warns(UserWarning, match="are discarded.*bposd-cs10"):
        stats = compiled(qpeel.add_loss_noise(BICYCLE, 0.01)).sample(100)
    assert (stats.shots, stats.discards, stats.errors) == (100, 100, 0)


@pytest.mark.parametrize("name", ["pymatching", "bposd-cs10", "bplsd"])
def test_predicting_observables(name):
    (events, _), dem = sample(PLAIN, 500), PLAIN.detector_error_model(decompose_errors=True)
    theirs = sinter.predict_observables(dem=dem, dets=events, decoder="pymatching")
    ours = sinter.predict_observables(
        dem=dem, dets=events, decoder=name, custom_decoders=qpeel.sinter_decoders()
    )
    assert np.count_nonzero(ours != theirs) <= (0 if name == "pymatching" else 20) < theirs.sum() - 20


def test_a_missing_package_is_not_listed_but_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "ldpc", None)
    assert list(qpeel.sinter_decoders()) == ["qpeel", "pymatching"]
    assert "bplsd" in qpeel.sinter_decoders()
    assert "fusion_blossom" not in qpeel.sinter_decoders()
    with pytest.raises(ImportError, match="pip install ldpc"):
        compiled(PLAIN, "bplsd")
