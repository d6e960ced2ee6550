"""Adds lost atoms or leakage to a circuit."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ..._checks.options import flag, probability_option, whole_number
from ..arguments import require_stim
from ..reading import gates
from ..reading.loss_tags import is_noiseless, loss_instruction
from .loops import single_pass
from .rewriter import rewritten
from .sites import layers, may_couple_qubits

if TYPE_CHECKING:
    import stim

_MOST_PASSES = 10_000


def add_loss_noise(
    circuit: stim.Circuit,
    probability: float,
    *,
    joint: bool = False,
    loss_fraction: float = 1.0,
    leakage: bool = False,
    check_every: int | None = None,
    false_positive: float = 0.0,
    false_negative: float = 0.0,
) -> stim.Circuit:
    """A copy of the circuit in which atoms may be lost after each two-qubit gate.

    A loss is found out when the atom is measured or checked. SWAP moves atoms, and gets no noise. The
    detectors keep their indices. An instruction or a REPEAT block that is tagged [noiseless], or with qldpc's
    [__IMMUNE_TO_NOISE__], gets no faults, checks or misreads, and its gates don't count for `check_every`.

    Args:
        circuit: It keeps any noise that it has.
        probability: That of a fault on a site. A site is each atom of the gate.
        joint: A site is the whole gate.
        loss_fraction: The share of faults that are losses. The rest are a uniformly random Pauli other than
            the identity.
        leakage: The atom leaks instead, and then gives each later partner a uniformly random Pauli.
        check_every: An atom is checked, and reloaded, after that many of its two-qubit gates. The count
            starts again at a reset.
        false_positive: The chance that a check or a measurement reports an atom that is there.
        false_negative: The chance that it misses a lost one.

    >>> import qpeel, stim
    >>> print(qpeel.add_loss_noise(stim.Circuit("CX 0 1"), 0.01, check_every=1))
    CX 0 1
    I_ERROR[loss](0.01) 0 1
    HERALDED_ERASE[loss_check](0) 0 1
    I_ERROR[reload] 0 1
    """
    require_stim("circuit", circuit, "Circuit")
    noise = _LossNoise(
        probability_option("probability", probability),
        flag("joint", joint),
        probability_option("loss_fraction", loss_fraction),
        flag("leakage", leakage),
        (
            probability_option("false_positive", false_positive),
            probability_option("false_negative", false_negative),
        ),
        None if check_every is None else _Counts(whole_number("check_every", check_every, least=1)),
    )
    if noise.counts:
        circuit = _Counts(noise.counts.every).with_even_loops(circuit, is_noisy=True)
    return rewritten(circuit, noise, "For losses elsewhere, write I_ERROR[loss](p).")


@dataclass
class _Counts:
    """The gates that each atom has had since its last check."""

    every: int
    gates: dict[int, int] = field(default_factory=dict)

    def after_gates(self, qubits: list[int]) -> list[int]:
        """Counts a gate on each of the qubits, and returns those that are now due for a check."""
        for qubit in qubits:
            if count := (self.gates.pop(qubit, 0) + 1) % self.every:
                self.gates[qubit] = count
        return [qubit for qubit in qubits if qubit not in self.gates]

    def follow(self, operation: stim.CircuitInstruction) -> None:
        """A count moves with its atom in a SWAP, and starts again at a reset or a reload."""
        name = operation.name
        if name == "SWAP":
            for a, b in ([target.value for target in pair] for pair in operation.target_groups()):
                moved = {b: self.gates.pop(a, 0), a: self.gates.pop(b, 0)}
                self.gates |= {qubit: count for qubit, count in moved.items() if count}
        elif (name in gates.BASES and "R" in name) or (name, operation.tag) == ("I_ERROR", "reload"):
            for target in operation.targets_copy():
                self.gates.pop(target.value, None)

    def with_even_loops(self, circuit: stim.Circuit, is_noisy: bool) -> stim.Circuit:
        """The same circuit, with its loops regrouped so that every pass has its checks in the same places.

        That holds if a pass leaves the counts as it found them.
        """
        import stim

        result = stim.Circuit()
        for operation in circuit:
            gets_noise = is_noisy and not is_noiseless(operation.tag)
            if operation.name == "REPEAT":
                result += self._even_loop(operation, gets_noise)
                continue
            result.append(operation)
            if gets_noise and _is_gate(operation.name):
                for layer in layers(operation):
                    self.after_gates(layer.erased)
            else:
                self.follow(operation)
        return result

    def _even_loop(self, loop: stim.CircuitRepeatBlock, is_noisy: bool) -> stim.Circuit:
        """The passes until the counts start to repeat, a loop over whole periods, and the passes left."""
        import stim

        body, times, tag = loop.body_copy(), loop.repeat_count, loop.tag
        passes: list[stim.Circuit] = []
        starts: dict[frozenset[tuple[int, int]], int] = {}
        while len(passes) < times and (start := frozenset(self.gates.items())) not in starts:
            if len(passes) == _MOST_PASSES:
                raise ValueError(
                    f"with check_every={self.every}, the checks of a loop don't repeat within "
                    f"{_MOST_PASSES:,} passes. Choose a number that divides the gates of a round, or use "
                    "fewer rounds."
                )
            starts[start] = len(passes)
            passes.append(self.with_even_loops(body, is_noisy))
        first = starts[start] if len(passes) < times else times
        result, period = stim.Circuit(), stim.Circuit()
        for one in passes[:first]:
            result += single_pass(one, tag)
        for one in passes[first:]:
            period += one
        if first < times:
            periods, rest = divmod(times - first, len(passes) - first)
            result.append(stim.CircuitRepeatBlock(periods, period, tag=tag))
            for _ in range(rest):
                result += single_pass(self.with_even_loops(body, is_noisy), tag)
        return result


def _is_gate(name: str) -> bool:
    return name != "SWAP" and may_couple_qubits(name)


@dataclass(frozen=True)
class _LossNoise:
    probability: float
    joint: bool
    loss_fraction: float
    leakage: bool
    misreads: tuple[float, float]
    counts: _Counts | None

    def is_gate(self, name: str) -> bool:
        return _is_gate(name)

    def lines(self, qubits: list[int], first_flag: int) -> tuple[list[str], int]:
        targets, lost = " ".join(map(str, qubits)), self.probability * self.loss_fraction
        lines = []
        if self.loss_fraction < 1 and self.probability:  # a Pauli error on a lost atom changes nothing
            pauli = min(1.0, (self.probability - lost) / (1 - lost))
            lines.append(f"DEPOLARIZE{1 + self.joint}({pauli!r}) {targets}")
        lines.append(
            f"{'I' * self.joint}I_ERROR[{'leakage' if self.leakage else 'loss'}]({lost!r}) {targets}"
        )
        due = self.counts.after_gates(qubits) if self.counts else []
        if checked := " ".join(map(str, due)):
            lines += [
                *self._misread(due),
                f"HERALDED_ERASE[loss_check](0) {checked}",
                f"I_ERROR[reload] {checked}",
            ]
        return lines, len(due)

    def follow(self, operation: stim.CircuitInstruction) -> None:
        if self.counts:
            self.counts.follow(operation)

    def before(self, operation: stim.CircuitInstruction, targets: list[stim.GateTarget]) -> list[str]:
        name = operation.name
        if not any(self.misreads):
            return []
        if name == "MPP":
            import stim

            products = gates.measured_products(
                name, gates.targets_of(str(stim.CircuitInstruction(name, targets)))
            )
            return self._misread([qubit for paulis, _ in products if len(paulis) == 1 for qubit in paulis])
        loss = loss_instruction(name, operation.tag, operation.gate_args_copy(), 1)
        reports = (name in gates.BASES and name[0] == "M") or (loss and loss.kind == "check")
        return self._misread([target.value for target in targets] if reports else [])

    def _misread(self, qubits: list[int]) -> list[str]:
        targets = " ".join(map(str, dict.fromkeys(qubits)))
        if not targets or not any(self.misreads):
            return []
        false_positive, false_negative = self.misreads
        # stim refuses a line whose chances add up to over 1, though these two apply to different atoms.
        apart = [(false_positive, 0.0), (0.0, false_negative)]
        lines = apart if false_positive + false_negative > 1 + 1e-7 else [self.misreads]
        return [f"I_ERROR[loss_misread]{chances!r} {targets}" for chances in lines]
