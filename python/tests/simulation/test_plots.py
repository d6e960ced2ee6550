"""Plots as a referee would see them: what the colours mean, where the legend is, and how large the text."""

import itertools

import numpy as np
import pytest
import sinter
import stim
from matplotlib import pyplot
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.text import Text

import qpeel

pytestmark = pytest.mark.filterwarnings("error")

SIZES, RATES = (3, 5, 7, 11), (0.1, 0.15, 0.2)
DECODERS = {"auto": "auto", "matching": "matching", "search": "search", "peeling alone": None}
DEUTERANOPIA = [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]]
"""Machado, Oliveira and Fernandes' matrix, for linear RGB."""


def task(d, p, bias=1, **metadata):
    noise = {"distance": d, "rounds": 2, "before_round_data_depolarization": p * bias}
    circuit = stim.Circuit.generated("repetition_code:memory", **noise)
    return sinter.Task(circuit=circuit, json_metadata={"d": d, "p": p, "r": 2, **metadata})


def study(tasks, **options):
    return qpeel.simulate_circuits(tasks, **{"max_shots": 1000, "seed": 1, "threads": 1} | options)


@pytest.fixture(scope="module")
def sixteen():
    return study([task(d, p) for d in reversed(SIZES) for p in RATES], decoders=DECODERS)


@pytest.fixture(scope="module")
def biased():
    return study(
        [task(d, p, b, eta=b, q=2 * d - 1) for d in SIZES for p in RATES for b in (1.03, 1.2, 1.1, 1.31)]
    )


def curves(ax):
    return {line.get_label(): line for line in ax.lines if line.get_gid() == "qpeel"}


def legend_of(ax):
    return ax.get_legend() or ax.figure.legends[-1]


def labels(ax):
    return [text.get_text() for text in legend_of(ax).texts if text.get_text()]


def lightness(colour, seen_through=((1, 0, 0), (0, 1, 0), (0, 0, 1))):
    linear = np.array(seen_through) @ np.array(to_rgb(colour)) ** 2.2
    return 116 * (linear @ [0.2126, 0.7152, 0.0722]) ** (1 / 3) - 16


def assert_fit_to_print(ax, is_ours=True):
    figure = ax.figure
    figure.draw_without_rendering()
    box = legend_of(ax).get_window_extent()
    assert figure.bbox.contains(*box.min)
    assert figure.bbox.contains(*box.max)
    for panel in figure.axes:
        assert not box.overlaps(panel.bbox)
        assert not panel.get_xlabel() or not box.overlaps(panel.xaxis.label.get_window_extent())
        low, high = panel.get_xlim()
        ticks = [t for t in panel.get_xticklabels() if t.get_text() and low <= t.get_position()[0] <= high]
        boxes = [tick.get_window_extent() for tick in ticks]
        assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
    if is_ours:
        smallest = min(text.get_size() for text in figure.findobj(Text) if text.get_text())
        assert smallest * 3.4 / figure.get_figwidth() >= 7
        assert sum(panel.bbox.width * panel.bbox.height for panel in figure.axes) > 0.4 * np.prod(
            figure.bbox.size
        )


def test_colour_follows_the_size_and_the_marker_the_decoder(sixteen):
    ax = sixteen.plot(Figure())
    lines = [[curves(ax)[f"d = {d}, {name}"] for name in DECODERS] for d in SIZES]
    assert all(len({line.get_color() for line in row}) == 1 for row in lines)
    markers = {tuple(line.get_marker() for line in row) for row in lines}
    assert [len(set(row)) for row in markers] == [4]
    colours = [row[0].get_color() for row in lines]
    assert min(np.diff([lightness(colour) for colour in colours])) > 12
    assert min(np.diff([lightness(colour, DEUTERANOPIA) for colour in colours])) > 12
    assert labels(ax)[:8] == [*(f"d = {d}" for d in SIZES), *DECODERS]
    assert ax.get_ylabel() == "Failure rate per shot"
    assert_fit_to_print(ax)


