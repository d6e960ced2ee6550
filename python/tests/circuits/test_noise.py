"""`add_erasure_noise` against the same noise written out in stim, or worked out by hand."""

import itertools
import pickle

import numpy as np
import pytest
import stim
from scipy import stats

import herald_styles as styles
import qpeel
from circuit_reference import sample, surface
from qpeel import CircuitDecoder

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

OPTIONS = [
    dict(
        zip(("joint", "erasure_fraction", "biased", "false_positive", "false_negative"), values, strict=True)
    )
    for values in itertools.product((False, True), (1, 0.7, 0), (False, True), (0, 0.1), (0, 0.2))
]
# The Bell pairs show which Pauli struck each qubit of the gate. The Z4 keeps noise off the products.
PAIRS = stim.Circuit(
    "H 0 1\nCX sweep[0] 2\nMPP X0*X2*Z4 Z0*Z2*Z4 X1*X3*Z4 Z1*Z3*Z4\nSWAP 0 1\n"
    "MPP X1*X2*Z4 Z1*Z2*Z4 X0*X3*Z4 Z0*Z3*Z4\n"
    + "".join(f"DETECTOR rec[{-k}] rec[{-k - 4}]\n" for k in range(1, 5))
)


def written_out(p, joint, erasure_fraction, biased, false_positive, false_negative):
    """One chain for each site, with a line for each cause of each outcome."""
    lines = []
    for site in [(0, 1)] if joint else [(0,), (1,)]:
        erasing, others = styles.paulis(*site, letters="Z" if biased else "XYZ"), styles.paulis(*site)[1:]
        causes = [(pauli, p * erasure_fraction / len(erasing), 1 - false_negative) for pauli in erasing]
        causes += [(pauli, p * (1 - erasure_fraction) / len(others), false_positive) for pauli in others]
        outcomes = [
            (f"{pauli} X9", chance * fires) for pauli, chance, fires in [*causes, ("", 1 - p, false_positive)]
        ]
        outcomes += [(pauli, chance * (1 - fires)) for pauli, chance, fires in causes if pauli.strip()]
        lines += [*styles.chain(outcomes), "MR 9", "DETECTOR rec[-1]"]
    heralds = 1 if joint else 2
    ends = [f"DETECTOR rec[{-k}] rec[{-k - 4 - heralds}]" for k in range(1, 5)]
    return PAIRS[:4] + stim.Circuit("\n".join([*lines, str(PAIRS[4]), *ends]))


def histogram(circuit, seed):
    events = circuit.compile_detector_sampler(seed=seed).sample(200_000, bit_packed=True)
    return np.bincount(events[:, 0], minlength=64)


@pytest.mark.parametrize("options", OPTIONS, ids=lambda options: "-".join(map(str, options.values())))
def test_it_has_the_statistics_of_the_noise_written_out(options):
    with pytest.warns(UserWarning, match="MPP on three or more qubits"):
        ours = pickle.loads(pickle.dumps(qpeel.add_erasure_noise(PAIRS, 0.3, **options)))
    table = np.array([histogram(ours, 1), histogram(written_out(0.3, **options), 2)])
    assert stats.chi2_contingency(table[:, table.any(axis=0)]).pvalue > 1e-4


@pytest.mark.parametrize("options", OPTIONS, ids=lambda options: "-".join(map(str, options.values())))
def test_its_heralds_are_read_back_and_its_shots_solved(options):
    plain = stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=6)
    circuit = qpeel.add_erasure_noise(plain, 0.002, **options)
    assert [op.repeat_count for op in circuit if op.name == "REPEAT"] == [5]
    events, flips = sample(circuit, 300)
    dem = circuit.detector_error_model(approximate_disjoint_errors=True)
    for decoder in (
        CircuitDecoder.from_circuit(stim.Circuit(str(circuit))),
        CircuitDecoder.from_detector_error_model(dem),
    ):
        result = decoder.decode_batch(events)
        assert len(decoder.herald_detectors) == circuit.num_detectors - plain.num_detectors
        assert not result.status.any()
        assert (result.predictions != flips).sum() <= 4


def test_joint_erasure_is_decoded_exactly():
    circuit = qpeel.add_erasure_noise(surface(3), 0.05, joint=True)
    decoder, (events, flips) = CircuitDecoder.from_circuit(circuit), sample(circuit, 2000)
    result, is_certain = (
        decoder.decode_batch(events),
        styles.has_one_answer(circuit, decoder.herald_detectors, events),
    )
    assert not result.used_fallback.any()
    assert 0.5 < is_certain.mean() < 0.95
    assert np.array_equal(result.predictions[is_certain], flips[is_certain])


@pytest.mark.parametrize("name", ["erasure_fraction", "false_positive", "false_negative"])
@pytest.mark.parametrize("value", [-0.1, 98, float("nan")])
def test_shares_must_be_probabilities(name, value):
    with pytest.raises(ValueError, match=f"{name} must be from 0 to 1"):
        qpeel.add_erasure_noise(PAIRS, 0.1, **{name: value})
