"""The time to have the largest named code ready, and to refuse a file that claims too much."""

from __future__ import annotations

import struct
import tempfile
import zipfile
import zlib
from pathlib import Path

import numpy as np

import qpeel
from timing import Table, best_time, duration, verdict

_ZEROS = bytes(10**8)


def run() -> None:
    table = Table("Codes and files", ["Task", "Time", "Target"])
    seconds, _ = best_time(_ready_code, _check_logicals, same=lambda a, b: (a.lx != b.lx).nnz == 0)
    table.row("Build hgp_10000 and its logicals", duration(seconds), f"2 s {verdict(seconds < 2)}")
    with tempfile.TemporaryDirectory() as folder:
        for path in _oversized_files(Path(folder)):
            seconds, _ = best_time(lambda path=path: _refusal(path), _check_refusal)
            table.row(f"Refuse an oversized {path.suffix}", duration(seconds), f"1 s {verdict(seconds < 1)}")


def _ready_code() -> qpeel.CssCode:
    code = qpeel.codes.get("hgp_10000")
    _ = code.lx, code.lz
    return code


def _check_logicals(code: qpeel.CssCode) -> None:
    commute = not any(
        ((h @ logicals.T).data & 1).any() for h, logicals in ((code.hx, code.lz), (code.hz, code.lx))
    )
    if not (commute and np.array_equal((code.lx @ code.lz.T).toarray() & 1, np.eye(400))):
        raise AssertionError("wrong logicals were timed")


def _oversized_files(folder: Path) -> list[Path]:
    market, archive, mat = paths = [folder / name for name in ("h.mtx", "h.npz", "h.mat")]
    market.write_text(f"%%MatrixMarket matrix coordinate pattern general\n9999999 9999999 {10**12}\n1 1\n")
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as zipped, zipped.open("h.npy", "w") as file:
        header = {"descr": "|u1", "fortran_order": False, "shape": (10**6, 10**6)}
        np.lib.format.write_array_header_1_0(file, header)
        file.write(_ZEROS)
    qpeel.save_matrix(mat, [[1]])
    head, variable = mat.read_bytes()[:128], zlib.decompress(mat.read_bytes()[136:])
    packed = zlib.compress(struct.pack("II", 14, 4 * 10**9) + variable[8:] + _ZEROS)
    mat.write_bytes(head + struct.pack("II", 15, len(packed)) + packed)
    return paths


def _refusal(path: Path) -> str:
    try:
        qpeel.load_matrix(path)
    except ValueError as error:
        return str(error)
    return "it loaded"


def _check_refusal(message: str) -> None:
    if "too large" not in message:
        raise AssertionError(f"the file wasn't refused for its size: {message}")
