import re

import numpy as np
import pytest
import scipy.io
from scipy import sparse

import qpeel

pytestmark = pytest.mark.filterwarnings("error")

H = [[1, 1, 0, 0, 1], [0, 1, 1, 0, 0], [1, 0, 0, 1, 1], [0, 0, 1, 1, 0]]
MARKET = "%%MatrixMarket matrix coordinate integer general\n"
PATTERN = MARKET.replace("integer", "pattern")
SYMMETRIC = MARKET.replace("general", "symmetric")
SMALL_ALIST = "3 2\n2 2\n1 2 1\n2 2\n1\n1 2\n2\n1 2\n2 3\n"


def table(separator=",", spelling=("0", "1"), row="{}"):
    return "".join(
        row.format(separator.join(spelling[b] for b in r), i=i, j=i + 1) + "\n" for i, r in enumerate(H)
    )


ENTRIES = [(i + 1, j + 1) for i, j in zip(*np.nonzero(H), strict=True)]
FORMATS = {
    "dense": table(" "),
    "csv": table(),
    "digits": table(""),
    "printed": f"{np.array(H)}\n",
    "adjacency": "4 5\n0 1 4\n2 1\n0 3 4\n2 3\n",
    "alist": "5 4\n2 3\n2 2 2 2 2\n3 2 3 2\n1 3\n1 2\n2 4\n3 4\n1 3\n1 2 5\n2 3\n1 4 5\n3 4\n",
    "padded alist": "5 4\n2 3\n2 2 2 2 2\n3 2 3 2\n1 3\n1 2\n2 4\n3 4\n1 3\n1 2 5\n2 3 0\n1 4 5\n3 4 0\n",
    "market": f"{MARKET}% Field: GF(2)\n4 5 10\n" + "".join(f"{i} {j} 1\n" for i, j in ENTRIES),
    "real": f"{MARKET.replace('integer', 'real')}4 5 11\n1 3 0\n"
    + "".join(f"{i} {j} 1e+00\n" for i, j in ENTRIES),
    "pattern": f"{PATTERN}4 5 10\n" + "".join(f"{i} {j}\n" for i, j in ENTRIES),
}
HABITS = {
    "plain": str.encode,
    **{
        name: lambda text, name=name: text.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")
    },
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", " \n\n")).encode(),
    "comments": lambda text: ("# 1 0\n" + text.replace("\n", "\n% 2 3\n")).encode(),
    "title": lambda text: f"Prüfmatrix of the [[5,1,2]] code\n\n{text}".encode("cp1252"),
    "no last line break": lambda text: text.rstrip().encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "fenced": lambda text: f"```text\n{text}```\n".encode(),
}


@pytest.fixture
def load(tmp_path):
    def load(content, **options):
        path = tmp_path / "misnamed.npz"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        matrix = qpeel.load_matrix(path, **options)
        assert (matrix.format, matrix.dtype, matrix.nnz) == ("csr", np.uint8, matrix.sum())
        return matrix.toarray().tolist()

    return load


@pytest.mark.parametrize("habit", HABITS)
@pytest.mark.parametrize("form", FORMATS)
def test_each_format_as_people_save_it(load, form, habit):
    assert load(HABITS[habit](FORMATS[form])) == H


