"""Analog readout from stim's samples, and PyMatching rebuilt for it. It shares no code with qpeel."""

import numpy as np
import pymatching
import stim
from scipy import sparse, special


def memory(distance, rounds, gates, wrong=0.0):
    """A rotated surface code. Each result is wrong with that chance, as M(p) has it."""
    plain = stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=distance, rounds=rounds, after_clifford_depolarization=gates
    )
    return with_readout(plain, np.full(plain.num_measurements, wrong))


def with_readout(circuit, chances):
    """The circuit in which each of its M and MR has its own M(p)."""
    lines, done = [], 0
    for operation in circuit.flattened():
        if operation.name in ("M", "MR"):
            pairs = zip(operation.targets_copy(), chances[done:], strict=False)
            lines += [f"{operation.name}({float(chance)!r}) {target.value}" for target, chance in pairs]
        else:
            lines.append(str(operation))
        done += operation.num_measurements
    return stim.Circuit("\n".join(lines))


def sample(circuit, shots, wrong, seed=0):
    """Events, flips and misread, if each result is a Gaussian signal that is wrong with that chance."""
    results = circuit.compile_sampler(seed=seed).sample(shots)
    width = -1 / special.ndtri(np.broadcast_to(np.maximum(wrong, 1e-300), results.shape[1]))
    signals = 2.0 * results - 1 + width * np.random.default_rng(seed).standard_normal(results.shape)
    converter = circuit.compile_m2d_converter()
    events, flips = converter.convert(measurements=signals > 0, separate_observables=True)
    return events, flips, np.where(wrong, special.expit(-2 * abs(signals) / width**2), 0)


class Graph:
    """The edges of the observable's basis, in a memory circuit that has no heralds and no M(p)."""

    def __init__(self, circuit):
        places = circuit.get_detector_coordinates()
        first_round = {tuple(at[:-1]) for at in places.values() if at[-1] == 0}
        self.detectors = [d for d, at in places.items() if tuple(at[:-1]) in first_round]
        row_of, edges = {d: row for row, d in enumerate(self.detectors)}, {}

        def edge_of(detectors, flips):
            ends = tuple(row_of[d] for d in detectors if d in row_of)
            return edges.setdefault((ends, bool(flips)), len(edges)) if ends else -1

        gates = []
        for line in circuit.detector_error_model().flattened():
            if line.type == "error":
                detectors = [target.val for target in line.targets_copy() if target.is_relative_detector_id()]
                gates.append(
                    (edge_of(detectors, len(line.targets_copy()) - len(detectors)), *line.args_copy())
                )
        results = np.eye(circuit.num_measurements + 1, circuit.num_measurements, dtype=bool)
        events, flips = circuit.compile_m2d_converter().convert(
            measurements=results, separate_observables=True
        )
        pairs = zip(events[:-1] ^ events[-1], flips[:-1] ^ flips[-1], strict=True)
        self.edge_of_result = np.array([edge_of(np.flatnonzero(fired), flip[0]) for fired, flip in pairs])
        ones = [(end, edge) for (ends, _), edge in edges.items() for end in ends]
        self.checks = sparse.csc_matrix((np.ones(len(ones), np.uint8), np.transpose(ones)))
        self.flips = np.array([[flips for _, flips in edges]], np.uint8)
        self.biases = np.ones(len(edges) + 1)  # the last takes what this basis doesn't see
        edge, chance = map(np.array, zip(*gates, strict=True))
        np.multiply.at(self.biases, edge, 1 - 2 * chance)

    def syndromes(self, events):
        return np.ascontiguousarray(events[:, self.detectors], np.uint8)

    def rates(self, misread):
        biases = np.tile(self.biases, (len(misread), 1))
        for row, own in zip(biases, misread, strict=True):
            np.multiply.at(row, self.edge_of_result, 1 - 2 * own.astype(float))
        return (1 - biases[:, :-1]) / 2

    def rebuilt(self, syndromes, weights):
        """The predictions of a graph that is made anew for each shot."""
        make, flips = pymatching.Matching.from_check_matrix, sparse.csc_matrix(self.flips)
        pairs = zip(weights, syndromes, strict=True)
        return np.array([make(self.checks, own, faults_matrix=flips).decode(shot) for own, shot in pairs])
