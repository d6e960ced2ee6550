"""Adds lost atoms or leakage to a circuit."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ..._checks.options import flag, probability_option, whole_number
from ..arguments import require_stim
from ..reading import gates
from ..reading.loss_tags import loss_instruction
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
    detectors keep their indices.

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
        circuit = _Counts(noise.counts.every).with_even_loops(circuit)
    return rewritten(circuit, noise, "For losses elsewhere, write I_ERROR[loss](p).")


@dataclass
class _Counts:
    """The gates that each atom has had since its last check."""

    every: int
    gates: dict[int, int] = field(default_factory=dict)

    def after_gates(self, qubits: list[int]) -> list[int]:
        """Returns those that are due."""
        for qubit in qubits:
            if count := (self.gates.pop(qubit, 0) + 1) % self.every:
                self.gates[qubit] = count
        return [qubit for qubit in qubits if qubit not in self.gates]

    def follow(self, operation: stim.CircuitInstruction) -> None:
        """Takes anything but a gate."""
        name = operation.name
        if name == "SWAP":
            for a, b in ([target.value for target in pair] for pair in operation.target_groups()):
                moved = {b: self.gates.pop(a, 0), a: self.gates.pop(b, 0)}
                self.gates |= {qubit: count for qubit, count in moved.items() if count}
        elif (name in gates.BASES and "R" in name) or (name, operation.tag) == ("I_ERROR", "reload"):
            for target in operation.targets_copy():
                self.gates.pop(target.value, None)

    def with_even_loops(self, circuit: stim.Circuit) -> stim.Circuit:
        """The same circuit, in which each pass of a loop leaves the counts as it found them."""
        import stim

        result = stim.Circuit()
        for operation in circuit:
            if operation.name == "REPEAT":
                result += self._even_loop(operation.body_copy(), operation.repeat_count, operation.tag)
                continue
            result.append(operation)
            if _is_gate(operation.name):
                for layer in layers(operation):
                    self.after_gates(layer.erased)
            else:
                self.follow(operation)
        return result

    def _even_loop(self, body: stim.Circuit, times: int, tag: str) -> stim.Circuit:
        import stim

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
            passes.append(self.with_even_loops(body))
        first, result, period = (
            starts[start] if len(passes) < times else times,
            stim.Circuit(),
            stim.Circuit(),
        )
        for one in passes[:first]:
            result += one
        for one in passes[first:]:
            period += one
        if first < times:
            periods, rest = divmod(times - first, len(passes) - first)
            result.append(stim.CircuitRepeatBlock(periods, period, tag=tag))
            for _ in range(rest):
                result += self.with_even_loops(body)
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
        if self.loss_fraction < 1 and self.probability:  # on a lost atom it changes nothing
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

    def before(self, operation: stim.CircuitInstruction, targets: list[stim.GateTarget]) -> list[str]:
        name = operation.name
        if self.counts:
            self.counts.follow(operation)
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
        return [f"I_ERROR[loss_misread]{self.misreads!r} {targets}"] if targets and any(self.misreads) else []
