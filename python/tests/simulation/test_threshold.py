"""`fit_threshold`, on the toric code, whose threshold is that of percolation, and on made-up curves."""

import dataclasses
import re
import warnings

import numpy as np
import pytest
import sinter
from matplotlib.figure import Figure

import qpeel

pytestmark = pytest.mark.filterwarnings("error")

RATES = np.linspace(0.44, 0.56, 7)


def toric(distances, rates=RATES, **options):
    return qpeel.simulate([qpeel.codes.toric(d) for d in distances], rates, **options)


def made_up(rng, scatter=0.0, shots=20_000, sizes=(5, 7, 9, 11), **metadata):
    """Curves that cross at 0.03 with an exponent of 1.5. With scatter no smooth curve fits them."""
    return [
        sinter.TaskStats(
            strong_id=f"{d} {p} {metadata}",
            decoder="any",
            json_metadata={"d": d, "p": p, **metadata},
            shots=shots,
            errors=int(
                rng.binomial(
                    shots, 0.5 / (1 + np.exp(1 - 30 * (p - 0.03) * d ** (2 / 3))) + rng.normal(0, scatter)
                )
            ),
        )
        for d in sizes
        for p in np.linspace(0.024, 0.036, 9).tolist()
    ]


@pytest.mark.long
def test_the_toric_code_has_the_threshold_and_exponent_of_percolation():
    threshold = qpeel.fit_threshold(toric([8, 12, 16, 24], max_shots=50_000, seed=1))
    assert abs(threshold.rate - 0.5) < 3 * threshold.error < 0.002
    assert threshold.exponent == pytest.approx(4 / 3, abs=0.07)
    labels = [text.get_text() for text in threshold.plot(Figure().add_subplot()).get_legend().texts]
    assert {"toric_8", "toric_24"} < set(labels)
    assert any(f"{threshold.rate:.3f}"[:4] in label for label in labels)


def assert_honest(fits, truth):
    misses = np.array([abs(fit.rate - truth) / fit.error for fit in fits])
    assert (misses < 2).mean() >= 0.88
    assert (misses > 0.5).mean() >= 0.35


@pytest.mark.long
def test_the_error_bar_covers_the_toric_codes_threshold_over_many_seeds():
    assert_honest([qpeel.fit_threshold(toric([6, 8, 12], max_shots=4096, seed=s)) for s in range(60)], 0.5)


@pytest.mark.long
@pytest.mark.parametrize("scatter", [0, 0.005])
def test_the_error_bar_allows_for_a_poor_fit(scatter):
    rng = np.random.default_rng(1)
    with warnings.catch_warnings():
        if scatter:
            warnings.filterwarnings("ignore", "the fit (is poor|gives)")
        assert_honest([qpeel.fit_threshold(made_up(rng, scatter)) for _ in range(80)], 0.03)


def test_a_saved_file_gives_the_same_fit_for_the_decoder_that_is_named(tmp_path):
    result = toric(
        [6, 10], decoders=["cluster", "gaussian"], max_shots=4000, seed=1, save=tmp_path / "run.csv"
    )
    stats = sinter.read_stats_from_csv_files(tmp_path / "run.csv")
    assert (
        qpeel.fit_threshold(stats, decoder="gaussian").rate
        == qpeel.fit_threshold(result, decoder="gaussian").rate
    )
    with pytest.raises(ValueError, match="decoder must be one of 'cluster', 'gaussian'"):
        qpeel.fit_threshold(result)


@pytest.mark.parametrize(
    ("distances", "rates", "message"),
    [
        ([8], RATES, "only one size"),
        ([6, 12], [0.3, 0.35, 0.4, 0.45], "don't cross.*higher rates"),
        ([6, 12], [0.54, 0.56, 0.58, 0.6], "don't cross.*lower rates"),
        ([6, 12], [0.01, 0.02, 0.03], "don't cross"),
        ([6, 12], [0.45, 0.55], "6 points or more"),
    ],
)
def test_curves_that_show_no_threshold_are_refused(distances, rates, message):
    with pytest.raises(ValueError, match=message):
        qpeel.fit_threshold(toric(distances, rates, max_shots=5000, seed=1))


def test_wrong_data_is_refused():
    rng = np.random.default_rng(2)
    with pytest.raises(ValueError, match=r"mixes experiments.*R is 0\.5 or 0\.9"):
        qpeel.fit_threshold(made_up(rng, R=0.5) + made_up(rng, R=0.9))
    with pytest.raises(ValueError, match=r"under 'L'.*size="):
        qpeel.fit_threshold(made_up(rng), size="L")
    with pytest.raises(TypeError, match="TaskStats"):
        qpeel.fit_threshold("run.csv")


def relabelled(stats, change):
    return [
        dataclasses.replace(one, json_metadata={**one.json_metadata, **change(one.json_metadata)})
        for one in stats
    ]


