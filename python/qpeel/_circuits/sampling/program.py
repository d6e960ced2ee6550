"""Writes a circuit as the program that the library samples and decodes. Loops stay loops."""

from __future__ import annotations

import array
import enum
import functools
import hashlib
import itertools
import re
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..reading import gates
from ..reading.loss_tags import LossInstruction, loss_instruction
from ..rewriting.implied_checks import with_implied_checks
from .channels import CHANNELS, MOST_PARTS, Outcomes, chain_outcomes
from .columns import Columns

if TYPE_CHECKING:
    import stim

Op = enum.IntEnum(
    "Op",
    "REPEAT END LOCAL CONTROLLED SWAP PAIR ROTATE RESET MEASURE PRODUCT PAD FEEDBACK NOISE CHAIN DETECTORS "
    "OBSERVABLE LOSE LEAK CHECK RELOAD MISREAD KICK RETURN REPLACE SPREAD COLLAPSE",
    start=0,
)
"""As in qpeel.h."""

_MOST_RESULTS, _MOST_OBSERVABLES, _MOST_WORK, _MOST_PASSES = 2**40, 2**26, 2**46, 2**31 - 1
"""As in qpeel.h."""
_LOSS_OPS = {
    "loss": Op.LOSE,
    "leakage": Op.LEAK,
    "reload": Op.RELOAD,
    "misread": Op.MISREAD,
    "check": Op.CHECK,
    "kick": Op.KICK,
    "return": Op.RETURN,
    "replace": Op.REPLACE,
    "spread": Op.SPREAD,
}
_HAS_HERALD, _THEN_RESETS = 256, 4
_ELSE = "ELSE_CORRELATED_ERROR"
LINE = re.compile(r"^ *((\w+|\})(?:\[([^\]\n]*)\])?(?:\([^)\n]*\))?(.*))", re.M)
"""An instruction, with its name, its tag and its targets. The brace that ends a loop counts as one."""


class Program:
    """Raises a ValueError for a circuit that is too large, or that has an instruction which we don't know."""

    def __init__(self, circuit: stim.Circuit, text: str) -> None:
        """Takes `str(circuit)` too, which is slow to make."""
        written = circuit
        if (circuit := with_implied_checks(written, text)) is not written:
            text = str(circuit)
        _require_at_most(circuit.num_measurements, _MOST_RESULTS, "measurements")
        _require_at_most(circuit.num_detectors, _MOST_RESULTS, "detectors")
        _require_at_most(circuit.num_observables, _MOST_OBSERVABLES, "observables")
        writer = Writer(circuit, text)
        _require_at_most(writer.work, _MOST_WORK, "instructions and targets")
        self.most_passes = writer.most_passes
        """Those of its longest loop."""
        self.detectors, self.work, self.text = circuit.num_detectors, writer.work, text
        self.words, self.numbers = np.array(writer.words, np.int32), np.array(writer.numbers, np.float64)
        self.measurements = circuit.num_measurements
        """With any implied checks, which `text` has too."""
        self.columns = None if circuit is written else Columns(written, self.measurements)
        self.sources = writer.sources
        """The start of the line that each instruction came from."""
        self._qubits = list(writer.qubits)
        self.digest = hashlib.sha256(text.encode() + writer.exact.tobytes()).hexdigest()[:32]
        """Part of the saved format. The text alone has only six digits of each probability."""

    def in_the_circuits_terms(self, message: str, sources: list[str] | None = None) -> str:
        """Takes what the library says of the program, or of that of `Lines` with its sources.

        The library numbers qubits and instructions its own way.
        """
        message = re.sub(r"(?<=qubit )\d+", lambda found: str(self._qubits[int(found[0])]), message)
        if not (found := re.fullmatch(r"instruction (\d+): (.*)", message, re.S)):
            return f"{message}."
        source, cause = (sources or self.sources)[int(found[1])], found[2]
        if "may be lost" in cause:
            return (
                f"qpeel can't sample `{source}`: {cause}, with HERALDED_ERASE[loss_check](0) and "
                "I_ERROR[reload]. Or, if it stands for a perfect round, tag it [noiseless], which "
                "implies both."
            )
        if "rec[" in source:
            return (
                f"at or just after `{source}`, a rec[-k] refers to no measurement. It looks back to before "
                "the beginning, or is rec[-0], though the latest measurement is rec[-1]."
            )
        return f"at `{source}`: {cause}."


