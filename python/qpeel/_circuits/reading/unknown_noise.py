"""Warns of instructions that are valid stim, but probably don't do what their author meant.

stim gives tags no meaning, so each simulator has its own, and one that we don't know would be dropped in
silence. This works on the circuit's text, which is far quicker to search than stim's objects.
"""

from __future__ import annotations

import functools
import re

from ..._checks.doubts import warn
from .gates import step_of, targets_of
from .loss_tags import SPELLING, is_modelled, is_noiseless

_MOST_NAMED = 5
_IDENTITIES = ("I", "II", "I_ERROR", "II_ERROR")
# Each pattern starts with a literal, which keeps the search fast.
_TAGGED = re.compile(r"\[(?<!rec\[)(?<!sweep\[)(?<!DETECTOR\[)([^\]\n]+)\](?:\(([^)\n]*)\))? ")
_SEVERAL_PAIRS = re.compile(r"I_ERROR\[correlated_loss\](?<!II_ERROR\[correlated_loss\])\([^)]*\)(?: \d+){4}")
_STEP = re.compile(r"rec\[-(\d{1,8})\]")
_NAME = re.compile(r"\w*")
_CHECK = "HERALDED_ERASE[loss_check]"


def doubt_unknown_noise(text: str) -> None:
    """Takes `str(circuit)`. Everything that samples or decodes a circuit calls this once."""
    _doubt_tags(text)
    if _SEVERAL_PAIRS.search(text):
        warn(
            "the circuit has an I_ERROR[correlated_loss] on four atoms or more, which qpeel loses all "
            "together. Some simulators read such a line pair by pair, and stim merges equal lines that "
            "follow each other. For pairs that are lost independently, write II_ERROR[loss](p). If all do go "
            "together, say so by numbering the line, as in I_ERROR[correlated_loss:1](p)."
        )
    if "I_ERROR[reload](0) " in text:
        warn(
            "the circuit has I_ERROR[reload](0), which brings back no atom. qpeel 0.3.0 read it as "
            "I_ERROR[reload], which replaces every missing one. If that is meant, leave out the (0)."
        )
    if _CHECK in text and (detector := _CheckRecord(text).dead_detector):
        warn(
            f"`{detector[:80]}` reads only {_CHECK}, whose result counts as 0, so it never fires and "
            "postselecting on it discards nothing. The decoder hears of checks without a detector. To "
            "discard shots with a lost atom, filter them by the `lost` of CircuitSampler.sample."
        )


def _doubt_tags(text: str) -> None:
    tagged = {
        (text[text.rfind("\n", 0, found.start()) + 1 : found.start()].lstrip(), *found.groups(""))
        for found in _TAGGED.finditer(text)
    }
    unknown = sorted(
        {
            f"{name}[{tag}]"
            for name, tag, chances in tagged
            if _does_nothing(name, chances) and not is_modelled(name, tag) and not is_noiseless(tag)
        }
    )
    if not unknown:
        return
    others = f" and {len(unknown) - _MOST_NAMED:,} more" if len(unknown) > _MOST_NAMED else ""
    warn(
        f"the circuit has {', '.join(unknown[:_MOST_NAMED])}{others}. Neither stim nor qpeel gives such a "
        "tag a meaning, so the instruction does nothing to its qubits. If the tag is only a label, as of an "
        "idle step, the results are right, and removing it ends this warning. If it stands for noise or a "
        "gate, that is left out: write it with stim's gates, Pauli noise or HERALDED_ERASE. For lost atoms, "
        f"{SPELLING}"
    )


def _does_nothing(name: str, chances: str) -> bool:
    """Whether only a tag could give the instruction a purpose: it is an identity, or noise of chance 0."""
    import stim

    if name in _IDENTITIES:
        return True
    if not name.isidentifier():  # the bracket was inside another instruction's tag
        return False
    gate = stim.gate_data(name)
    is_noise = name.startswith(("HERALDED", "MPAD")) or (
        gate.is_noisy_gate and not gate.produces_measurements
    )
    return is_noise and not any(float(chance or 0) for chance in chances.split(","))


class _CheckRecord:
    """Follows which measurements are loss checks, to find a detector that reads nothing else.

    A loop is read until a pass no longer looks back to before it, as all later passes are then alike.
    """

    def __init__(self, text: str) -> None:
        self.dead_detector = ""
        self._lines = text.split("\n")
        self._is_check = bytearray()
        """A byte for each of the latest measurements."""
        self._reach = max([1, *map(int, set(_STEP.findall(text)))])
        """As many of those are kept."""
        self._measured = 0
        self._earliest = 0
        """The first measurement that a detector of the current pass has read."""
        self._lines_left = 4 * len(self._lines) + 1000
        """A warning isn't worth unrolling a long loop for, so passes are skipped once these are used up."""
        self._block(0)

    def _block(self, place: int) -> int:
        """Reads from that line to the end of its block, and returns the place after it."""
        while place < len(self._lines):
            line, place = self._lines[place].lstrip(), place + 1
            self._lines_left -= 1
            if line == "}":
                break
            name = found[0] if (found := _NAME.match(line)) else ""
            if name == "REPEAT":
                place = self._loop(place, int(line.split()[-2]))
            elif name == "DETECTOR":
                self._detector(line)
            elif each := _targets_for_a_result(name):
                self._record(bytes([line.startswith(_CHECK)]), len(targets_of(line)) // each)
        return place

    def _loop(self, start: int, times: int) -> int:
        before, earliest = self._measured, self._earliest
        for done in range(1, times + 1):
            self._earliest = self._measured
            end = self._block(start)
            earliest = min(earliest, self._earliest)
            if done == times or self._earliest >= before or self._lines_left < 0:
                break
        self._earliest = earliest
        if results := (self._measured - before) // done:
            self._record(bytes(self._is_check[-min(results, self._reach) :]), times - done)
        self._measured = before + times * results
        return end

    def _record(self, results: bytes, times: int) -> None:
        self._measured += len(results) * times
        self._is_check += results * min(times, self._reach // len(results) + 1)
        del self._is_check[: -self._reach]

    def _detector(self, line: str) -> None:
        record, steps = self._is_check, [step_of(target) for target in targets_of(line)]
        self._earliest = min(self._earliest, self._measured - max(steps, default=0))
        if steps and all(0 < step <= len(record) and record[-step] for step in steps):
            self.dead_detector = self.dead_detector or line


@functools.cache
def _targets_for_a_result(name: str) -> int:
    """0 for an instruction that measures nothing. The text of a Pauli product is one target."""
    import stim

    if not name or not (gate := stim.gate_data(name)).produces_measurements:
        return 0
    return 2 if gate.is_two_qubit_gate else 1
