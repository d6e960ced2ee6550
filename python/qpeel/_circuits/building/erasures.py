"""Adds heralded erasures to a circuit."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..._checks.options import flag, probability_option
from ..arguments import require_stim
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
    such as MZZ count as gates, and Paulis with a classical control don't.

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
    return _Rewriter(noise, circuit.num_qubits, _longest_lookback(circuit)).block(circuit)


def _longest_lookback(circuit: stim.Circuit) -> int:
    longest = 0
    for operation in circuit:
        if operation.name == "REPEAT":
            longest = max(longest, _longest_lookback(operation.body_copy()))
        else:
            targets = operation.targets_copy()
            longest = max([longest, *(-t.value for t in targets if t.is_measurement_record_target)])
    return longest


class _Rewriter:
    """Walks through a circuit, and keeps track of where its measurements land among the new heralds."""

    def __init__(self, noise: SiteNoise, first_flag: int, lookback: int) -> None:
        self._noise, self._first_flag = noise, first_flag
        self._lookback = lookback
        self._measured = 0
        self._places: deque[int] = deque(maxlen=lookback)  # the new indices of the latest old measurements

    def block(self, circuit: stim.Circuit) -> stim.Circuit:
        import stim

        result = stim.Circuit()
        for operation in circuit:
            if operation.name == "REPEAT":
                for body, times in self._loop(operation.body_copy(), operation.repeat_count):
                    if times == 1 and operation.repeat_count > 1:
                        result += body
                    else:
                        result.append(stim.CircuitRepeatBlock(times, body, tag=operation.tag))
                continue
            gate = stim.gate_data(operation.name)
            if gate.is_two_qubit_gate and (gate.is_unitary or gate.produces_measurements):
                for targets, qubits in _layers(operation):
                    result.append(self._copy(operation, targets))
                    result += self._erasures(qubits)
            else:
                result.append(self._copy(operation, operation.targets_copy()))
        return result

    def _copy(
        self, operation: stim.CircuitInstruction, targets: list[stim.GateTarget]
    ) -> stim.CircuitInstruction:
        import stim

        moved = [
            stim.target_rec(self._new_lookback(t.value)) if t.is_measurement_record_target else t
            for t in targets
        ]
        copy = stim.CircuitInstruction(operation.name, moved, operation.gate_args_copy(), tag=operation.tag)
        self._places += range(self._measured, self._measured + copy.num_measurements)
        self._measured += copy.num_measurements
        return copy

    def _new_lookback(self, old: int) -> int:
        if not 0 < -old <= len(self._places):
            raise ValueError(f"the circuit has a rec[{old}] that refers to no measurement.")
        return self._places[old] - self._measured

    def _erasures(self, qubits: list[int]) -> stim.Circuit:
        import stim

        lines, heralds = self._noise.lines(qubits, self._first_flag) if qubits else ([], 0)
        self._measured += heralds
        return stim.Circuit("\n".join(lines))

    def _loop(self, body: stim.Circuit, times: int) -> list[tuple[stim.Circuit, int]]:
        """The new bodies and their counts. Passes that look back to before the loop may each differ."""
        lookback, measurements = _longest_lookback(body), body.num_measurements
        runs: list[tuple[stim.Circuit, int]] = []
        for done in range(times):
            new = self.block(body)
            count = runs.pop()[1] if runs and runs[-1][0] == new else 0
            if done * measurements >= lookback or not new.num_measurements:
                self._skip(times - done - 1, measurements, new.num_measurements)
                return [*runs, (new, count + times - done)]
            runs.append((new, count + 1))
        return runs

    def _skip(self, passes: int, old: int, new: int) -> None:
        """Moves on by more passes like the last, which had that many old measurements and new ones."""
        last = list(self._places)[-old:] if old else []
        # Only the latest passes are within reach of what follows.
        for later in range(max(0, passes - self._lookback // old - 1), passes) if last else ():
            self._places += (place + (later + 1) * new for place in last)
        self._measured += passes * new


def _layers(operation: stim.CircuitInstruction) -> Iterator[tuple[list[stim.GateTarget], list[int]]]:
    """Splits an instruction where a gate meets the qubit of an earlier one, whose erasure must come between.

    Yields each part's targets and the qubits to erase.
    """
    targets: list[stim.GateTarget] = []
    erased: dict[int, None] = {}
    for pair in operation.target_groups():
        qubits = [target.value for target in pair if target.is_qubit_target]
        if any(qubit in erased for qubit in qubits):
            yield targets, list(erased)
            targets, erased = [], {}
        targets += pair
        if len(qubits) == 2:
            erased.update(dict.fromkeys(qubits))
    yield targets, list(erased)
