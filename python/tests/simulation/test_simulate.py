import functools
import math
import types
import warnings

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import paper
import qpeel
import reference
from qpeel._simulation.running import series
from simulating import Wrapped, counts, sample, small_code
from subprocesses import run_python

CODE = small_code()


def simulate(rates=(0.3,), **options):
    return qpeel.simulate(CODE, rates, **{"seed": 5, "max_shots": 1000, **options})


def failures(sector, rate, shots, cap=None):
    """Which shots failed and which were unsolved, by decode_batch and plain products."""
    checks, logicals = (CODE.hz, CODE.lz) if sector == "x" else (CODE.hx, CODE.lx)
    erasures, errors = sample(CODE.n, sector, 5, rate, shots)
    decoder = qpeel.ClusterDecoder(checks, max_cluster_size=cap)
    batch = decoder.decode_batch(reference.times(checks, errors), erasures)
    unsolved = batch.status != 0
    return unsolved | reference.times(logicals, batch.corrections ^ errors).any(axis=1), unsolved


@pytest.mark.parametrize("sector", ["x", "z", "both"])
@pytest.mark.parametrize("shots", [1, 63, 1000, 3001])
def test_the_counts_are_those_of_decoding_the_shots_by_hand(sector, shots):
    sides = "xz" if sector == "both" else sector
    failed, unsolved = np.any([failures(side, 0.35, shots, cap=6) for side in sides], axis=0)
    decoders = {
        "by name": "cluster-6",
        "a user's": functools.partial(Wrapped, cap=6),
        "no observables": lambda h: qpeel.ClusterDecoder(h, max_cluster_size=6),
        "wrong observables": lambda h: qpeel.ClusterDecoder(h, observables=h, max_cluster_size=6),
        "decode only": lambda h: types.SimpleNamespace(
            decode=qpeel.ClusterDecoder(h, max_cluster_size=6).decode
        ),
    }
    result = simulate([0.35], decoders=decoders, sector=sector, max_shots=shots)
    assert counts(result) == [(label, 0.35, shots, failed.sum(), unsolved.sum()) for label in decoders]
    assert shots < 1000 or 0 < unsolved.sum() < failed.sum() < shots


def test_the_rate_is_the_best_possible_on_shots_that_numpy_draws():
    _, erasures, _ = reference.sample(CODE.hz, 0.35, 1500)
    best = [1 - 0.5 ** reference.lost_logicals(CODE.hz, CODE.lz, erasure) for erasure in erasures]
    (point,) = simulate([0.35], max_shots=50_000).points
    assert abs(point.failure_rate - np.mean(best)) < 4 * math.hypot(stats.sem(best), math.sqrt(0.25 / 50_000))


@pytest.mark.parametrize(
    ("n", "name"),
    [(882, "pruned-1"), (882, "pruned-2"), *((1600, name) for name in ("peeling", "vh", "cluster"))],
)
def test_a_point_of_the_paper(shared, n, name):
    (point,) = qpeel.simulate(paper.code(shared, n), 0.3, decoders=name, max_shots=20_000, seed=1).points
    published = paper.failure_rate(shared, n, name, 0.3)
    assert paper.standard_errors_apart(point.failure_rate, point.shots, *published) < 4


def test_every_name_works_and_the_decoders_rank_as_they_must():
    names = [
        "peeling",
        "pruned-1",
        "pruned-2",
        "vh",
        "cluster-4",
        "pruned-cluster-4",
        "bpgd",
        "bposd",
        "bplsd",
    ]
    exact = ["cluster", "pruned-cluster", "gaussian", "inactivation"]
    code = qpeel.codes.hypergraph_product(qpeel.codes.regular_ldpc(16))
    result = qpeel.simulate(code, 0.3, decoders=names + exact, sector="both", seed=5, max_shots=256)
    gave_up = {point.decoder: point.gave_up for point in result.points}
    assert list(gave_up) == names + exact
    assert gave_up["peeling"] > gave_up["pruned-1"] >= gave_up["pruned-2"] > gave_up["vh"]
    assert gave_up["peeling"] > gave_up["cluster-4"] > gave_up["pruned-cluster-4"] > 0
    assert max(gave_up[name] for name in ("bpgd", "bposd", "bplsd")) < gave_up["peeling"]
    assert [gave_up[name] for name in exact] == [0] * 4


