import numpy as np
import pytest

import qpeel
import reference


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
