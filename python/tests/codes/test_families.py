import hashlib
import itertools
import math

import numpy as np
import pytest
from scipy import sparse

import qpeel
import reference
from qpeel import codes

# A name means the same matrices forever: never change these.
NAMED = {
    "b1_882": (882, 24, "f7e0526eec8ed612ccfd542f"),
    "bb_72": (72, 12, "2b957842aaed3e50d1a6d9c2"),
    "bb_90": (90, 8, "dc8ddf073f4973c8c512d712"),
    "bb_108": (108, 8, "aa57dc60be3f69af9052bfb1"),
    "bb_144": (144, 12, "ca5235f2287456646422ab4a"),
    "bb_288": (288, 12, "e3d18c0b75b1c3723becc1b2"),
    "hgp_1600": (1600, 64, "7f40ca3dd932f51affa164b6"),
    "hgp_2025": (2025, 81, "2889a7680bd7a39d3cf73b77"),
    "hgp_10000": (10000, 400, "bb576a447f1225c9f89e4f96"),
    "toric_2": (8, 2, "56345fea096012fcc3ea8ddd"),
    "toric_9": (162, 2, "be26223f66c2f96cdbf1312b"),
    "surface_2": (5, 1, "ba3ecf7675f6c311cf79afd1"),
    "surface_9": (145, 1, "30ab8d76f9194d3f6087222f"),
}
REGULAR = {
    (12, 3, 4, 0): "490b8517b57d61a9c0bce2e3",
    (20, 5, 10, 7): "af71b9e4ea489c0c71560df2",
    (800, 3, 4, 0): "17a20dcdf376ac460593d126",
    (2400, 3, 6, 1): "c5be3fa03cdc4ff52bd59b78",
}


def fingerprint(*matrices):
    digest = hashlib.sha256()
    for matrix in matrices:
        for part in (matrix.shape, matrix.indptr, matrix.indices):
            digest.update(np.asarray(part, "<i8").tobytes())
    return digest.hexdigest()[:24]


def shift(size, power):
    return np.roll(np.eye(size, dtype=int), power, axis=1)


def assert_checks(code, hx, hz):
    assert np.array_equal(code.hx.toarray(), hx % 2)
    assert np.array_equal(code.hz.toarray(), hz % 2)


@pytest.mark.parametrize("name", {**dict.fromkeys(codes.names()), **NAMED})
def test_a_name_means_the_same_matrices_forever(name):
    code = codes.get(name)
    assert (code.n, code.k, fingerprint(code.hx, code.hz)) == NAMED[name]
    assert code.n - reference.rank(code.hx) - reference.rank(code.hz) == code.k
    assert code.name == name


