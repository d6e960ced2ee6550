"""`estimate_rare`, against enumeration, sampling and known logicals."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import sparse

import qpeel
import reference
from enumeration import FIVE_QUBITS, bacon_shor, css_failure_rate, failure_rate, symplectic
from noisy_reference import every_row

RATES = [0.001, 0.05, 0.3]


@pytest.mark.long
@pytest.mark.parametrize("name", ["surface", "five qubits", "Bacon-Shor"])
def test_the_interval_covers_the_exact_rate_as_often_as_it_says(name):
    if name == "surface":
        exact = css_failure_rate(code := qpeel.codes.get("surface_3"), RATES)
    else:
        generators = FIVE_QUBITS if name == "five qubits" else bacon_shor(3)
        code = qpeel.StabilizerCode(generators, subsystem=name == "Bacon-Shor")
        exact = failure_rate(symplectic(generators), RATES)
    runs = [qpeel.estimate_rare(code, RATES, samples=2048, seed=seed, threads=1) for seed in range(120)]
    for points, truth in zip(zip(*(run.points for run in runs), strict=True), exact, strict=True):
        assert np.mean([point.interval[0] <= truth <= point.interval[1] for point in points]) >= 0.9
        scatter = np.std([point.failure_rate for point in points])
        assert np.mean([np.ptp(point.interval) for point in points]) < 5.5 * scatter
        assert np.mean([point.failure_rate for point in points]) == pytest.approx(truth, rel=0.02)
        assert max(point.lower_bound for point in points) <= truth
        assert np.mean([point.reliable for point in points]) > 0.98


@pytest.mark.long
@pytest.mark.parametrize(("name", "truth", "distance"), [("bb_72", 6.7e-7, 6), ("bb_144", 2.4e-13, 12)])
def test_bicycle_codes_have_their_rates_and_distances(name, truth, distance):
    code = qpeel.codes.get(name)
    result = qpeel.estimate_rare(code, 0.05, samples=40_000, seed=1)
    assert result.points[0].failure_rate == pytest.approx(truth, rel=0.2)
    assert result.points[0].reliable
    logical = np.isin(np.arange(code.n), result.lightest_logical)
    assert logical.sum() == distance
    assert not reference.times(code.hz, [logical]).any()
    assert reference.rank(np.vstack([code.hx.toarray(), logical])) > reference.rank(code.hx)


@pytest.mark.long
@pytest.mark.parametrize("sector", ["x", "z", "both"])
def test_it_agrees_with_simulate_and_draws_on_its_axes(sector):
    code, rates = (
        qpeel.codes.hypergraph_product(*(qpeel.codes.regular_ldpc(n) for n in (8, 12))),
        [0.1, 0.25, 0.6],
    )
    sampled = qpeel.simulate(code, rates, sector=sector, max_shots=200_000, seed=1)
    estimated = qpeel.estimate_rare(code, rates, sector=sector, samples=8192, seed=2)
    for one, other in zip(sampled.points, estimated.points, strict=True):
        assert abs(one.failure_rate - other.failure_rate) <= np.ptp(one.interval) + np.ptp(other.interval)
    axes = sampled.plot(Figure().add_subplot())
    assert estimated.plot(axes) is axes
    assert [text.get_text() for text in axes.get_legend().texts] == ["cluster", "splitting"]


def test_a_weak_code_beside_a_strong_one_does_not_fool_it_in_silence():
    """A repetition code of 14 seldom fails where the toric code starts to, but far below it alone does."""
    strong, weak = qpeel.codes.toric(20), np.eye(13, 14) + np.eye(13, 14, 1)
    code = qpeel.CssCode(
        sparse.block_diag([strong.hx, np.zeros((0, 14))]), sparse.block_diag([strong.hz, weak])
    )
    result = qpeel.estimate_rare(code, [0.01, 0.45], samples=2048, seed=1)
    low, high = result.points
    assert low.failure_rate < 1e-28 / 4
    assert low.lower_bound == pytest.approx(1e-28 / 2, rel=0.01)
    assert (low.reliable, high.reliable) == (False, True)
    assert result.lightest_logical == tuple(range(800, 814))
    assert str(result).count("may be too low") == result._repr_html_().count("may be too low") == 1
    assert "may be too low" in [
        text.get_text() for text in result.plot(Figure().add_subplot()).get_legend().texts
    ]


def test_few_survivors_are_not_relied_on():
    (point,) = qpeel.estimate_rare(qpeel.codes.get("bb_288"), 0.02, samples=2048, seed=1).points
    assert point.survivors < 30
    assert not point.reliable


def test_a_seed_repeats_whatever_the_threads():
    code = qpeel.codes.get("bb_72")
    first = qpeel.estimate_rare(code, [0, 0.1, 1], samples=4096, threads=1)
    again = qpeel.estimate_rare(code, [0, 0.1, 1], samples=4096, threads=3, seed=first.seed)
    assert (first.points, first.lightest_logical) == (again.points, again.lightest_logical)
    assert first.points != qpeel.estimate_rare(code, [0, 0.1, 1], samples=4096, seed=first.seed + 1).points
    assert [point.failure_rate for point in first.points[::2]] == pytest.approx([0, 1 - 0.5**12])


def test_it_shows_progress(capsys):
    qpeel.estimate_rare(qpeel.codes.toric(4), 0.1, samples=2048, progress=True)
    assert "light logicals" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"code": qpeel.CssCode([[1, 1]], [[1, 1]])}, "no logical qubit"),
        ({"erasure_rates": [1.5]}, "from 0 to 1"),
        ({"samples": 0}, "samples"),
        ({"samples": 10**11}, "at most"),
        ({"sector": "y"}, "sector"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        qpeel.estimate_rare(**{"code": qpeel.codes.toric(3), "erasure_rates": 0.1, **options})


def holds(point, truth):
    return point.interval[0] <= truth <= point.interval[1]


@pytest.mark.parametrize(("rate", "most_kept"), [(0.99, 4), (1, 0)])
def test_the_interval_holds_where_nearly_every_sample_is_alike(rate, most_kept):
    code = qpeel.codes.toric(3)
    erasures = every_row(code.n).astype(bool)
    erasures = erasures[(~erasures).sum(axis=1) <= most_kept]
    chances = np.where(erasures, rate, 1 - rate).prod(axis=1)
    # The erasures that were left out fail from never to 3/4 of the time.
    least = chances @ [1 - 0.5 ** reference.lost_logicals(code.hz, code.lz, erased) for erased in erasures]
    most = least + 0.75 * (1 - chances.sum())
    for seed in range(10):
        (point,) = qpeel.estimate_rare(code, rate, samples=2048, seed=seed, threads=1).points
        assert point.reliable
        assert 0.745 < point.interval[0] <= least <= most <= point.interval[1] <= 0.75


@pytest.mark.long
def test_runs_that_miss_a_light_logical_are_not_the_ones_relied_on():
    """Small codes side by side, so the rate is exact. Few starts hold the chain, which is the lightest."""
    rates, blocks = (
        np.linspace(0.05, 0.4, 8),
        [np.eye(n - 1, n) + np.eye(n - 1, n, 1) for n in (7, *[9] * 60)],
    )
    checks = sparse.block_diag(blocks)
    code = qpeel.CssCode(np.zeros((0, checks.shape[1])), checks)
    exact = 1 - (1 - rates**7 / 2) * (1 - rates**9 / 2) ** 60
    runs = [qpeel.estimate_rare(code, rates, samples=2048, seed=seed, threads=1) for seed in range(20)]
    quoted = [
        holds(p, truth) for run in runs for p, truth in zip(run.points, exact, strict=True) if p.reliable
    ]
    assert len(quoted) >= 20
    assert np.mean(quoted) >= 0.9


@pytest.mark.long
def test_a_known_logical_that_no_start_holds_is_allowed_for():
    """The chain of 8 fails p^8 / 2 of the time, about as often as the dense code beside it."""
    dense, chain = np.random.default_rng(0).integers(2, size=(60, 200)), np.eye(7, 8) + np.eye(7, 8, 1)
    code = qpeel.CssCode(np.zeros((0, 208)), sparse.block_diag([dense, chain]))
    for seed in range(4):
        low, high = qpeel.estimate_rare(code, [0.135, 0.25], samples=4000, seed=seed, threads=1).points
        assert (low.reliable, high.reliable) == (False, True)
        assert low.interval[1] > low.failure_rate + 0.135**8 / 2


@pytest.mark.long
@pytest.mark.parametrize(("name", "distance", "count"), [("bb_72", 6, 84), ("toric_8", 8, 16)])
def test_it_is_reliable_where_the_lightest_logicals_give_the_rate(name, distance, count):
    (point,) = qpeel.estimate_rare(qpeel.codes.get(name), 0.01, samples=50_000, seed=1, threads=1).points
    assert point.reliable
    assert point.failure_rate == pytest.approx(count * 0.01**distance / 2, rel=0.05)
