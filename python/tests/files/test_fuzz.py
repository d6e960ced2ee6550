"""Damaged files must be read or refused, and where a format can show the damage, never misread."""

import io
import random
import re
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from scipy import sparse

import qpeel
from files.test_files import H, saved
from files.test_text_files import FORMATS, table
from subprocesses import run_python

PIECES = [
    *'012 \t\n\r,;.-e#%"[](){}|x\0²٣',
    "...",
    "99999999999",
    "True",
    "nan",
    "1e9999",
    "\n\n",
    "9" * 5000,
]
WORDS = [0, 1, 2, 5, 8, 14, 15, 17, 255, 0x806, 0x40001, 2**31 - 1, 2**31, 2**32 - 1]


def outcome(path, content):
    """The matrix, or None if there was an error or a warning that names the file."""
    path.write_bytes(content)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            matrix = qpeel.load_matrix(path)
        except ValueError as error:
            if not str(error).startswith(str(path)):
                raise
            return None
    matrix.check_format(full_check=True)
    assert matrix.has_canonical_format
    assert (matrix.data == 1).all()
    return None if any(str(path) in str(warning.message) for warning in caught) else matrix


def damaged_text(rng, text):
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(text) + 1)
        text = text[:at] + rng.choice(["", *PIECES]) + text[at + rng.choice([0, 0, 1, 1, 5, 99]) :]
    return text.encode()


def damaged_bytes(rng, content, start=0):
    content = bytearray(content)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(start, len(content) - 3)
        if rng.random() < 0.5:
            content[at] = rng.randrange(256)
        else:
            content[at & -4 : (at & -4) + 4] = rng.choice(WORDS).to_bytes(4, "little")
    return bytes(content)


def damaged_member(rng, content):
    """With right checksums, so that the damage gets past the zip reader."""
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(file := io.BytesIO(), "w") as new:
        victim = rng.choice([name for name in old.namelist() if len(old.read(name)) > 132])
        for name in old.namelist():
            new.writestr(name, damaged_bytes(rng, old.read(name), 128) if name == victim else old.read(name))
    return file.getvalue()


def fuzz_binary(folder, rounds):
    rng, path = random.Random(0), Path(folder, "h")
    archives = [
        saved(sparse.save_npz, sparse.coo_matrix(H).asformat(f)) for f in ("csr", "csc", "coo", "bsr", "dia")
    ]
    matrices = H, sparse.csc_matrix(H * 1.0), sparse.csc_matrix(H == 1)
    mats = [
        saved(scipy.io.savemat, {"H": h, "d": 3}, do_compression=c) for h in matrices for c in (False, True)
    ]
    read = 0
    for _ in range(rounds):
        for content in (
            damaged_bytes(rng, rng.choice([saved(np.save, H), saved(np.savez, H), *archives])),
            damaged_member(rng, rng.choice(archives)),
            damaged_bytes(rng, rng.choice(mats), 124),
        ):
            read += outcome(path, content) is not None
    return read


def test_damaged_binary_files_crash_nothing(tmp_path):
    read = run_python(f"import files.test_fuzz as fuzz; print(fuzz.fuzz_binary({str(tmp_path)!r}, 700))")
    assert 0 < int(read) < 1400


def fuzz_text(folder, rounds):
    rng = random.Random(0)
    texts = [
        *FORMATS.values(),
        ",0,1,2,3,4\n" + table(row="{i},{}"),
        "a b\n0 1\n",
        "H = [1 0; 0 1]",
        "1\t0\n",
    ]
    results = (outcome(Path(folder, "h"), damaged_text(rng, rng.choice(texts))) for _ in range(rounds))
    return sum(result is not None for result in results)


def test_damaged_text_is_read_or_refused(tmp_path):
    assert 0 < fuzz_text(tmp_path, 5000) < 2500


@pytest.mark.parametrize("form", ["alist", "mtx", "pattern", "adjacency", "printed", "npz", "npy", "mat"])
def test_a_file_cut_anywhere_is_never_silently_misread(tmp_path, form):
    h = qpeel.codes.regular_ldpc(16)
    rows = h.tolil().rows
    texts = {
        "pattern": "%%MatrixMarket matrix coordinate pattern general\n12 16 48\n"
        + "".join(f"{i + 1} {j + 1}\n" for i, row in enumerate(rows) for j in row),
        "adjacency": "12 16\n" + "".join(" ".join(map(str, row)) + "\n" for row in rows),
        "printed": str(h.toarray()),
    }
    path = tmp_path / f"h.{form}"
    path.write_text(texts[form]) if form in texts else qpeel.save_matrix(path, h)
    whole = path.read_bytes()
    assert (outcome(path, whole) != h).nnz == 0
    for length in range(2, len(whole)):  # a lone 1 is a matrix
        found = outcome(path, whole[:length])
        assert found is None or np.array_equal(found.toarray(), h.toarray()), whole[:length]


@pytest.mark.parametrize("form", ["alist", "padded alist"])
def test_no_wrong_number_in_an_alist_is_silently_misread(tmp_path, form):
    text = FORMATS[form]
    right = outcome(tmp_path / "h", text.encode()).toarray()
    for place in re.finditer("[0-9]", text):
        for digit in "0123456":
            found = outcome(tmp_path / "h", (text[: place.start()] + digit + text[place.end() :]).encode())
            assert found is None or np.array_equal(found.toarray(), right)


def test_no_slip_in_a_table_silently_changes_its_shape(tmp_path):
    for text in (table(), table(" "), table("\t"), table("")):
        for place in re.finditer("[01]", text):
            for slip in ("", "2", "x", "l", "?", "NA", "-1", "0.5"):
                content = text[: place.start()] + slip + text[place.end() :]
                assert outcome(tmp_path / "h", content.encode()) is None, content
