"""The schedules "surface" and "mid-swap" on rotated surface codes that are numbered in other ways."""

import hashlib

import numpy as np
import pytest

import qpeel
from qpeel._cli import main

each_schedule = pytest.mark.parametrize("schedule", ["surface", "mid-swap"])


def shuffled(code, seed):
    rng = np.random.default_rng(seed)
    qubits = rng.permutation(code.n)
    return qpeel.CssCode(*(h[rng.permutation(h.shape[0])][:, qubits] for h in (code.hx, code.hz)))


def distances(code, schedule):
    """stim's, against the X and then the Z errors, with a fault after every gate."""
    plain = (qpeel.memory_circuit(code, 3, basis=basis, schedule=schedule) for basis in "zx")
    noisy = (qpeel.add_noise(circuit, two_qubit=qpeel.Faults(pauli=0.001)) for circuit in plain)
    return [len(circuit.shortest_graphlike_error(ignore_ungraphlike_errors=False)) for circuit in noisy]


@each_schedule
@pytest.mark.parametrize("is_dual", [False, True])
@pytest.mark.parametrize("d", [2, 3, 4, 5, 7])
def test_any_order_keeps_the_distance(d, is_dual, schedule):
    code = qpeel.codes.rotated_surface(d)
    code = qpeel.CssCode(code.hz, code.hx) if is_dual else code
    for seed in range(3):
        assert distances(shuffled(code, seed), schedule) == [d, d]


@each_schedule
@pytest.mark.parametrize("shape", [(3, 3), (4, 4), (5, 5), (3, 5), (6, 3), (2, 5), (4, 2), (2, 3)])
def test_qldpcs_codes_keep_theirs(shape, schedule):
    code = pytest.importorskip("qldpc").codes.SurfaceCode(*shape, rotated=True)
    expected = [code.get_distance("X"), code.get_distance("Z")]
    assert distances(code, schedule) == expected
    css = qpeel.CssCode(np.array(code.matrix_x), np.array(code.matrix_z))
    for seed in range(3):
        assert distances(shuffled(css, seed), schedule) == expected


@pytest.mark.parametrize("d", [3, 4])
def test_lost_atoms_have_the_distance_that_they_have_on_our_own_code(d):
    ours = qpeel.codes.rotated_surface(d)
    for code in (ours, shuffled(ours, 1), shuffled(qpeel.CssCode(ours.hz, ours.hx), 2)):
        noisy = qpeel.add_loss_noise(qpeel.memory_circuit(code, 4, schedule="mid-swap"), 0.01)
        assert qpeel.circuit_distance(noisy).erasure == d


def test_from_files(tmp_path):
    code, files = (
        shuffled(qpeel.codes.rotated_surface(5), 0),
        [str(tmp_path / name) for name in ("x.mtx", "z.csv")],
    )
    for path, checks in zip(files, (code.hx, code.hz), strict=True):
        qpeel.save_matrix(path, checks)
    options = ["--rounds", "3", "--schedule", "surface", "-p", "0.01", "--out", str(tmp_path / "out.stim")]
    assert main(["circuit", "--hx", files[0], "--hz", files[1], *options]) == 0
    expected = qpeel.add_erasure_noise(qpeel.memory_circuit(code, 3, schedule="surface"), 0.01)
    assert (tmp_path / "out.stim").read_text().strip() == str(expected)


def test_our_own_code_keeps_its_circuits():
    """The digest is from release 0.3.0. Saved runs resume only for the very same circuit."""
    circuits = [
        qpeel.memory_circuit(qpeel.codes.rotated_surface(d), rounds, basis=basis, schedule=schedule)
        for d in range(1, 8)
        for rounds, basis in ((1, "x"), (4, "z"))
        for schedule in ("surface", "mid-swap")
    ]
    assert hashlib.sha256("".join(map(str, circuits)).encode()).hexdigest()[:16] == "bea9a3d6ccfa079a"


def other_codes():
    hx, hz = (h.toarray() for h in (qpeel.codes.rotated_surface(5).hx, qpeel.codes.rotated_surface(5).hz))
    yield hx[1:], hz
    yield np.vstack([hx, hx[:1]]), hz
    yield np.vstack([hx[1:], hx[1:2]]), hz
    yield np.vstack([hx[1:], 0 * hx[:1]]), hz
    yield np.vstack([hx[0] ^ hx[1], hx[1:]]), hz
    yield np.pad(hx, (0, 1)), np.pad(hz, ((0, 0), (0, 1)))
    repetition = np.eye(2, 3, dtype=int) + np.eye(2, 3, 1, dtype=int)
    yield qpeel.codes.hypergraph_product(repetition, repetition)
    yield qpeel.codes.toric(3)


@pytest.mark.parametrize("code", list(other_codes()))
def test_other_codes_are_refused(code):
    with pytest.raises(ValueError, match="or another rotated surface code"):
        qpeel.memory_circuit(code, 2, schedule="surface")