@pytest.mark.parametrize(
    "text",
    [
        *(table(separator) for separator in (";", "\t", ", ", ",\t", "   ", "\xa0")),
        *(table(separator, row="{}" + separator) for separator in ",;\t"),
        *(
            table(",", s)
            for s in [("0.0", "1.0"), ("0.000e+00", "1.000e+00"), ("False", "True"), ('"0"', '"1"')]
        ),
        *(table(separator, ("0,0", "1,0")) for separator in "; \t"),
        table(",", ('"0,00"', '"1,00"')),
        table("\t", row="\t{}"),
        table(" ", row="{};"),
        table(" ", row="{}  # check {i}"),
        table(" ", row="[{}]"),
        table(row="{i},{}"),
        table(row="c{i},{}"),
        "a,b,c,d,e\n" + table(),
        "Table 1,,,,\n,,,,\nq0,q1,q2,q3,q4\n" + table(),
        "Checks of my small code\n" + table(" "),
        "0,1,2,3,4\n" + table(),
        "1,2,3,4,5\n" + table(),
        ",0,1,2,3,4\n" + table(row="{i},{}"),
        ",0,1,2,3,4\n" + table(row="{j}7,{}"),
        "index,0,1,2,3,4\n" + table(row="{i},{}"),
        "\t0\t1\t2\t3\t4\n" + table("\t", row="{i}\t{}"),
        "   0  1  2  3  4\n" + table("  ", row="{i}  {}"),
        '"","V1","V2","V3","V4","V5"\n' + table(row='"{j}",{}'),
        "sep=;\n" + table(";"),
        "4 5\n" + table(" "),
        "# Hx\n" + table() + "# Hz is in another file\n",
        str(H),
        f"H = {tuple(map(tuple, H))}",
        str([list(row) for row in np.array(H)]),
        str(H).replace("[", "{").replace("]", "}"),
        str(H).replace(" ", "\n").replace("[", "[\n"),
        repr(np.array(H, np.uint8)),
        repr(np.array(H, bool)),
        np.array2string(np.array(H, float), max_line_width=12),
        "H = np.array([\n" + table(row="[{}],") + "])",
        "H = [" + table(" ").replace("\n", "; ") + "];",
        "4×5 Matrix{Int64}:\n" + table("  "),
        "4,5,\n0,1,4\n1,2,\n0,3,4\n2,3,\n",
    ],
)
def test_ways_to_write_a_table(load, text):
    assert load(text) == H


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 1\n0 1\n", [[1, 1], [0, 1]]),
        ("0 1\n1 0\n1 1\n", [[0, 1], [1, 0], [1, 1]]),
        ("10\n11\n", [[1, 0], [1, 1]]),
        ("1\n0\n", [[1], [0]]),
        (",0,1\n0,1,1\n1,0,1\n", [[1, 1], [0, 1]]),
        (",0,1,2\n0,1,1,0\n", [[1, 1, 0]]),
        (",a,b\n0,1,1\n1,0,1\n", [[1, 1], [0, 1]]),
        ("   0  1\n0  1  1\n1  0  1\n", [[1, 1], [0, 1]]),
        ("a,b,c\n0,1,1\n1,0,1\n", [[0, 1, 1], [1, 0, 1]]),
        ("0,1\n1.0,1.0\n", [[1, 1]]),
        ("0.0,1.0\n1.0,1.0\n", [[0, 1], [1, 1]]),
        ("0,True,True\n1,False,True\n", [[1, 1], [0, 1]]),
        ("3 4\n0 1\n0 1 2\n0 1 2 3\n", [[1, 1, 0, 0], [1, 1, 1, 0], [1, 1, 1, 1]]),
        ("3 2\n0\n\n1\n", [[1, 0], [0, 0], [0, 1]]),
        ("2 2\n[0]\n[]\n", [[1, 0], [0, 0]]),
        ("1 1\n1 1\n1\n1\n1\n1\n", [[1]]),
        ("3 2\n1 1\n1 0 0\n0 1\n2\n\n\n\n1\n", [[0, 0, 0], [1, 0, 0]]),
        (f"{SYMMETRIC}3 3 3\n1 1 1\n2 1 1\n2 3 1\n", [[1, 1, 0], [1, 0, 1], [0, 1, 0]]),
    ],
)
def test_files_that_begin_alike_are_told_apart(load, text, expected):
    assert load(text) == expected


