"""The sampler's slower way beside stim's TableauSimulator, and the setting up of a long circuit."""

from __future__ import annotations

import itertools
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import stim

import qpeel
from logical_circuits import colour_memory, surface_with_h_and_s
from timing import Table, duration, verdict

LOSS, TARGET, SET_UP_TARGET = 0.005, 10, 2


def _bicycle() -> stim.Circuit:
    """A last gate that no change of basis makes a CNOT sends the whole memory the slower way."""
    return qpeel.memory_circuit(qpeel.codes.get("bb_72"), 6) + stim.Circuit("SQRT_XX 0 1")


CASES: list[tuple[str, Callable[[], stim.Circuit], int | None]] = [
    *((f"Colour code, d = {d}", lambda d=d: colour_memory(d), 2) for d in (5, 11, 21)),
    ("Colour code, d = 11, 110 rounds", lambda: colour_memory(11, 110), 2),
    ("Colour code, d = 11, never reloaded", lambda: colour_memory(11), None),
    *((f"Surface code with H and S, d = {d}", lambda d=d: surface_with_h_and_s(d), 4) for d in (3, 7, 13)),
    ("bb_72", _bicycle, 6),
]
"""A name, the circuit, and the gates between two checks of an atom."""


def run() -> None:
    table = Table(
        f"Sampling with a tableau for each shot, at a loss of {LOSS}",
        ["Circuit", "qpeel", "For each gate", "Memory", "stim", "Ratio", "Target"],
    )
    for name, make, check_every in CASES:
        circuit = qpeel.add_loss_noise(make(), LOSS, check_every=check_every)
        sampler, rng = qpeel.CircuitSampler(circuit, threads=1), np.random.default_rng(1)
        if sampler.method != "tableau":
            raise AssertionError(f"{name} takes the fast way")
        own = [_own_circuit(circuit, rng) for _ in range(3)]
        # Turn about, so that both meet the machine in the same state.
        ours, theirs = np.min([(_qpeel(sampler), _stim(own)) for _ in range(3)], axis=0)
        gates = sum(len(op.targets_copy()) // 2 for op in circuit.flattened() if _is_coupling(op.name))
        cells = duration(ours), duration(ours / gates), _megabytes(circuit), duration(theirs)
        table.row(name, *cells, f"{theirs / ours:.1f}×", f"{TARGET}× {verdict(theirs / ours >= TARGET)}")
    _set_up()


def _is_coupling(name: str) -> bool:
    return name != "SWAP" and stim.gate_data(name).is_two_qubit_gate and stim.gate_data(name).is_unitary


def _own_circuit(circuit: stim.Circuit, rng: np.random.Generator) -> stim.Circuit:
    """One shot's: it has no gate on a lost atom, and no annotation."""
    gone, lines = set[int](), []
    for operation in circuit.flattened():
        name, qubits = operation.name, [target.value for target in operation.targets_copy()]
        pairs, gate = list(zip(qubits[::2], qubits[1::2], strict=False)), stim.gate_data(name)
        if operation.tag == "loss":
            gone.update(itertools.compress(qubits, rng.random(len(qubits)) < LOSS))
            continue
        if operation.tag == "reload":
            name, qubits = "DEPOLARIZE1(0.75)", sorted(gone.intersection(qubits))
        elif operation.tag or name == "I" or not (gate.is_unitary or gate.is_noisy_gate or gate.is_reset):
            continue
        elif _is_coupling(name):
            qubits = [qubit for pair in pairs if gone.isdisjoint(pair) for qubit in pair]
        elif name == "SWAP":
            gone ^= {qubit for a, b in pairs if (a in gone) != (b in gone) for qubit in (a, b)}
        if gate.is_reset or operation.tag:
            gone.difference_update(qubits)
        lines += [f"{name} {' '.join(map(str, qubits))}"] * bool(qubits)
    return stim.Circuit("\n".join(lines))


def _qpeel(sampler: qpeel.CircuitSampler, shots: int = 512) -> float:
    start = time.perf_counter()
    sampler.sample(shots, bit_packed=True)
    return (time.perf_counter() - start) / shots


def _stim(circuits: list[stim.Circuit]) -> float:
    """Writing each shot's circuit is not counted."""
    simulator, start = stim.TableauSimulator(), time.perf_counter()
    for circuit in circuits:
        simulator.set_num_qubits(0)
        simulator.do_circuit(circuit)
    return (time.perf_counter() - start) / len(circuits)


def _megabytes(circuit: stim.Circuit, shots: int = 1) -> str:
    """What the sampler adds to the peak memory of a fresh process."""
    source = f"""if True:
        import re, sys, qpeel, stim
        def peak(): return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
        circuit = stim.Circuit(sys.stdin.read())
        qpeel.CircuitSampler(stim.Circuit("M 0"), threads=1).sample(1)
        before = peak()
        qpeel.CircuitSampler(circuit, threads=1).sample({shots}, bit_packed=True)
        print(peak() - before)"""
    if not Path("/proc/self/status").exists():
        return ""
    kilobytes = subprocess.check_output([sys.executable, "-c", source], input=str(circuit), text=True)
    return f"{int(kilobytes) / 1000:.0f} MB"


def _set_up() -> None:
    code = qpeel.codes.rotated_surface(11)
    memories = {
        "Colour code, d = 11": lambda rounds: colour_memory(11, rounds),
        "Mid-swap, d = 11": lambda rounds: qpeel.memory_circuit(code, rounds, schedule="mid-swap"),
        "Both bases, d = 11": lambda rounds: qpeel.memory_circuit(code, rounds, basis="both"),
    }
    table = Table(
        "Setting up a sampler with loss",
        ["Circuit", "100 rounds", "A million", "Its memory", "Ratio", "Target"],
    )
    for name, make in memories.items():
        circuits = [qpeel.add_loss_noise(make(rounds), LOSS) for rounds in (100, 10**6)]
        short, long = np.min([[*map(_seconds_to_set_up, circuits)] for _ in range(5)], axis=0)
        goal = f"{SET_UP_TARGET}× {verdict(long <= SET_UP_TARGET * short)}"
        table.row(
            name, duration(short), duration(long), _megabytes(circuits[1], 0), f"{long / short:.2f}×", goal
        )


def _seconds_to_set_up(circuit: stim.Circuit) -> float:
    start = time.perf_counter()
    qpeel.CircuitSampler(circuit)
    return time.perf_counter() - start
