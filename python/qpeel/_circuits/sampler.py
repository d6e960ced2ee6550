"""The sampler for circuits."""

from __future__ import annotations

import secrets
from typing import TYPE_CHECKING

from .._checks.options import count_option, flag, seed_option, thread_count, thread_option
from .._checks.shots import Bytes
from .arguments import require_stim
from .reading.unknown_noise import doubt_unknown_noise
from .sampling.source import CircuitSamples, ShotSource, reference_run

if TYPE_CHECKING:
    import stim


class CircuitSampler:
    """Samples any stim circuit, also with lost atoms and leakage.

    A shot depends only on the circuit, the seed and its own number, and each call goes on where the last one
    stopped. They are the shots that `simulate_circuits` decodes with that seed.

    Args:
        circuit: Its sweep bits are 0.
        seed: From 0 to 2**64 - 1. None means a random one.
        threads: The most that a call may use. None means the CPUs that this process may use.

    >>> import qpeel, stim
    >>> circuit = stim.Circuit("X 0 1 \\n I_ERROR[loss](1) 1 \\n M 0 1 2")
    >>> qpeel.CircuitSampler(circuit, seed=1).sample_measurements(1)
    array([[1, 2, 0]], dtype=uint8)
    """

    def __init__(self, circuit: stim.Circuit, *, seed: int | None = None, threads: int | None = None) -> None:
        require_stim("circuit", circuit, "Circuit")
        seed, self._threads, text = seed_option(seed), thread_option(threads), str(circuit)
        self._seed = secrets.randbits(48) if seed is None else seed
        doubt_unknown_noise(text)
        self._source = ShotSource(circuit, text)
        self._circuit, self._reference = circuit.copy(), self._source.reference
        self._next_shot = 0

    @property
    def seed(self) -> int:
        """The seed that gives these shots again."""
        return self._seed

    def sample(self, shots: int, *, bit_packed: bool = False) -> CircuitSamples:
        """The detection events, the observables' flips and the reports of lost atoms.

        Args:
            shots: How many.
            bit_packed: Eight bits to a byte, lowest first, as in stim.
        """
        packed = flag("bit_packed", bit_packed)
        return self._source.sample(self._seed, *self._take(shots), packed, thread_count(self._threads))

    def sample_measurements(self, shots: int) -> Bytes:
        """Shape (shots, measurements), uint8: 0, 1, or 2 where the atom is reported lost."""
        if self._reference is None:
            self._reference = reference_run(self._circuit)
        return self._source.results(
            self._seed, *self._take(shots), self._reference, thread_count(self._threads)
        )

    def _take(self, shots: object) -> tuple[int, int]:
        count = count_option("shots", shots, least=0)
        self._next_shot += count
        return self._next_shot - count, count

    def __repr__(self) -> str:
        source = self._source
        return (
            f"<CircuitSampler: {source.measurements} measurements, {source.detectors} detectors, "
            f"{source.observables} observables, seed={self._seed}>"
        )