@pytest.mark.parametrize(
    ("text", "doubt", "expected"),
    [
        ("0,1\n1,1\n", "line 1: .* could be a header", [[0, 1], [1, 1]]),
        ("0,1,1\n1,0,1\n", "line 1: .* could be an index", [[0, 1, 1], [1, 0, 1]]),
        ("   a  b\n0  1  1\n1  0  1\n", "line 2: .* could be an index", [[0, 1, 1], [1, 0, 1]]),
        ("   a  b\n0  1  1\n", "line 2: .* could be an index", [[0, 1, 1]]),
        ("0,1,2\n1,0,1\n", "line 1: .* could be data with a 2", [[1, 0, 1]]),
        ("0,1\n1,1\n2,0\n", "line 3: .* could be data with a 2", [[1], [1], [0]]),
        ("2 3\n0\n0 1", "line 3: .* may be truncated", [[1, 0, 0], [1, 1, 0]]),
        ("2 2\n0\n\n", "line 2: .* empty rows", [[1, 0], [0, 0]]),
        (f"{PATTERN}1 12 1\n1 1", "line 3: .* may be truncated", [[1] + [0] * 11]),
    ],
)
def test_a_likely_reading_comes_with_a_warning(load, text, doubt, expected):
    with pytest.warns(UserWarning, match=f"misnamed.npz, {doubt}") as caught:
        assert load(text) == expected
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("1 0 1\n0 1\n", 2, "ragged"),
        ("1 1\n0 1 1\n", 2, "ragged"),
        ("101\n\n01", 3, "truncated"),
        ("1 0 1\n0 2 1\n", 2, "cell 2 is '2'"),
        ("1 0 1\n2 1 1\n", 2, "cell 1 is '2'"),
        ("101\n021\n", 2, "is '2'"),
        ("1 0 -1\n", 1, "'-1'"),
        ("1 0 0.99999999999999999999\n", 1, "only 0 and 1"),
        ("1,0;0,5\n", 1, "'0,5'"),
        ("01 10\n00 01\n", 1, "'10'"),
        ("1,0,1\n1,,1\n", 2, "cell 2 is empty"),
        ("1,0,1\n1,1,\n", 2, "empty cell"),
        (",0,1\n1,1,0\n", 1, "cell 1 is empty"),
        ("1\t\t1\n1\t\t1\n", 1, "cell 2 is empty"),
        ("\t1\t1\n1\t0\t1\n", 1, "cell 1 is empty"),
        ("a,b,c\n1,0,\n0,1,\n", 2, "empty cell"),
        ("0,1,2,3\n1,0,1\n", 2, "header on line 1 has 4"),
        (",,1,2\n0,1,1,0\n", 1, "empty"),
        ("row,a,b\n1,0,1\n1,1,0\n", 1, "holds only 0s and 1s"),
        ("1,O,1\n0,1,1\n", 1, "'O'"),
        ("x,1\n0,1\n", 1, "could be a title"),
        ("H = 1 0\n0 1\n", 1, "could be a title"),
        ("1O1\n011\n", 1, "could be a title"),
        ("nan,nan,nan\n0,1,1\n", 1, "'nan'"),
        ("#N/A,1,0\n0,1,1\n", 1, "'#N/A'"),
        ("Hx\n1 1 0\nHz\n1 1 1\n", 3, "'Hz'"),
        ("# Hx\n1 1 0\n# Hz\n1 1 1\n", 3, "second matrix"),
        ("# name: a\n1 1 0\n# name: b\n1 1 1\n", 3, "second matrix"),
        ("3 3\n1 0 1\n0 1 1\n", 1, "truncated"),
        (str(np.eye(100, dtype=int)), 1, "'...'"),
        (repr(np.ones((1000, 3), int)), 4, "'...'"),
        ("[[1, 0],\n [0, 1]", 2, "truncated"),
        ("[[1, 0]]\n[[0, 1]]", 2, "more than one list"),
        ("[[[1, 0]]]", 1, "more than one list"),
        ("  (0, 1)\t1\n", 1, "outside"),
        ("XZZXI\nIXZZX\n", 1, "no rows of 0s and 1s"),
        ("2 3\n0 1\n1 3\n", 3, "index 3 is out of range"),
        ("2 3\n0 -1\n1 2\n", 2, "0 or more"),
        ("2 3\n0,,1\n1,2\n", 2, "empty cells"),
        ("2 4\n0 1 1\n1 2\n", 2, "index twice"),
        ("3 3\n0 1\n1 2\n", 3, "truncated"),
        ("2 3\n0\n1\n2\n", 4, "there are more"),
        ("2 4\n0 1\n2", 3, "truncated"),
        ("2 99999999999\n0\n1\n", 1, "too large"),
        ("99999999999 5\n3 6\n3 3 3\n", 1, "too large"),
        (SMALL_ALIST[:-4], 8, "truncated"),
        (SMALL_ALIST[:-2], 9, "truncated"),
        (SMALL_ALIST.replace("2 3\n", "2 4\n"), 9, "index 4 is out of range"),
        (SMALL_ALIST.replace("2 3\n", "1 3\n"), 9, "halves of this alist disagree"),
        (SMALL_ALIST.replace("2 3\n", "3 3\n"), 9, "index twice"),
        (SMALL_ALIST.replace("1 2 1\n", "1 300000000 1\n"), 3, "too large"),
        (SMALL_ALIST + "1 2\n", 10, "more follows"),
        (f"{MARKET}2 2 2\n1 1 1\n", 3, "truncated"),
        (f"{MARKET}2 2 2\n1 1 1\n2 2", 4, "truncated"),
        (f"{MARKET}2 2 1\n1 1 1\n2 2 1\n", 4, "there are more"),
        (f"{MARKET}2 2 1\n1 3 1\n", 3, "out of range"),
        (f"{MARKET}2 2 1\n0 1 1\n", 3, "out of range"),
        (f"{MARKET}2 2 1\n1 1 1.5\n", 3, "0 or 1"),
        (f"{MARKET}2 2 1\n1 1 0,5\n", 3, "0,5"),
        (f"{PATTERN}2 2 1\n1 1 2\n", 3, "a row and a column"),
        (f"{MARKET}2 2 2\n1 2 1\n1 2 0\n", 4, "repeats the position of line 3"),
        (f"{SYMMETRIC}2 2 2\n1 2 1\n2 1 1\n", 4, "mirrored"),
        (f"{SYMMETRIC}2 3 0\n", 2, "square"),
        (f"{MARKET}% Field: GF(3)\n2 2 1\n1 1 1\n", 2, "GF(3)"),
        (f"{MARKET}% Field: GF(2^2)\n2 2 1\n1 1 1\n", 2, "must be binary"),
        (MARKET.replace("integer", "complex") + "1 1 1\n1 1 1 0\n", 1, "complex"),
        (MARKET.replace("general", "skew-symmetric") + "2 2 1\n2 1 1\n", 1, "skew"),
        (f"{MARKET}9 9 999999999999\n", 2, "too large"),
        (f"{MARKET}999999999999 9 0\n", 2, "too large"),
        ("", None, "empty"),
        ("version https://git-lfs.github.com/spec/v1\noid sha256:01\nsize 10\n", None, "git lfs pull"),
        ("<!DOCTYPE html>\n1 0\n", None, "web page"),
        ("1 0 1\n" * 99 + "\0\0", None, "zero bytes"),
    ],
)
def test_a_refusal_has_the_file_the_line_and_the_cause(load, text, line, cause):
    place = "" if line is None else f", line {line}"
    with pytest.raises(ValueError, match=f"misnamed.npz{place}: .*{re.escape(cause)}"):
        load(text)


