"""Copies a circuit with an editor's new lines, and keeps each rec[-k] on its measurement."""

from __future__ import annotations

import copy
from collections import deque
from typing import TYPE_CHECKING

from ..reading.gates import step_of
from ..reading.loss_tags import is_noiseless
from .instructions import Editor, Instruction
from .loops import longest_lookback, require_few_passes, require_reach, single_pass, with_even_loops

if TYPE_CHECKING:
    import stim

_ELSE = "ELSE_CORRELATED_ERROR"
_BROKEN_CHAIN = (
    "an operation that gets noise comes between an ELSE_CORRELATED_ERROR and the E that starts its chain. "
    "That noise is a chain too, which would change when that error happens. Write each chain's lines "
    "together, with no gate or TICK among them."
)


def rewritten(circuit: stim.Circuit, editor: Editor) -> stim.Circuit:
    """The circuit with those edits. Passes of a loop that get different ones are written out."""
    if editor.state() is not None:
        circuit = with_even_loops(circuit, copy.deepcopy(editor))
    return _Rewriter(editor, longest_lookback(circuit)).block(circuit, is_noisy=True)


class _Rewriter:
    """Walks through a circuit, and keeps track of where its measurements land among the new ones."""

    def __init__(self, editor: Editor, lookback: int) -> None:
        self._editor, self._lookback = editor, lookback
        self._measured = 0
        self._places: deque[int] = deque(maxlen=lookback)  # the new indices of the latest old measurements
        # stim has one flag for all chains of errors, which lasts until the next E.
        self._latest_chain_is_ours = False

    def block(self, circuit: stim.Circuit, is_noisy: bool) -> stim.Circuit:
        """A block that gets no noise is still copied, since its rec[-k] may look back past new heralds."""
        import stim

        result = stim.Circuit()
        for operation in circuit:
            gets_noise = is_noisy and not is_noiseless(operation.tag)
            if operation.name != "REPEAT":
                for piece in self._editor.edit(Instruction.of(operation), gets_noise):
                    result += self._new(piece) if isinstance(piece, str) else self._old(piece)
                continue
            for body, times in self._loop(operation.body_copy(), operation.repeat_count, gets_noise):
                if times == 1 and operation.repeat_count > 1:
                    result += single_pass(body, operation.tag)
                else:
                    result.append(stim.CircuitRepeatBlock(times, body, tag=operation.tag))
        return result

    def _new(self, text: str) -> stim.Circuit:
        import stim

        lines = stim.Circuit(text)
        self._measured += lines.num_measurements
        self._latest_chain_is_ours |= "\nE(" in f"\n{text}"
        return lines

    def _old(self, instruction: Instruction) -> stim.Circuit:
        import stim

        if instruction.name == "E":
            self._latest_chain_is_ours = False
        elif instruction.name == _ELSE and self._latest_chain_is_ours:
            raise ValueError(_BROKEN_CHAIN)
        moved = [self._moved(step_of(t)) if t[0] == "r" else t for t in instruction.targets]
        line = stim.Circuit(str(instruction._replace(targets=moved)))
        self._places += range(self._measured, self._measured + line.num_measurements)
        self._measured += line.num_measurements
        return line

    def _moved(self, step: int) -> str:
        if not 0 < step <= len(self._places):
            raise ValueError(f"the circuit has a rec[{-step}] that refers to no measurement.")
        lookback = self._measured - self._places[-step]
        require_reach(lookback)
        return f"rec[-{lookback}]"

    def _loop(self, body: stim.Circuit, times: int, is_noisy: bool) -> list[tuple[stim.Circuit, int]]:
        """The new bodies and their counts. Passes that look back to before the loop may each differ."""
        lookback, measurements = longest_lookback(body), body.num_measurements
        require_few_passes(body, times, self._editor, is_noisy)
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