def test_other_keys_get_panels(biased):
    ax = biased.plot(Figure())
    assert [panel.get_title() for panel in ax.figure.axes] == [f"eta = {b}" for b in (1.03, 1.1, 1.2, 1.31)]
    for panel in ax.figure.axes:
        assert list(curves(panel)) == [f"d = {d}" for d in SIZES]
        own = [p for p in biased.points if f"eta = {p.metadata['eta']}" == panel.get_title()][:3]
        assert curves(panel)["d = 3"].get_ydata().tolist() == [point.failure_rate for point in own]
    assert_fit_to_print(ax)


def test_a_second_result_finds_its_panel_and_its_colour(biased):
    rare = qpeel.estimate_rare_circuits([task(d, 0.01, 1.2, eta=1.2) for d in (3, 5)], samples=1024, seed=1)
    ax = rare.plot(biased.plot(Figure()))
    third = curves(ax.figure.axes[2])
    assert third["d = 5, estimated"].get_color() == third["d = 5"].get_color()
    assert len(ax.figure.legends) == 1


@pytest.mark.parametrize("layout", [None, "constrained", "tight"])
def test_the_users_own_axes_get_all_the_curves_and_keep_the_legend_on_the_page(biased, layout):
    ax = Figure(layout=layout).add_subplot()
    assert biased.plot(ax) is ax
    assert len({(line.get_color(), line.get_marker()) for line in curves(ax).values()}) == 16
    assert ax.figure.axes == [ax]
    assert_fit_to_print(ax, is_ours=False)


def test_distances_are_ticked_as_whole_numbers(sixteen):
    ax = study([task(3, 0.2), task(5, 0.2)]).plot()
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ["3", "5"]
    assert_fit_to_print(ax)
    pyplot.close(ax.figure)
    assert sixteen.plot(Figure(), x="d").get_xticks().tolist() == [3, 5, 7, 9, 11]


def test_sizes_and_kinds_of_noise_are_not_joined_for_having_their_own_rates():
    sizes = study([task(3, 0.1), task(3, 0.15), task(5, 0.2), task(5, 0.25)])
    assert list(curves(sizes.plot(Figure(), x="p"))) == ["d = 3", "d = 5"]
    kinds = study([task(3, p, kind="low" if p < 0.2 else "high") for p in (0.1, 0.15, 0.2, 0.25)])
    assert list(curves(kinds.plot(Figure()))) == ["kind = low", "kind = high"]


def test_the_axes_say_when_a_rate_is_for_a_round_and_never_show_both():
    result = study([task(3, p) for p in RATES])
    ax = result.plot(Figure(), per_round=True)
    assert ax.get_ylabel() == "Failure rate per round"
    assert curves(ax)["auto"].get_ydata().tolist() == [p.per_round().failure_rate for p in result.points]
    by_distance = curves(result.plot(Figure(), per_round="d"))["auto"]
    assert by_distance.get_ydata().tolist() == [p.per_round(3).failure_rate for p in result.points]
    with pytest.raises(ValueError, match="these axes show the failure rate per round"):
        result.plot(ax)
    ax.clear()
    assert list(curves(result.plot(ax))) == ["auto"]


def test_codes_thresholds_and_postselection_are_fit_to_print():
    codes = [qpeel.codes.toric(d) for d in range(3, 19)]
    result = qpeel.simulate(codes, [0.4, 0.45, 0.5, 0.55, 0.6], max_shots=1500, seed=1)
    assert_fit_to_print(result.plot(Figure()))
    assert_fit_to_print(qpeel.fit_threshold(result).plot(Figure()))
    gaps = study([task(d, p) for d in (3, 5) for p in RATES], gaps=True, decoders=["auto", "matching"])
    assert_fit_to_print(gaps.plot_postselected(Figure()))


def test_users_text_stays_text_in_titles_legends_and_labels():
    odd = r"$\oops{$ _"
    tasks = [task(3 + 2 * i, p, 1 + j / 7) for i in (0, 1) for j in (0, 1, 2) for p in (0.1, 0.2)]
    for i, one in enumerate(tasks):
        one.json_metadata = {"d": i // 6, f"_{odd}": f"{odd}{i // 2 % 3}", odd: i % 2 + 0.5}
    ax = study(tasks, decoders={f"_{odd}": "auto", odd: "matching"}).plot(Figure(), x=odd)
    ax.figure.draw_without_rendering()
    assert ax.figure.axes[-1].get_xlabel() == odd
    assert f"d = 0, _{odd}" in labels(ax)
    assert r"$\oops{$" in ax.get_title()