class Writer:
    """Reads names and targets off the circuit's text, since stim's objects for them cost far more."""

    def __init__(self, circuit: stim.Circuit, text: str) -> None:
        self.words, self.numbers = array.array("i", [0, circuit.num_observables]), array.array("d")
        self.exact = array.array("d")
        """Every argument, with all its digits."""
        self.sources: list[str] = []
        self.qubits: dict[int, int] = {}
        self._places: dict[tuple[float, ...] | Outcomes, int] = {}
        self._latest, self.work, self.most_passes, self._source = 0, 0, 0, ""
        # An ELSE apart from its E needs to know whether that chain has struck, so no chain can be one site.
        lines = LINE.findall(text)
        neighbours = set(itertools.pairwise(["", *(name for _, name, _, _ in lines)]))
        self._joins_chains = all(before in ("E", _ELSE) for before, name in neighbours if name == _ELSE)
        self._parts_of = functools.cache(self._parts)
        self._block(circuit, iter(lines))
        self.words[0] = len(self.qubits)

    def _block(self, circuit: stim.Circuit, lines: Iterator[tuple[str, str, str, str]]) -> None:
        chances: list[float] = []
        chain: list[str] = []
        for operation, (line, name, tag, targets) in zip(circuit, lines, strict=False):
            if chain and name != _ELSE:
                self._chain(chances, chain)
                chances, chain = [], []
            if chain or (name == "E" and self._joins_chains):
                chances += operation.gate_args_copy()
                chain.append(targets)
                self._source = line
            elif name == "REPEAT":
                self._loop(operation.body_copy(), operation.repeat_count, lines)
            elif name not in gates.ANNOTATIONS:
                self._source, arguments = line, operation.gate_args_copy()
                self.exact.extend(arguments)
                self._instruction(name, tag, arguments, targets.split())
        if chain:
            self._chain(chances, chain)

    def _loop(self, body: stim.Circuit, times: int, lines: Iterator[tuple[str, str, str, str]]) -> None:
        _require_at_most(times, _MOST_PASSES, "passes of one loop")
        before, self.most_passes = self.work, max(self.most_passes, times)
        self._add(Op.REPEAT, times)
        self._block(body, lines)
        next(lines)
        self._add(Op.END)
        self.work += (times - 1) * (self.work - before)

    def _add(self, op: int, argument: int = 0, operands: Iterable[int] = (), place: int = 0) -> None:
        """Noise and detectors join the instruction before, if that is alike."""
        words, head = self.words, array.array("i", [op, argument, place])
        if (
            op not in (Op.NOISE, Op.DETECTORS)
            or not self._latest
            or words[self._latest : self._latest + 3] != head
        ):
            self._latest, self.work = len(words), self.work + 1
            words.extend([*head, 0])
            self.sources.append(self._source[:60])
        before = len(words)
        words.extend(operands)
        words[self._latest + 3] += len(words) - before
        self.work += len(words) - before

    def _place_of(self, key: tuple[float, ...] | Outcomes, numbers: Iterable[float] | None = None) -> int:
        if key not in self._places:
            self._places[key] = len(self.numbers)
            self.numbers.extend(key if numbers is None else numbers)  # type: ignore[arg-type]
        return self._places[key]

    def _qubit(self, target: str | int) -> int:
        """Qubits are numbered as they come, so that unused ones take no memory."""
        return self.qubits.setdefault(int(target), len(self.qubits))

    def _term(self, target: str) -> int:
        target = target.lstrip("!")
        return 4 * self._qubit(target[1:]) + gates.PAULIS[target[0]]

    def _parts(self, target: str) -> tuple[int, ...]:
        if target == ";":  # the end of a chain's line
            return ()
        qubit, pauli = divmod(self._term(target), 4)
        return tuple(2 * qubit + part for part in (0, 1) if pauli >> part & 1)

    def _instruction(self, name: str, tag: str, arguments: list[float], targets: list[str]) -> None:
        if name == "DETECTOR":
            self._add(Op.DETECTORS, tag == "herald", [len(targets), *map(gates.step_of, targets)])
        elif name in ("E", _ELSE):
            self._chain_line(name == _ELSE, arguments[0], targets)
        elif loss := loss_instruction(name, tag, arguments, len(targets)):
            self._loss(loss, arguments, targets)
        elif gate := gates.unitary(name):
            self._gate(gate, targets)
        elif channel := CHANNELS.get(name):
            parts = [2 * self._qubit(target.lstrip("!")) + part for target in targets for part in (0, 1)]
            self._noise(
                2 * channel.qubits + _HAS_HERALD * channel.has_herald, parts, channel.outcomes(arguments)
            )
        elif name == "OBSERVABLE_INCLUDE":
            steps = [gates.step_of(target) for target in targets if target[0] == "r"]
            terms = [self._term(target) for target in targets if target[0] != "r"]
            self._add(Op.OBSERVABLE, int(arguments[0]), [len(steps), *steps, *terms])
        elif name in ("SPP", "SPP_DAG"):
            for paulis, is_negative in map(gates.product, targets):
                terms = [4 * self._qubit(qubit) + pauli for qubit, pauli in paulis.items()]
                self._add(Op.ROTATE, is_negative != (name == "SPP_DAG"), terms)
        elif name in gates.BASES and name[0] == "R":
            self._collapse(gates.BASES[name], 1, targets)
            self._add(Op.RESET, gates.BASES[name], map(self._qubit, targets))
        elif name in gates.BASES or name in gates.PAIR_BASES or name in ("MPP", "MPAD"):
            self._measure(name, self._place_of((*arguments, 0.0)[:1]), targets)
        elif name not in ("I_ERROR", "II_ERROR"):
            raise ValueError(
                f"qpeel can't sample {name}. Write it in terms of other gates, or upgrade qpeel."
            )

    def _loss(self, loss: LossInstruction, arguments: list[float], targets: list[str]) -> None:
        qubits = [self._qubit(target.lstrip("!")) for target in targets]
        self._add(_LOSS_OPS[loss.kind], loss.group, qubits, self._place_of(tuple(arguments)))

    def _gate(self, gate: gates.Unitary, targets: list[str]) -> None:
        if gate.kind == "identity":
            return
        if gate.kind != "controlled":
            self._add(Op[gate.kind.upper()], gate.action, map(self._qubit, targets))
            return
        pairs = zip(targets[::2], targets[1::2], strict=True)
        for is_quantum, run in itertools.groupby(pairs, lambda pair: pair[0].isdigit() and pair[1].isdigit()):
            if is_quantum:
                self._add(
                    Op.CONTROLLED, gate.action, (self._qubit(target) for pair in run for target in pair)
                )
                continue
            for pair in run:
                self._feedback(list(zip(pair, (gate.action & 3, gate.action >> 2), strict=True)))

    def _feedback(self, sides: list[tuple[str, int]]) -> None:
        (bit, control), (target, pauli) = sorted(sides, key=lambda side: side[0].isdigit())
        if control != gates.Z or not (target.isdigit() or pauli == gates.Z):
            raise ValueError(
                f"`{self._source[:60]}` would change a classical bit. Such a bit can only be a control."
            )
        if target.isdigit() and bit.startswith("rec"):  # a sweep bit is 0, as in stim's samplers
            self._add(Op.FEEDBACK, 0, [gates.step_of(bit), 4 * self._qubit(target) + pauli])

    def _measure(self, name: str, noise: int, targets: list[str]) -> None:
        if name == "MPAD":
            self._add(Op.PAD, 0, map(int, targets), noise)
        elif name in gates.BASES:
            self._collapse(gates.BASES[name], 1, targets)
            operands = (2 * self._qubit(target.lstrip("!")) + (target[0] == "!") for target in targets)
            self._add(Op.MEASURE, gates.BASES[name] + _THEN_RESETS * ("R" in name), operands, noise)
        elif name in gates.PAIR_BASES:
            for layer in _disjoint_pairs(targets):
                self._collapse(gates.PAULIS[name[1]], 2, layer)
                self._products(name, noise, layer)
        else:
            self._products(name, noise, targets)

    def _products(self, name: str, noise: int, targets: list[str]) -> None:
        for paulis, is_negative in gates.measured_products(name, targets):
            terms = [4 * self._qubit(qubit) + pauli for qubit, pauli in paulis.items()]
            if len(terms) == 1:
                self._add(Op.MEASURE, terms[0] % 4, [terms[0] // 4 * 2 + is_negative], noise)
            else:
                self._add(Op.PRODUCT, is_negative, terms, noise)

    def _collapse(self, basis: int, size: int, targets: list[str]) -> None:
        """Outside the Z basis, stim's reference run settles a line's results in the order of their qubits.

        That decides which of them come out as 0, so a seed's shots depend on it.
        """
        if basis == gates.Z:
            return
        qubits = [int(target.lstrip("!")) for target in targets]
        if qubits[::size] != sorted(qubits[::size]):
            terms = {qubit: 4 * self._qubit(qubit) + basis for qubit in qubits}
            groups = sorted({tuple(qubits[i : i + size]) for i in range(0, len(qubits), size)})
            self._add(Op.COLLAPSE, size, (terms[qubit] for group in groups for qubit in group))

    def _noise(self, argument: int, parts: list[int], outcomes: Outcomes) -> None:
        place = self._place_of(outcomes, itertools.chain([len(outcomes)], *outcomes))
        self._add(Op.NOISE, argument, parts, place)

    def _chain(self, chances: list[float], lines: list[str]) -> None:
        """Takes the probability and the targets of an E, and of each ELSE after it.

        A joint erasure is 16 such lines for each gate, which differ from gate to gate only in their qubits.
        So the work on each line is done once for each shape of chain.
        """
        self.exact.extend(chances)
        factors, bits = " ; ".join([*lines, ""]).replace("*", " ").split(), dict[int, int]()
        flips = dict.fromkeys(factors, 0)
        for factor in flips:
            for part in self._parts_of(factor):
                flips[factor] ^= bits.setdefault(part, 1 << len(bits))
        if len(bits) > MOST_PARTS:
            for place, (chance, targets) in enumerate(zip(chances, lines, strict=True)):
                self._chain_line(place > 0, chance, targets.split())
        elif bits:
            self._noise(
                len(bits), list(bits), chain_outcomes(tuple(chances), tuple(map(flips.__getitem__, factors)))
            )

    def _chain_line(self, is_else: bool, chance: float, targets: list[str]) -> None:
        factors = " ".join(targets).replace("*", " ").split()  # stim lets them be joined by *
        self._add(Op.CHAIN, is_else, map(self._term, factors), self._place_of((chance,)))


def _disjoint_pairs(targets: list[str]) -> Iterator[list[str]]:
    """Cuts a line of pairs wherever a qubit comes again."""
    start, used = 0, set[str]()
    for i in range(0, len(targets), 2):
        pair = {target.lstrip("!") for target in targets[i : i + 2]}
        if used & pair:
            yield targets[start:i]
            start, used = i, set()
        used |= pair
    yield targets[start:]


def _require_at_most(count: int, most: int, unit: str) -> None:
    if count > most:
        raise ValueError(
            f"with its loops unrolled the circuit has {count:,} {unit}, but qpeel takes {most:,} at most. "
            "Use fewer rounds."
        )
