"""PyMatching on one basis of a memory circuit, with and without its heralds. It shares no code with qpeel."""

import collections

import numpy as np
import pymatching
from scipy import sparse


class OneBasis:
    """The graph of the detectors that stand where the first round's do."""

    def __init__(self, circuit, heralds):
        is_herald = set(heralds)
        places = {d: at for d, at in circuit.get_detector_coordinates().items() if d not in is_herald}
        first_round = {tuple(at[:-1]) for at in places.values() if at[-1] == 0}
        self.detectors = [d for d, at in places.items() if tuple(at[:-1]) in first_round]
        row_of = {d: row for row, d in enumerate(self.detectors)}
        edges, lines, fires = {}, [], collections.Counter()
        for line in circuit.detector_error_model(approximate_disjoint_errors=True).flattened():
            if line.type == "error":
                targets, (chance,) = line.targets_copy(), line.args_copy()
                detectors = [target.val for target in targets if target.is_relative_detector_id()]
                (herald,) = is_herald.intersection(detectors) or [circuit.num_detectors]
                fires[herald] += chance
                if ends := tuple(row_of[d] for d in detectors if d in row_of):
                    edge = edges.setdefault((ends, len(targets) > len(detectors)), len(edges))
                    lines.append((edge, herald, chance))
        ones = [(end, edge) for (ends, _), edge in edges.items() for end in ends]
        self.checks = sparse.csc_matrix((np.ones(len(ones), np.uint8), np.transpose(ones)))
        self.flips = np.array([[flips for _, flips in edges]], np.uint8)
        edge, herald, chance = zip(*lines, strict=True)
        chances = sparse.csc_matrix((chance, (edge, herald)), (len(edges), circuit.num_detectors + 1))
        self.blind_rates = np.asarray(chances.sum(axis=1)).ravel()
        self.silent_rates = chances[:, -1].toarray().ravel()
        # Given its herald, the error is uniform over a group with some chance, as independent errors are.
        self.when_fired = shares = chances[:, :-1]
        owners = np.repeat(np.arange(shares.shape[1]), np.diff(shares.indptr))
        sizes = np.diff(shares.indptr)[owners] + 1
        uniform = shares.data * sizes / np.array([fires[owner] for owner in owners])
        shares.data = (1 - (1 - uniform).clip(0) ** (2 / sizes)) / 2

    def syndromes(self, events):
        return np.ascontiguousarray(events[:, self.detectors], np.uint8)

    def rates(self, shot):
        return (self.silent_rates + self.when_fired @ shot).clip(1e-12, 0.5)

    def matching(self, rates):
        weights = np.log((1 - rates) / rates)
        return pymatching.Matching.from_check_matrix(self.checks, weights, faults_matrix=self.flips)

    def rebuilt(self, events):
        """The predictions of a graph that is made anew for each shot."""
        pairs = zip(events, self.syndromes(events), strict=True)
        return np.array([self.matching(self.rates(shot)).decode(syndrome) for shot, syndrome in pairs])
