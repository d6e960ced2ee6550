"""Many rotated surface codes under layers of transversal CNOTs, as in a logical algorithm."""

from __future__ import annotations

import numpy as np
import stim

ROW = 1000
"""The detectors of code i have their x coordinates moved by i times this."""


def cnot_layers(codes: int, distance: int, layers: int, rate: float, seed: int = 1) -> stim.Circuit:
    """Each layer pairs the codes at random, and one round follows it. The basis is Z."""
    one = stim.Circuit.generated("surface_code:rotated_memory_z", distance=distance, rounds=1)
    places, size = one.get_final_qubit_coordinates(), one.num_qubits
    gates = [step for step in one if step.name in ("H", "CX")]
    ancillas = next(_qubits(step) for step in one if step.name == "MR")
    data = next(_qubits(step) for step in one if step.name == "M")
    is_x = [q in _qubits(gates[0]) for q in ancillas]
    rng, circuit, count = np.random.default_rng(seed), stim.Circuit(), len(ancillas)

    def in_every_code(qubits: list[int]) -> list[int]:
        return [code * size + q for code in range(codes) for q in qubits]

    def add_gate(name: str, qubits: list[int]) -> None:
        circuit.append(name, qubits)
        circuit.append("DEPOLARIZE2" if name == "CX" else "DEPOLARIZE1", qubits, rate)
        circuit.append("TICK")

    def add_detector(code: int, check: int, time: int, records: list[int]) -> None:
        x, y = places[ancillas[check]]
        circuit.append("DETECTOR", [*map(stim.target_rec, records)], [x + ROW * code, y, time])

    circuit.append("R", in_every_code(data + ancillas))
    circuit.append("X_ERROR", in_every_code(data + ancillas), rate)
    for time in range(layers + 1):
        pairs = rng.permutation(codes)[: codes // 2 * 2 if time else 0].reshape(-1, 2).tolist()
        if pairs:
            add_gate("CX", [code * size + q for pair in pairs for q in data for code in pair])
        for step in gates:
            add_gate(step.name, in_every_code(_qubits(step)))
        circuit.append("MR", in_every_code(ancillas), rate)
        circuit.append("X_ERROR", in_every_code(ancillas), rate)
        # A target's Z checks take in those of its control, and a control's X checks those of its target.
        partners = {(t, False): [c] for c, t in pairs} | {(c, True): [t] for c, t in pairs}
        for code, check in np.ndindex(codes, count):
            earlier = [code, *partners.get((code, is_x[check]), [])] if time else []
            if time or not is_x[check]:
                records = [(other - 2 * codes) * count + check for other in earlier]
                add_detector(code, check, time, [(code - codes) * count + check, *records])

    circuit.append("M", in_every_code(data), rate)
    for code in range(codes):
        record = {q: (code - codes) * len(data) + i for i, q in enumerate(data)}
        for check, ancilla in enumerate(ancillas):
            if not is_x[check]:
                near = [record[q] for q in data if np.abs(np.subtract(places[q], places[ancilla])).max() == 1]
                add_detector(
                    code, check, layers + 1, [(code - codes) * count + check - codes * len(data), *near]
                )
        edge = [stim.target_rec(record[q]) for q in data if places[q][1] == 1]
        circuit.append("OBSERVABLE_INCLUDE", edge, code)
    return circuit


def _qubits(step: stim.CircuitInstruction) -> list[int]:
    return [target.value for target in step.targets_copy()]
