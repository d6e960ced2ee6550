"""Adds heralded erasures to a circuit."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..._checks.options import flag, probability_option
from ..arguments import require_stim
from .rewriter import rewritten
from .site_noise import SiteNoise

if TYPE_CHECKING:
    import stim


def add_erasure_noise(
    circuit: stim.Circuit,
    probability: float,
    *,
    joint: bool = False,
    erasure_fraction: float = 1.0,
    biased: bool = False,
    false_positive: float = 0.0,
    false_negative: float = 0.0,
) -> stim.Circuit:
    """A copy of the circuit with faults after each two-qubit gate, and a detector for each herald.

    The circuit's own detectors get new indices, and flag qubits may be added after its own. Pair measurements
    such as MZZ count as gates, as do MPP and SPP on two qubits. Paulis with a classical control don't. Longer
    products get no noise, with a warning. Nor does an instruction or a REPEAT block that is tagged
    [noiseless], or with qldpc's [__IMMUNE_TO_NOISE__].

    Args:
        circuit: It keeps any noise that it has.
        probability: That of a fault on a site. A site is each qubit of the gate, and has one herald.
        joint: A site is the whole gate.
        erasure_fraction: The share of faults that are erasures: a uniformly random Pauli on the site, perhaps
            the identity. The rest are a uniformly random Pauli other than the identity, with no herald.
        biased: An erasure applies only I and Z.
        false_positive: The chance that a herald fires where there was no erasure.
        false_negative: The chance that it misses an erasure.

    >>> import qpeel, stim
    >>> print(qpeel.add_erasure_noise(stim.Circuit("M 0 \\n CX 0 1 \\n DETECTOR rec[-1]"), 0.01))
    M 0
    CX 0 1
    HERALDED_ERASE(0.01) 0 1
    DETECTOR rec[-2]
    DETECTOR rec[-1]
    DETECTOR rec[-3]
    """
    require_stim("circuit", circuit, "Circuit")
    noise = SiteNoise(
        probability_option("probability", probability),
        flag("joint", joint),
        probability_option("erasure_fraction", erasure_fraction),
        flag("biased", biased),
        probability_option("false_positive", false_positive),
        probability_option("false_negative", false_negative),
    )
    return rewritten(
        circuit, noise, "For erasures elsewhere, write HERALDED_ERASE with a detector for each target."
    )
