"""Codes that are not CSS, against enumeration."""

import functools
import pickle

import numpy as np
import panqec.codes
import pytest
import qldpc
import stim

import noisy_reference
import qpeel
import reference
from enumeration import FIVE_QUBITS, assert_near, bacon_shor, failure_rate, symplectic

CODES = {
    "five qubits": (FIVE_QUBITS, False),
    "eight qubits": (["XXXXXXXX", "ZZZZZZZZ", "IXIXYZYZ", "IXZYIXZY", "IYXZXZIY"], False),
    "Bacon-Shor": (bacon_shor(3), True),
}


@functools.cache
def exact(name, rate):
    return failure_rate(symplectic(CODES[name][0]), rate)


def test_the_five_qubit_code_has_its_known_rate():
    assert exact("five qubits", 0.3) == pytest.approx(0.1223, abs=5e-5)


@pytest.mark.parametrize("name", CODES)
@pytest.mark.parametrize("decoder", ["cluster", "cluster-99", "pruned-cluster", "gaussian", "search"])
def test_simulate_agrees_with_enumeration(name, decoder):
    code = qpeel.StabilizerCode(CODES[name][0], subsystem=CODES[name][1])
    (point,) = qpeel.simulate(code, 0.3, decoders=[decoder], max_shots=400_000, seed=1).points
    assert_near(point, exact(name, 0.3))


def test_a_users_decoder_gets_the_same_shots():
    decoders = {"ours": "cluster", "theirs": lambda checks: qpeel.ClusterDecoder(checks)}
    ours, theirs = qpeel.simulate(qpeel.StabilizerCode(FIVE_QUBITS), 0.3, decoders=decoders, seed=1).points
    assert ours.errors == theirs.errors > 0


def test_pauli_errors_on_the_five_qubit_code_come_as_x_y_and_z():
    code, q = qpeel.StabilizerCode(FIVE_QUBITS), 0.1
    errors = noisy_reference.every_row(10)
    touched = (errors[:, :5] | errors[:, 5:]).sum(axis=1)
    # The code is perfect: each syndrome has one error on at most one qubit, and that is the likeliest.
    syndromes, flips = (reference.times(matrix, errors) for matrix in (code.check_matrix, code.observables))
    guess = {bytes(s): bytes(f) for s, f in zip(syndromes[touched <= 1], flips[touched <= 1], strict=True)}
    fails = np.array([guess[bytes(s)] != bytes(f) for s, f in zip(syndromes, flips, strict=True)])
    (point,) = qpeel.simulate(code, 0, decoders=["search"], pauli_rate=q, seed=1).points
    assert_near(point, fails @ ((q / 3) ** touched * (1 - q) ** (5 - touched)))


@pytest.mark.parametrize(
    "written",
    [
        [stim.PauliString(text) for text in FIVE_QUBITS],
        symplectic(FIVE_QUBITS),
        [f"-{t}" for t in FIVE_QUBITS],
    ],
    ids=["stim", "matrix", "signs"],
)
def test_every_way_of_writing_gives_the_same_code(written):
    code = pickle.loads(pickle.dumps(qpeel.StabilizerCode(written)))
    assert (code.n, code.k) == (5, 1)
    assert np.array_equal(code.generators.toarray(), symplectic(FIVE_QUBITS))


@pytest.mark.parametrize(
    ("theirs", "generators"),
    [
        (qldpc.codes.FiveQubitCode, "matrix"),
        (lambda: qldpc.codes.BaconShorCode(3), "matrix"),
        (lambda: panqec.codes.RotatedPlanar2DCode(3), "stabilizer_matrix"),
        (lambda: xzzx_of_panqec(3), "stabilizer_matrix"),
    ],
    ids=["qldpc", "qldpc subsystem", "panqec", "panqec XZZX"],
)
def test_other_libraries_codes_are_taken_as_they_are(theirs, generators):
    code = theirs()
    (point,) = qpeel.simulate(code, 0.3, sector="both", seed=1).points
    assert_near(point, failure_rate(reference.dense(getattr(code, generators)), 0.3))


def xzzx_of_panqec(distance):
    code = panqec.codes.RotatedPlanar2DCode(distance)
    code.deform("XZZX")
    assert not code.is_css
    return code


def test_the_xzzx_code_is_matched_as_well_as_the_surface_code():
    options = {"decoders": ["matching"], "pauli_rate": 0.05, "sector": "both", "seed": 1}
    codes = xzzx_of_panqec(5), panqec.codes.RotatedPlanar2DCode(5)
    xzzx, css = (qpeel.simulate(code, 0.1, **options).points[0] for code in codes)
    assert xzzx.failure_rate == pytest.approx(css.failure_rate, rel=0.07)


@pytest.mark.parametrize(
    ("generators", "message"),
    [
        (bacon_shor(3), r"generators 0 and \d+ don't commute.*subsystem=True"),
        (["XZZXI", "IXZZ"], "generator 1 has 4 qubits, but generator 0 has 5"),
        (["XZZXI", "IXQZX"], "generator 1 has 'Q' at qubit 2"),
        ("XZZXI", "a list of Pauli strings"),
        ([], "empty"),
        ([[1, 0, 1]], "two columns for each qubit"),
    ],
)
def test_what_is_no_code_is_refused_with_the_place(generators, message):
    with pytest.raises((ValueError, TypeError), match=message):
        qpeel.StabilizerCode(generators)


def test_gauge_generators_given_as_a_css_code_get_the_hint():
    gauge = symplectic(bacon_shor(3))
    with pytest.raises(ValueError, match="subsystem=True"):
        qpeel.CssCode(gauge[:6, :9], gauge[6:, 9:])


def test_a_sector_is_for_css_codes_alone():
    with pytest.raises(ValueError, match="is for a CssCode"):
        qpeel.simulate(qpeel.StabilizerCode(FIVE_QUBITS), 0.3, sector="z")