@pytest.mark.parametrize("max_errors", [1, 40, 100, 300, 10**6])
def test_max_errors_stops_at_the_first_chunk_end_that_has_them(max_errors):
    ends = [*range(256, 2049, 256), 2560, 3072, 3584, 4096, 5120, 6144, 7168, 8192, 10240, 11_111]
    so_far = np.cumsum(failures("x", 0.2, 11_111)[0])
    end = next((end for end in ends if so_far[end - 1] >= max_errors), 11_111)
    (point,) = simulate([0.2], max_shots=11_111, max_errors=max_errors).points
    assert (point.shots, point.errors) == (end, so_far[end - 1])


@pytest.mark.parametrize("threads", [1, 2, 7])
def test_the_counts_depend_on_neither_threads_nor_timing(threads, monkeypatch):
    options = {"decoders": {"a": "cluster-6", "b": Wrapped}, "max_shots": 9000, "max_errors": 150}
    expected = counts(simulate([0.1, 0.2, 0.4], **options))
    rng = np.random.default_rng(threads)
    monkeypatch.setattr(series.Series, "_slice_size", lambda *_: 64 * int(rng.integers(1, 9)))
    assert counts(simulate([0.4, 0.1, 0.2], threads=threads, **options)) == expected


def test_without_a_seed_runs_differ_and_can_be_repeated():
    first, second = (simulate([0.3, 0.4], seed=None) for _ in range(2))
    assert first.seed != second.seed
    assert counts(simulate([0.3, 0.4], seed=first.seed)) == counts(first)


def answering(answer):
    return {"mine": lambda _: types.SimpleNamespace(decode_batch=answer)}


def test_a_decoder_that_claims_success_is_not_believed():
    def lie(syndromes, erasures):
        syndromes[:] = erasures[:] = 0
        return qpeel.BatchResult(erasures, np.zeros(len(erasures), np.uint8), None)

    _, errors = sample(CODE.n, "x", 5, 0.02, 1000)
    (point,) = simulate([0.02], decoders=answering(lie)).points
    assert point.gave_up == reference.times(CODE.hz, errors).any(axis=1).sum() > 500


def test_our_own_decoder_for_another_matrix_is_not_believed():
    with pytest.warns(UserWarning, match="another matrix"):
        (point,) = simulate(decoders={"swapped": lambda _: qpeel.ClusterDecoder(CODE.hx)}).points
    assert point.gave_up > 990


def test_a_subclass_of_our_decoder_is_asked_for_its_answers():
    class Lazy(qpeel.ClusterDecoder):
        def decode_batch(self, syndromes, erasures):
            return np.zeros_like(erasures)

    assert simulate(decoders={"lazy": Lazy}).points[0].gave_up > 990


@pytest.mark.parametrize(
    ("answer", "error", "message"),
    [
        (lambda s, e: e[0], ValueError, r"must have shape \(64, 100\)"),
        (lambda s, e: 2 * e, ValueError, "only 0 and 1"),
        (lambda s, e: None, TypeError, "is a NoneType"),
        (lambda s, e: 1 / 0, ZeroDivisionError, "division"),
    ],
)
def test_a_malformed_answer_is_an_error(answer, error, message):
    with pytest.raises(error, match=message):
        simulate(decoders=answering(answer))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rates": []}, "is empty"),
        ({"rates": [30]}, "from 0 to 1"),
        ({"rates": [math.nan]}, "from 0 to 1"),
        ({"rates": "0.3"}, "must be numbers"),
        ({"rates": [0.0, -0.0]}, "more than once"),
        ({"decoders": ["clutser"]}, "The names are cluster,"),
        ({"decoders": ["vh", "vh"]}, "more than once"),
        ({"decoders": [Wrapped]}, "needs a label"),
        ({"decoders": {"a": Wrapped(CODE.hz)}}, "a name or a factory"),
        ({"decoders": {"a": lambda _: 3}}, "must return a decoder"),
        ({"decoders": {"a\nb": "vh"}}, "one line"),
        ({"decoders": {1: "vh"}}, "must be a string"),
        ({"max_shots": 0}, "1 or more"),
        ({"max_shots": 1.5}, "must be an integer"),
        ({"max_errors": 0}, "1 or more"),
        ({"sector": "y"}, "sector must be"),
        ({"seed": -1}, "0 or more"),
        ({"seed": 2**64}, "less than"),
        ({"threads": 0}, "1 or more"),
        ({"executor": "my cluster"}, r"Client\(cluster\)"),
        ({"save": True}, "must be a path"),
    ],
)
def test_bad_arguments_are_refused_before_a_file_is_made(options, message, tmp_path):
    with pytest.raises((TypeError, ValueError), match=message):
        simulate(**{"save": tmp_path / "run.csv", **options})
    assert not list(tmp_path.iterdir())