@pytest.mark.parametrize(
    ("name", "rate", "shots"), [("hgp_1600", 0.0157, 5000), ("hgp_2025", 0.00115, 60_000)]
)
def test_the_stand_ins_fail_less_often_than_the_papers_codes(name, rate, shots):
    code, rng = codes.get(name), np.random.default_rng(7)
    decoder = qpeel.ClusterDecoder(code.hz, observables=code.lz)
    erasures = (rng.random((1000, code.n), np.float32) < 0.30 for _ in range(shots // 1000))
    failures = 1 - 0.5 ** np.concatenate([decoder.analyze(batch).lost_logicals for batch in erasures])
    assert 0 < failures.mean() + 4 * failures.std() / math.sqrt(shots) < rate


def test_the_product_of_two_different_matrices():
    rng = np.random.default_rng(0)
    a, b = rng.integers(2, size=(3, 5)), rng.integers(2, size=(4, 2))
    hx = np.hstack([np.kron(a, np.eye(2)), np.kron(np.eye(3), b.T)])
    hz = np.hstack([np.kron(np.eye(5), b), np.kron(a.T, np.eye(4))])
    assert_checks(codes.hypergraph_product(a, sparse.coo_matrix(b)), hx, hz)


def test_a_lifted_product_is_the_sum_of_its_monomials():
    size, rng = 5, np.random.default_rng(1)
    a, b = rng.integers(2, size=(size, 2, 3)), rng.integers(2, size=(size, 4, 2))  # a layer for each power

    def lift(layers, sign):
        return sum(np.kron(layer, shift(size, sign * power)) for power, layer in enumerate(layers))

    hx = [lift([np.kron(p, np.eye(2)) for p in a], 1), lift([np.kron(np.eye(2), p.T) for p in b], -1)]
    hz = [lift([np.kron(np.eye(3), p) for p in b], 1), lift([np.kron(p.T, np.eye(4)) for p in a], -1)]
    exponents = ([[np.flatnonzero(entry) for entry in row] for row in np.moveaxis(p, 0, 2)] for p in (a, b))
    assert_checks(codes.lifted_product(*exponents, size=size), np.hstack(hx), np.hstack(hz))


@pytest.mark.parametrize(
    "a",
    [
        [["1", "x**2 + x ^ 3", "0"], ["x + x", "x^-1", "x*x"]],
        [[(0,), [2, 3], ()], [(1, 8), 13, (2, 2, 2)]],
        [[0, (2, 3), -1], [-1, np.int64(6), 2]],
    ],
)
def test_the_ways_to_write_a_circulant_agree(a):
    plain = codes.lifted_product([[0, (2, 3), None], [None, 6, 2]], size=7)
    assert_checks(codes.lifted_product(a, size=7), plain.hx.toarray(), plain.hz.toarray())


def test_b1_is_as_its_authors_define_it():
    a = sum(np.kron(shift(7, -below), shift(63, -power)) for below, power in enumerate((27, 54, 0)))
    b = np.kron(np.eye(7), sum(shift(63, -power) for power in (0, 1, 6)))
    assert_checks(codes.get("b1_882"), np.hstack([a, b]), np.hstack([b.T, a.T]))


def test_a_bivariate_bicycle_code_is_as_its_authors_define_it():
    x, y = np.kron(shift(5, 1), np.eye(3)), np.kron(np.eye(5), shift(3, 1))
    a, b = x @ x @ y + y + np.eye(15), x + x.T @ y @ y
    for written in (("x^2 y + y + 1", "x + x^-1*y**2"), ([(2, 1), (0, 1), (0, 0)], [(1, 0), (4, 2)])):
        assert_checks(codes.bivariate_bicycle(5, 3, *written), np.hstack([a, b]), np.hstack([b.T, a.T]))


@pytest.mark.parametrize("d", [1, 2, 3])
@pytest.mark.parametrize(("family", "k"), [(codes.toric, 2), (codes.surface, 1)])
def test_toric_and_surface_codes_have_their_distance(family, k, d):
    code = family(d)
    assert (code.n, code.k) == (d * d + (d - 2 + k) ** 2, k)
    supports = [s for weight in range(1, d + 1) for s in itertools.combinations(range(code.n), weight)]
    errors = np.array([np.isin(np.arange(code.n), support) for support in supports])
    for checks, logicals in ((code.hz, code.lz), (code.hx, code.lx)):
        harmful = ~reference.times(checks, errors).any(axis=1) & reference.times(logicals, errors).any(axis=1)
        assert errors[harmful].sum(axis=1).min() == d


@pytest.mark.parametrize(("arguments", "expected"), REGULAR.items())
def test_a_regular_matrix_is_the_same_forever(arguments, expected):
    assert fingerprint(codes.regular_ldpc(*arguments[:3], seed=arguments[3])) == expected


def test_every_small_regular_matrix_is_found():
    for n, column_weight, row_weight in itertools.product(range(1, 11), range(1, 7), range(1, 11)):
        if row_weight <= n and n * column_weight % row_weight == 0:
            h = codes.regular_ldpc(n, column_weight, row_weight, seed=n).toarray()
            assert (h.max(), set(h.sum(axis=0)), set(h.sum(axis=1))) == (1, {column_weight}, {row_weight})


@pytest.mark.parametrize("seed", range(10))
def test_a_regular_matrix_with_room_has_no_4_cycle(seed):
    h = codes.regular_ldpc(60, 3, 6, seed=seed).toarray()
    assert np.triu(h.T @ h, 1).max() == 1


@pytest.mark.parametrize(
    ("name", "near"),
    [("bb144", "bb_144"), ("HGP_1600", "hgp_1600"), ("toric7", "toric_7"), ("surface", "surface_5")],
)
def test_an_unknown_name_lists_the_near_ones(name, near):
    with pytest.raises(ValueError, match=f"Did you mean {near}"):
        codes.get(name)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: codes.get("toric_10000000"), "limit is 20,000,000"),
        (lambda: codes.get("surface_" + "9" * 5000), "no code named"),
        (lambda: codes.get("toric_0"), "1 or more"),
        (lambda: codes.get(144), "such as 'bb_144'"),
        (lambda: codes.surface(2.5), "must be an integer"),
        (lambda: codes.hypergraph_product(sparse.identity(5000)), "limit"),
        (lambda: codes.hypergraph_product(np.ones((600, 600))), "entries, but the limit"),
        (lambda: codes.lifted_product([[0]], size=10**12), "limit"),
        (lambda: codes.lifted_product([[0, 1], [2]], size=3), "rows of one length"),
        (lambda: codes.lifted_product([0, 1], size=3), "list of rows"),
        (lambda: codes.lifted_product([[0, 1.5]], size=3), r"a\[0\]\[1\] must be an exponent"),
        (lambda: codes.lifted_product([[(0, -1)]], size=3), "Write an inverse as text"),
        (lambda: codes.lifted_product([["1 + y"]], size=3), "the term 'y'"),
        (lambda: codes.bivariate_bicycle(10**6, 10**6, "x", "y"), "limit"),
        (lambda: codes.bivariate_bicycle(6, 6, "x3 + y", "y"), "the term 'x3'"),
        (lambda: codes.bivariate_bicycle(6, 6, "x^1 2", "y"), "the term"),
        (lambda: codes.bivariate_bicycle(6, 6, "x +", "y"), "the term ''"),
        (lambda: codes.bivariate_bicycle(6, 6, [3, 1, 2], "y"), "pairs of exponents"),
        (lambda: codes.regular_ldpc(30), "divide"),
        (lambda: codes.regular_ldpc(10**9), "at most"),
    ],
)
def test_bad_arguments_are_refused(build, message):
    with pytest.raises((TypeError, ValueError), match=message):
        build()
