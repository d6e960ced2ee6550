"""The cluster decoder against plain elimination, networkx and the paper."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import paper
import qpeel
import reference
from qpeel import ClusterDecoder, Status

PAPERS_STOPPING_SET = np.array(
    [
        [1, 1, 0, 0, 0, 0, 0, 0],
        [1, 1, 1, 1, 0, 1, 0, 0],
        [0, 0, 0, 1, 1, 0, 0, 0],
        [0, 0, 0, 1, 1, 1, 0, 0],
        [0, 0, 0, 0, 0, 1, 1, 0],
        [0, 0, 0, 0, 0, 1, 1, 1],
    ]
)


@st.composite
def random_matrices(draw):
    m, n = draw(st.integers(0, 14)), draw(st.integers(1, 20))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    return (rng.random((m, n)) < draw(st.sampled_from([0.1, 0.2, 0.5]))).astype(np.uint8)


@st.composite
def glued_cycles(draw):
    """Bridges and cycles, each sharing one check or one variable with those before it."""
    h = np.ones((1, 1), np.uint8)
    for length in draw(st.lists(st.integers(1, 4), min_size=1, max_size=8)):
        m, n = h.shape
        checks, variables = list(range(m, m + length)), list(range(n, n + length))
        if draw(st.booleans()):
            checks[-1] = draw(st.integers(0, m - 1))
        else:
            variables[-1] = draw(st.integers(0, n - 1))
        h = np.pad(h, ((0, max(0, max(checks) + 1 - m)), (0, max(0, max(variables) + 1 - n))))
        h[checks, variables] = h[checks, np.roll(variables, 1)] = 1
    return h


def shots_for(h, seed):
    """Shots at all rates, many with everything erased. Every other syndrome is random."""
    syndromes, erasures, _ = reference.sample(h, np.linspace(0.3, 1.4, 16)[:, None], 16, seed)
    syndromes[::2] = np.random.default_rng(seed).integers(2, size=syndromes[::2].shape)
    return syndromes, erasures


def assert_exact(h, syndromes, erasures):
    result = ClusterDecoder(h, threads=1).decode_batch(syndromes, erasures)
    solvable = np.array([reference.solvable(h, s, e) for s, e in zip(syndromes, erasures, strict=True)])
    assert result.status.tolist() == np.where(solvable, Status.SOLVED, Status.INCONSISTENT).tolist()
    assert reference.valid(h, syndromes, erasures, result.corrections)[solvable].all()
    assert not result.corrections[~solvable].any()


def test_every_shot_of_the_papers_stopping_set():
    shots = np.array(list(itertools.product([0, 1], repeat=14)), np.uint8)
    assert_exact(PAPERS_STOPPING_SET, shots[:, :6], shots[:, 6:])


@settings(max_examples=200)
@given(random_matrices() | glued_cycles(), st.integers(0, 2**32))
def test_it_solves_what_elimination_can(h, seed):
    assert_exact(h, *shots_for(h, seed))


@settings(max_examples=150)
@given(random_matrices() | glued_cycles(), st.integers(0, 2**32), st.integers(0, 5))
def test_sizes_and_the_cap_agree_with_networkx(h, seed, cap):
    syndromes, erasures = shots_for(h, seed)
    observables = np.random.default_rng(seed).integers(2, size=(3, h.shape[1]))
    decoder = ClusterDecoder(h, observables=observables, max_cluster_size=cap, threads=1)
    analysis, result = decoder.analyze(erasures), decoder.decode_batch(syndromes, erasures)
    for shot, (syndrome, erasure) in enumerate(zip(syndromes, erasures, strict=True)):
        stopping_set, residual = reference.peel(h, syndrome, erasure)
        largest = reference.largest_cluster(h, stopping_set)
        assert analysis.stopping_set_size[shot] == stopping_set.sum()
        assert analysis.largest_cluster[shot] == largest
        assert analysis.lost_logicals[shot] == reference.lost_logicals(h, observables, erasure)
        if reference.solvable(h, syndrome, erasure):
            assert result.status[shot] == (
                Status.GAVE_UP if residual.any() and largest > cap else Status.SOLVED
            )
        else:
            assert result.status[shot] != Status.SOLVED


def test_analysis_of_a_real_code_at_every_rate():
    code = qpeel.codes.get("b1_882")
    _, erasures, _ = reference.sample(code.hz, np.linspace(0.3, 0.7, 30)[:, None], 30)
    decoder = ClusterDecoder(code.hz, observables=code.lz)
    analysis = decoder.analyze(reference.pack(erasures), bit_packed=True)
    stopping_sets = [reference.peel(code.hz, np.zeros(441), erasure)[0] for erasure in erasures]
    assert analysis.largest_cluster.tolist() == [reference.largest_cluster(code.hz, s) for s in stopping_sets]
    assert analysis.lost_logicals.tolist() == [reference.lost_logicals(code.hz, code.lz, e) for e in erasures]
    assert ClusterDecoder(code.hz).analyze(erasures).lost_logicals is None


@pytest.mark.long
@pytest.mark.parametrize(("name", "rate"), [("bb_144", 0.5), ("hgp_1600", 0.47), ("toric_6", 0.5)])
def test_lost_logicals_of_a_whole_block(name, rate):
    code = qpeel.codes.get(name)
    _, erasures, _ = reference.sample(code.hz, np.linspace(rate - 0.15, rate + 0.1, 40)[:, None], 40)
    want = [reference.lost_logicals(code.hz, code.lz, erasure) for erasure in erasures] * 15
    largest = [
        reference.largest_cluster(code.hz, reference.peel(code.hz, 0 * (code.hz @ e), e)[0]) for e in erasures
    ]
    decoder, erasures = ClusterDecoder(code.hz, observables=code.lz, threads=1), np.tile(erasures, (15, 1))
    analysis = decoder.analyze(erasures)
    assert len(set(want)) > 2
    assert decoder.lost_logicals(erasures).tolist() == analysis.lost_logicals.tolist() == want
    assert decoder.lost_logicals(reference.pack(erasures[:3]), bit_packed=True).tolist() == want[:3]
    assert analysis.largest_cluster.tolist() == largest * 15
    with pytest.raises(ValueError, match="observables"):
        ClusterDecoder(code.hz).lost_logicals(erasures)


def many_light_codewords():
    """Each of 300 parts has three columns that add up to nothing, and no column is an edge."""
    return sparse.block_diag([[[1, 1, 0], [1, 0, 1], [0, 1, 1]] * 2] * 300, format="csr")


@pytest.mark.parametrize(
    ("make", "low", "high"),
    [
        (lambda: qpeel.codes.get("b1_882").hz, 0.33, [0.3, 0.55, 0.62, 0.8]),
        (many_light_codewords, 0.12, [0.7, 0.76, 0.9]),
    ],
)
def test_a_correction_owes_nothing_to_the_shots_decoded_before(make, low, high):
    h = make()
    for rate in high:
        decoder = ClusterDecoder(h, threads=1)
        decoder.decode_batch(*reference.sample(h, low, 8192)[:2])
        syndromes, erasures, _ = reference.sample(h, rate, 128, seed=1)
        alone = [ClusterDecoder(h).decode(*shot) for shot in zip(syndromes, erasures, strict=True)]
        assert np.array_equal(decoder.decode_batch(syndromes, erasures).corrections, alone), rate


def test_a_tree_a_million_levels_deep():
    n = 1_000_001
    h = sparse.eye(n - 1, n) + sparse.eye(n - 1, n, k=1)
    syndromes, erasures, _ = reference.sample(h, 1.0, 1)
    correction = ClusterDecoder(h, max_cluster_size=1).decode(syndromes[0], erasures[0])
    assert reference.valid(h, syndromes[0], erasures[0], correction)


def test_decode_raises_what_a_batch_reports():
    triangle = [[1, 1, 0], [0, 1, 1], [1, 0, 1]]
    with pytest.raises(qpeel.InconsistentSyndromeError, match="marked as erased"):
        ClusterDecoder(triangle).decode([1, 0, 0], [1, 1, 1])
    with pytest.raises(qpeel.GaveUpError, match="max_cluster_size=2"):
        ClusterDecoder(triangle, max_cluster_size=2).decode([1, 1, 0], [1, 1, 1])
    assert issubclass(qpeel.GaveUpError, qpeel.DecodingError)
    assert issubclass(qpeel.InconsistentSyndromeError, qpeel.DecodingError)
    assert issubclass(qpeel.DecodingError, ValueError)


@pytest.mark.long
@pytest.mark.parametrize(
    ("n", "rate", "cap"),
    [(1600, 0.32, None), (1600, 0.32, 20), (2025, 0.40, None), (2025, 0.40, 20), (882, 0.44, None)],
)
def test_the_papers_failure_rates(shared, n, rate, cap):
    code, shots = paper.code(shared, n), 30_000
    decoder = ClusterDecoder(code.hz, observables=code.lz, max_cluster_size=cap)
    measured = paper.measure(code, decoder, rate, shots)
    published = paper.failure_rate(shared, n, "cluster" if cap is None else f"cluster-{cap}", rate)
    print(f"measured {measured:.4f}, published {published[0]:.4f}")
    assert paper.standard_errors_apart(measured, shots, *published) < 4
