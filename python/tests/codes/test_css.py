import numpy as np
import pytest
import scipy.io
from scipy import sparse

import qpeel
import reference
from qpeel.codes._given import as_code


@pytest.mark.parametrize(
    ("name", "n", "k"),
    [("b1_882", 882, 24), ("hgp_1600", 1600, 64), ("hgp_2025", 2025, 81), ("hgp_10000", 10000, 400)],
)
def test_the_papers_codes_have_paired_logicals(name, n, k):
    code = qpeel.codes.get(name)
    assert (code.n, code.k) == (n, k)
    assert n - reference.rank(code.hx) - reference.rank(code.hz) == k
    assert not reference.times(code.hz, code.lx.toarray()).any()
    assert not reference.times(code.hx, code.lz.toarray()).any()
    assert np.array_equal(reference.times(code.lz, code.lx.toarray()), np.eye(k))
    assert {(m.format, m.dtype.name) for m in (code.hx, code.hz, code.lx, code.lz)} == {("csr", "uint8")}


def test_checks_that_do_not_commute_are_named():
    with pytest.raises(ValueError, match="row 1 of hx and row 0 of hz"):
        qpeel.CssCode([[1, 1, 0], [0, 1, 1]], [[1, 1, 0]])


@pytest.fixture(scope="module")
def uneven():
    """No two of its sides are equal, so any mix-up shows."""
    return qpeel.codes.hypergraph_product([[1, 1, 0], [0, 1, 1]], [[1, 1, 1, 1]])


def assert_same(code, hx, hz):
    assert np.array_equal(code.hx.toarray(), reference.dense(hx))
    assert np.array_equal(code.hz.toarray(), reference.dense(hz))


def test_the_hint_names_what_to_transpose(uneven):
    hx, hz = uneven.hx, uneven.hz
    for which, pair in {"hx": (hx.T, hz), "hz": (hx, hz.T), "both": (hx.T, hz.T)}.items():
        with pytest.raises(ValueError, match=f"Transposing {which} would fix it"):
            qpeel.CssCode(*pair)
    with pytest.raises(ValueError, match=r"row 0 of hx and row 0 of hz.*Transposing hz"):
        qpeel.CssCode([[1, 1, 0]], [[1, 0, 0], [1, 0, 0], [0, 1, 1]])


def test_there_is_no_hint_where_transposing_fits_but_does_not_commute():
    with pytest.raises(ValueError, match=r"shapes \(1, 3\) and \(3, 1\)\.$"):
        qpeel.CssCode([[1, 1, 0]], [[1], [0], [0]])


def test_a_pair_is_a_code(uneven):
    assert as_code(uneven) is uneven
    assert_same(as_code((uneven.hx, uneven.hz.toarray().tolist())), uneven.hx, uneven.hz)


def test_bposds_css_codes_are_codes(uneven):
    css, hgp = pytest.importorskip("bposd.css"), pytest.importorskip("bposd.hgp")
    named, product = (
        css.css_code(uneven.hx, uneven.hz, name="mine"),
        hgp.hgp(np.array([[1, 1, 0], [0, 1, 1]])),
    )
    for theirs, name in ((named, "mine"), (product, None)):
        ours = as_code(theirs)
        assert_same(ours, theirs.hx, theirs.hz)
        assert (ours.k, ours.name) == (theirs.K, name)


def test_the_halves_of_a_stabilizer_code_are_not_taken_for_checks():
    stab = pytest.importorskip("bposd.stab")
    with pytest.raises(TypeError, match="is a stab_code"):
        as_code(stab.stab_code(np.ones((1, 4), int), np.ones((1, 4), int)))


def test_qldpcs_css_codes_are_codes(uneven):
    theirs = pytest.importorskip("qldpc").codes
    hx, hz = uneven.hx.toarray(), uneven.hz.toarray()
    assert_same(as_code(theirs.CSSCode(hx, hz)), hx, hz)
    assert as_code(theirs.SteaneCode()).k == 1
    with pytest.raises(ValueError, match=r"GF\(3\)"):
        as_code(theirs.CSSCode([[1] * 6], [[1] * 6], field=3))
    with pytest.raises(TypeError, match="needs a CSS code"):
        qpeel.memory_circuit(theirs.FiveQubitCode(), 2)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("bb_144", "codes.get"),
        (np.eye(2), "is a ndarray"),
        (sparse.eye(2), "a pair"),
        (None, "a pair"),
        ((1, 2, 3), "a pair"),
    ],
)
def test_what_is_not_a_code_is_refused(value, message):
    with pytest.raises(TypeError, match=message):
        as_code(value)


@pytest.mark.parametrize("keys", [("hx", "hz"), ("Hx", "Hz"), ("HX", "HZ"), ("H_X", "H_Z")])
def test_a_code_from_a_bundle(tmp_path, uneven, keys):
    arrays = {keys[1]: uneven.hz.toarray(), keys[0]: uneven.hx.toarray(), "lx": uneven.lx.toarray()}
    np.savez(tmp_path / "code.npz", **arrays)
    scipy.io.savemat(tmp_path / "code.mat", arrays)
    for paths in (["code.npz"], ["code.mat"], ["code.mat", "code.npz"]):
        assert_same(qpeel.CssCode.from_files(*(tmp_path / path for path in paths)), uneven.hx, uneven.hz)


def test_a_code_from_two_files(tmp_path, uneven):
    paths = tmp_path / "x.mat", tmp_path / "z.csv"
    qpeel.save_matrix(paths[0], uneven.hx.T)
    qpeel.save_matrix(paths[1], uneven.hz.T)
    assert_same(qpeel.CssCode.from_files(*paths, transpose=True), uneven.hx, uneven.hz)
    with pytest.raises(ValueError, match=r"x.mat and .*z.csv: .*Transposing both"):
        qpeel.CssCode.from_files(*paths)
    with pytest.raises(ValueError, match="one matrix, but a code needs hx and hz"):
        qpeel.CssCode.from_files(paths[1])


def test_a_bundle_that_leaves_doubt_is_refused(tmp_path):
    row, path = [[1, 1]], tmp_path / "code.npz"
    np.savez(path, hx=row, HX=row, hz=row)
    with pytest.raises(ValueError, match="several matrices: 'hx', 'HX'"):
        qpeel.CssCode.from_files(path)
    np.savez(path, hz=row)
    with pytest.raises(ValueError, match="no matrix named 'hx'"):
        qpeel.CssCode.from_files(path, path)