def test_the_edges():
    result = simulate(np.array([1, 0]), max_shots=1e3, seed=2**64 - 1, decoders="peeling")
    assert counts(result) == [("peeling", 0, 1000, 0, 0), ("peeling", 1, 1000, 1000, 1000)]
    no_logicals = qpeel.simulate(
        ([[1, 1]], [[1, 1]]), 0.9, decoders={"a": "cluster", "b": Wrapped}, max_shots=99
    )
    assert [point.errors for point in no_logicals.points] == [0, 0]


@pytest.mark.parametrize(("errors", "shots"), [(0, 1), (0, 10**4), (3, 50), (50, 50), (7, 10**5)])
def test_the_interval_is_the_exact_binomial_one(errors, shots):
    expected = stats.binomtest(errors, shots).proportion_ci(0.95, "exact")
    assert qpeel.Point("a", 0.1, shots, errors, 0, 0).interval == pytest.approx(tuple(expected), rel=1e-6)


def test_the_interval_holds_beyond_32_bits():
    assert qpeel.Point("a", 0.1, 10**13, 0, 0, 0).interval == pytest.approx(
        (0, math.log(40) / 1e13), abs=1e-17
    )


def test_labels_stay_text_in_tables_and_plots():
    labels = ["<b>x</b>", r"$\nonsense{$", "_hidden"]
    result = simulate(decoders=dict.fromkeys(labels, "cluster"))
    assert all(label in str(result) for label in labels)
    assert "&lt;b&gt;x" in result._repr_html_()
    assert "<b>" not in result._repr_html_()
    ax = result.plot(Figure().add_subplot())
    ax.figure.draw_without_rendering()
    assert [text.get_text() for text in ax.get_legend().get_texts()] == labels


def test_the_plot_has_curves_intervals_and_upper_limits():
    result = simulate([0.001, 0.3, 0.4])
    none, *some = result.points
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        ax = result.plot(Figure().add_subplot())
    curve, limits = ax.lines
    assert ax.get_yscale() == "log"
    assert curve.get_xydata().tolist() == [[p.erasure_rate, p.failure_rate] for p in some]
    assert limits.get_xydata().tolist() == [[0.001, none.interval[1]]]
    assert np.allclose([bar[:, 1] for bar in ax.collections[0].get_segments()], [p.interval for p in some])


def test_results_that_share_axes_are_told_apart():
    ax = simulate(sector="z").plot(simulate().plot(Figure().add_subplot()))
    assert ax.lines[0].get_color() != ax.lines[1].get_color()
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    assert labels == ["cluster: [[100,10]], X errors", "cluster: [[100,10]], Z errors"]


def test_a_plain_run_is_silent_and_loads_no_other_library():
    source = """
        import sys, qpeel
        sys.stderr = sys.stdout
        qpeel.simulate(qpeel.codes.get("b1_882"), [0.3], max_shots=1000)
        print(sorted({"matplotlib", "sinter", "stim", "tqdm", "dask", "ldpc"} & set(sys.modules)))
    """
    assert run_python(source) == "[]"


def test_a_notebook_gets_a_widget_and_a_table():
    import nbclient
    import nbformat

    cell = nbformat.v4.new_code_cell('import qpeel\nqpeel.simulate(qpeel.codes.get("b1_882"), 0.44)')
    book = nbclient.execute(nbformat.v4.new_notebook(cells=[cell]))
    bar, table = book.cells[0].outputs
    assert "application/vnd.jupyter.widget-view+json" in bar.data
    assert "<td>100,000</td>" in table.data["text/html"]