@pytest.mark.parametrize("other_sizes", [(5, 7), (9, 11)])
@pytest.mark.parametrize(
    ("one", "other"),
    [
        ({"code": "surface"}, {"code": "color"}),
        ({"R": 0.5}, {"R": 0.9}),
        ({"noise": {"biased": True}}, {"noise": {"biased": False}}),
        ({"basis": "x"}, {}),
    ],
)
def test_two_experiments_are_refused_whether_or_not_they_share_sizes(one, other, other_sizes):
    rng = np.random.default_rng(3)
    with pytest.raises(ValueError, match=f"mixes experiments.*{next(iter(one))} is"):
        qpeel.fit_threshold(made_up(rng, sizes=(5, 7), **one) + made_up(rng, sizes=other_sizes, **other))


def test_what_may_be_two_experiments_is_warned_of():
    stats = made_up(np.random.default_rng(4), sizes=(5, 7, 9))
    with pytest.warns(UserWarning, match="one family"):
        qpeel.fit_threshold(relabelled(stats, lambda m: {"code": {5: "a", 7: "b", 9: "c"}[m["d"]]}))
    with pytest.warns(UserWarning, match="rounds is 5 or 7, and splits the sizes"):
        qpeel.fit_threshold(relabelled(stats, lambda m: {"rounds": min(m["d"], 7)}))


def test_keys_that_follow_the_size_or_rate_and_other_seeds_are_one_experiment():
    rng = np.random.default_rng(5)
    stats = relabelled(
        made_up(rng, seed=1) + made_up(rng, seed=2),
        lambda m: {
            "code": f"surface_{m['d']}",
            "rounds": m["d"],
            "q": m["p"] / 9,
            "file": f"{m['d']}_{m['p']}",
        },
    )
    both, half = qpeel.fit_threshold(stats), qpeel.fit_threshold(stats[: len(stats) // 2])
    assert abs(both.rate - 0.03) < 3 * both.error < 3 * half.error


def test_differences_that_no_key_records_are_refused():
    rng = np.random.default_rng(6)
    stats, again = made_up(rng, seed=1), made_up(rng, seed=1)
    with pytest.raises(ValueError, match="strong_id"):
        qpeel.fit_threshold(
            stats + [dataclasses.replace(one, strong_id=f"{one.strong_id}!") for one in again]
        )
    with pytest.raises(ValueError, match=r"in one run and .* in another"):
        qpeel.fit_threshold(stats + [dataclasses.replace(one, errors=one.errors // 2) for one in again])
    with pytest.raises(ValueError, match="same shots twice"):
        qpeel.fit_threshold(stats + stats)


def test_our_own_runs_pool_only_with_other_seeds(tmp_path):
    def run(distances, **options):
        return toric(distances, **{"max_shots": 2048, "seed": 1, "threads": 1, **options}).to_sinter()

    stats = run([6, 12], save=tmp_path / "run.csv")
    renamed = relabelled(run([6, 12], seed=2), lambda m: {"code": f"torus {m['n']}"})
    pooled = qpeel.fit_threshold(stats + renamed)
    assert abs(pooled.rate - 0.5) < 3 * pooled.error
    surface = qpeel.simulate(qpeel.codes.get("surface_9"), RATES, max_shots=64, threads=1).to_sinter()
    for data, message in [
        (stats + run([6, 12], max_shots=1024), "same shots twice"),
        (sinter.read_stats_from_csv_files(*[tmp_path / "run.csv"] * 2), "same shots twice"),
        (stats + surface, 'code is "surface_9" or "toric_'),
        (run([6]) + run([12], sector="z"), 'sector is "x" or "z"'),
        (run([6]) + run([12], decoders={"cluster": "peeling"}), "method is"),
        (run([6]) + relabelled(run([12]), lambda _: {"pauli_rate": 0.01}), "pauli_rate differs"),
    ]:
        with pytest.raises(ValueError, match=message):
            qpeel.fit_threshold(data)


def test_a_fit_on_the_plateau_is_refused_with_rates_that_mend_it():
    with pytest.raises(ValueError, match=r"cross between 0\.4 and 0\.6") as refusal:
        qpeel.fit_threshold(toric([8, 12, 16], [0.2, 0.4, 0.6, 0.8], max_shots=10_000, seed=0))
    rates = [float(rate) for rate in re.findall(r"0\.\d+", str(refusal.value).split("Run every size")[1])]
    threshold = qpeel.fit_threshold(toric([8, 12, 16], rates, max_shots=10_000, seed=0))
    assert abs(threshold.rate - 0.5) < 3 * threshold.error < 0.02


def test_a_poor_fit_is_warned_of():
    with pytest.warns(UserWarning, match="the fit is poor.*Run every size at"):
        qpeel.fit_threshold(made_up(np.random.default_rng(1), 0.005, shots=10**6))


def test_rates_that_miss_the_rise_are_warned_of_though_the_fit_looks_good():
    with pytest.warns(UserWarning, match="too far apart.*Run every size at"):
        qpeel.fit_threshold(toric([8, 16], np.linspace(0.43, 0.93, 6), max_shots=4000, seed=1))