def test_an_alist_from_ldpc_is_read_rows_first(tmp_path):
    path = tmp_path / "h.alist"
    pytest.importorskip("ldpc.alist").save_alist(path, np.array(H))
    with pytest.warns(UserWarning, match="transpose=True"):
        assert qpeel.load_matrix(path).toarray().tolist() == H
    assert qpeel.load_matrix(path, transpose=True).toarray().tolist() == H
    assert qpeel.load_matrix(path, transpose=False).T.toarray().tolist() == H


@pytest.mark.parametrize("form", FORMATS)
def test_transpose_applies_to_every_format(load, form):
    assert load(FORMATS[form], transpose=True) == np.transpose(H).tolist()
    assert load(FORMATS[form], transpose=False) == H


@pytest.mark.parametrize("layout", [np.asarray, sparse.coo_matrix])
@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
def test_matrix_market_as_scipy_writes_it(tmp_path, layout, symmetry):
    h = np.random.default_rng(0).integers(2, size=(300, 300))
    h = h[:200] if symmetry == "general" else h | h.T
    scipy.io.mmwrite(tmp_path / "h.mtx", layout(h), symmetry=symmetry)
    assert np.array_equal(qpeel.load_matrix(tmp_path / "h.mtx").toarray(), h)


def test_the_limits_leave_room_for_ten_million_columns(tmp_path):
    (tmp_path / "h").write_text(f"{MARKET}1 10000000 1\n1 10000000 1\n")
    assert qpeel.load_matrix(tmp_path / "h").indices.tolist() == [9_999_999]
    (tmp_path / "h").write_text(f"{MARKET}100000 10000000 100000000\n1 1 1\n")
    with pytest.raises(ValueError, match="truncated"):
        qpeel.load_matrix(tmp_path / "h")


def test_lines_are_counted_across_a_long_file(load):
    with pytest.raises(ValueError, match="line 40001: "):
        load("1,0\r\n" * 40_000 + "1,2\r\n")
