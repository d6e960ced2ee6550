"""`fit_threshold`, on the toric code, whose threshold is that of percolation, and on made-up curves."""

import numpy as np
import pytest
import sinter
from matplotlib.figure import Figure

import qpeel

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


def test_the_error_bar_covers_the_toric_codes_threshold_over_many_seeds():
    assert_honest([qpeel.fit_threshold(toric([6, 8, 12], max_shots=4096, seed=s)) for s in range(60)], 0.5)


@pytest.mark.parametrize("scatter", [0, 0.005])
def test_the_error_bar_allows_for_a_poor_fit(scatter):
    rng = np.random.default_rng(1)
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
