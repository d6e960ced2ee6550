"""Copies a circuit with noise after each two-qubit gate, and keeps each rec[-k] on its measurement."""

from __future__ import annotations

from collections import deque
from typing import TYPE_CHECKING, Protocol

from ..._checks.doubts import warn
from ..reading.loss_tags import is_noiseless
from .loops import longest_lookback, require_few_passes, require_reach, single_pass
from .sites import layers

if TYPE_CHECKING:
    import stim

_ELSE = "ELSE_CORRELATED_ERROR"
_BROKEN_CHAIN = (
    "a two-qubit gate comes between an ELSE_CORRELATED_ERROR and the E that starts its chain. This noise "
    "puts a chain of its own after the gate, which would change when that error happens. Write each chain's "
    "lines together, with no gate among them."
)


class Noise(Protocol):
    def is_gate(self, name: str) -> bool:
        """Whether the instruction's pairs of qubits get noise."""

    def lines(self, qubits: list[int], first_flag: int) -> tuple[list[str], int]:
        """The noise after a layer of gates on those qubits, and how many measurements it makes."""

    def before(self, operation: stim.CircuitInstruction, targets: list[stim.GateTarget]) -> list[str]:
        """What to put before some targets of any instruction. It makes no measurement."""

    def follow(self, operation: stim.CircuitInstruction) -> None:
        """Is told of each instruction that gets no noise after it, noiseless ones included."""


def rewritten(circuit: stim.Circuit, noise: Noise, remedy: str) -> stim.Circuit:
    """The circuit with that noise. `remedy` ends the warning for a circuit with no gate to put it after."""
    rewriter = _Rewriter(noise, circuit.num_qubits, longest_lookback(circuit))
    noisy = rewriter.block(circuit, is_noisy=True)
    if rewriter.long_products:
        warn(
            f"the circuit has {' and '.join(sorted(rewriter.long_products))} on three or more qubits, and "
            "such products get no noise. Write them as two-qubit gates, or add their noise yourself. If they "
            "are meant to be perfect, tag them [noiseless]."
        )
    if not rewriter.added_noise:
        warn(f"the circuit has no two-qubit gate, or only noiseless ones, so no noise was added. {remedy}")
    return noisy


class _Rewriter:
    """Walks through a circuit, and keeps track of where its measurements land among the new heralds."""

    def __init__(self, noise: Noise, first_flag: int, lookback: int) -> None:
        self._noise, self._first_flag = noise, first_flag
        self._lookback = lookback
        self._measured = 0
        self._places: deque[int] = deque(maxlen=lookback)  # the new indices of the latest old measurements
        # stim has one flag for all chains of errors, which lasts until the next E.
        self._latest_chain_is_ours = False
        self.added_noise = False
        self.long_products: set[str] = set()

    def block(self, circuit: stim.Circuit, is_noisy: bool) -> stim.Circuit:
        """A block that gets no noise is still copied, since its rec[-k] may look back past new heralds."""
        import stim

        result = stim.Circuit()
        for operation in circuit:
            name, gets_noise = operation.name, is_noisy and not is_noiseless(operation.tag)
            if name == "REPEAT":
                for body, times in self._loop(operation.body_copy(), operation.repeat_count, gets_noise):
                    if times == 1 and operation.repeat_count > 1:
                        result += single_pass(body, operation.tag)
                    else:
                        result.append(stim.CircuitRepeatBlock(times, body, tag=operation.tag))
            elif gets_noise and self._noise.is_gate(name):
                for layer in layers(operation):
                    self._append(result, operation, layer.targets, gets_noise)
                    result += self._noise_after(layer.erased)
                    if layer.has_long_product:
                        self.long_products.add(name)
            else:
                if name == "E":
                    self._latest_chain_is_ours = False
                elif name == _ELSE and self._latest_chain_is_ours:
                    raise ValueError(_BROKEN_CHAIN)
                self._noise.follow(operation)
                self._append(result, operation, operation.targets_copy(), gets_noise)
        return result

    def _append(
        self,
        result: stim.Circuit,
        operation: stim.CircuitInstruction,
        targets: list[stim.GateTarget],
        gets_noise: bool,
    ) -> None:
        import stim

        for line in self._noise.before(operation, targets) if gets_noise else ():
            result += stim.Circuit(line)
        moved = [
            stim.target_rec(self._new_lookback(t.value)) if t.is_measurement_record_target else t
            for t in targets
        ]
        copy = stim.CircuitInstruction(operation.name, moved, operation.gate_args_copy(), tag=operation.tag)
        self._places += range(self._measured, self._measured + copy.num_measurements)
        self._measured += copy.num_measurements
        result.append(copy)

    def _new_lookback(self, old: int) -> int:
        if not 0 < -old <= len(self._places):
            raise ValueError(f"the circuit has a rec[{old}] that refers to no measurement.")
        lookback = self._measured - self._places[old]
        require_reach(lookback)
        return -lookback

    def _noise_after(self, qubits: list[int]) -> stim.Circuit:
        import stim

        lines, heralds = self._noise.lines(qubits, self._first_flag) if qubits else ([], 0)
        self._measured += heralds
        self.added_noise |= bool(lines)
        self._latest_chain_is_ours |= any(line.startswith("E(") for line in lines)
        return stim.Circuit("\n".join(lines))

    def _loop(self, body: stim.Circuit, times: int, is_noisy: bool) -> list[tuple[stim.Circuit, int]]:
        """The new bodies and their counts. Passes that look back to before the loop may each differ."""
        lookback, measurements = longest_lookback(body), body.num_measurements
        require_few_passes(body, times, lookback, is_noisy)
        runs: list[tuple[stim.Circuit, int]] = []
        for done in range(times):
            new = self.block(body, is_noisy)
            if done == 0 and times > 1:  # later passes may be skipped below, so check them now
                if self._latest_chain_is_ours and _continues_a_chain(body):
                    raise ValueError(_BROKEN_CHAIN)
                if lookback and not measurements:
                    require_reach(lookback + (times - 1) * new.num_measurements)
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


def _continues_a_chain(circuit: stim.Circuit) -> bool | None:
    """Whether an ELSE_CORRELATED_ERROR comes before any E. None if there is neither."""
    for operation in circuit:
        if operation.name in ("E", _ELSE):
            return bool(operation.name == _ELSE)
        if operation.name == "REPEAT" and (inner := _continues_a_chain(operation.body_copy())) is not None:
            return inner
    return None
