import base64
import re

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from matplotlib.figure import Figure

import qpeel
import reference
from decoders.test_cluster import PAPERS_STOPPING_SET, glued_cycles, random_matrices


def texts(axes):
    return sorted(text.get_text() for text in axes.texts)


def test_the_papers_stopping_set_has_its_five_clusters():
    explanation = qpeel.ClusterDecoder(PAPERS_STOPPING_SET).explain([1] * 8)
    from_one = [([v + 1 for v in b.variables], [c + 1 for c in b.checks]) for b in explanation.clusters]
    assert from_one == [([4, 5, 6], [2, 3, 4]), ([1, 2], [1, 2]), ([6, 7], [5, 6]), ([3], [2]), ([8], [6])]
    assert (explanation.cut_variables, explanation.cut_checks) == ((5,), (1, 5))

    graph, tree = explanation.plot(Figure()).axes
    assert texts(graph) == [f"c{c}" for c in range(6)] + [f"v{v}" for v in range(8)]
    assert texts(tree) == [f"B{i}\nsize {size}" for i, size in enumerate([3, 2, 2, 1, 1])] + [
        "c1",
        "c5",
        "v5",
    ]
    edges = [line.get_color() for line in graph.lines if len(line.get_xdata()) == 2]
    assert sorted(map(edges.count, set(edges))) == [1, 1, 4, 4, 7]


@settings(max_examples=150)
@given(random_matrices() | glued_cycles())
def test_clusters_and_cut_nodes_agree_with_networkx(h):
    erasure = np.arange(h.shape[1]) % 11 != 10
    explanation = qpeel.ClusterDecoder(h).explain(erasure)
    stopping_set, _ = reference.peel(h, np.zeros(len(h)), erasure)
    graph = reference.tanner_graph(h, stopping_set)

    def nodes(variables, checks):
        return sorted([("v", v) for v in variables] + [("c", c) for c in checks])

    assert list(explanation.stopping_set) == np.flatnonzero(stopping_set).tolist()
    found = sorted(nodes(cluster.variables, cluster.checks) for cluster in explanation.clusters)
    assert found == sorted(map(sorted, nx.biconnected_components(graph)))
    assert nodes(explanation.cut_variables, explanation.cut_checks) == sorted(nx.articulation_points(graph))


def test_a_big_stopping_set_gets_a_summary_of_bounded_size():
    checks = qpeel.codes.toric(60).hz
    explanation = qpeel.ClusterDecoder(checks).explain(np.random.default_rng(1).random(7200) < 0.48)
    figure = explanation.plot(Figure())
    sizes, tree = figure.axes
    assert sizes.get_title() == "Cluster sizes"
    assert f"of {len(explanation.clusters):,} clusters" in tree.get_title()
    assert len(tree.texts) < 100
    assert max(figure.get_size_inches()) < 13
    assert len(repr(explanation)) < 200


@pytest.mark.parametrize("h", [PAPERS_STOPPING_SET, np.zeros((1, 8)), np.zeros((0, 100))])
def test_the_notebook_display_is_a_picture(h):
    (image,) = re.findall('base64,([^"]+)', qpeel.ClusterDecoder(h).explain([1] * h.shape[1])._repr_html_())
    assert base64.b64decode(image).startswith(b"\x89PNG")


def test_nothing_left_to_explain():
    explanation = qpeel.ClusterDecoder([[1, 1]]).explain([1, 0])
    assert explanation._repr_html_() == "<p>Peeling resolves all 1 erased qubits.</p>"
    assert explanation.plot(Figure()).axes == []


def test_a_fatal_erasure_shows_the_logicals_that_it_hides():
    code, fatal = qpeel.codes.get("bb_72"), 0
    decoder = qpeel.ClusterDecoder(code.hz, observables=code.lz)
    for erasure in reference.sample(code.hz, 0.35, 60)[1]:
        explanation, lost = decoder.explain(erasure), reference.lost_logicals(code.hz, code.lz, erasure)
        operators = np.array([np.isin(range(code.n), qubits) for qubits in explanation.lost_logicals])
        assert len(operators) == lost
        assert ("no logical" not in repr(explanation)) == bool(lost)
        if lost:
            fatal += 1
            assert reference.valid(code.hz, 0, erasure, operators).all()
            assert reference.rank(reference.times(code.lz, operators)) == lost
    assert 10 < fatal < 50
