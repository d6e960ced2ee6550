"""Pauli frames with chosen atoms lost. It really skips their gates, and shares no code with qpeel."""

import functools
import math
import operator

import numpy as np


class SkippedGates:
    """For a circuit of resets, CX, H, SWAP, measurements of Z or X, and losses of single atoms."""

    def __init__(self, circuit):
        self.qubits, self.steps, self.parities, measured = circuit.num_qubits, [], [[]], 0
        for op in circuit.flattened():
            targets = [target.value for target in op.targets_copy()]
            if op.name == "DETECTOR":
                self.parities.append([measured + back for back in targets])
            elif op.name == "OBSERVABLE_INCLUDE":
                self.parities[0] += [measured + back for back in targets]
            elif op.name in ("CX", "SWAP"):
                self.steps += [(op.name, *pair) for pair in zip(targets[::2], targets[1::2], strict=True)]
            elif op.name != "QUBIT_COORDS":
                self.steps += [(op.tag or op.name, q, None) for q in targets]
            measured += op.num_measurements
        self.sites = sum(name == "loss" for name, _, _ in self.steps)

    def run(self, losses, coin):
        """Every value is an int, whose bits are separate shots. `losses` has one for each site.

        Returns those of the reports, and those of the observable and then the detectors.
        """
        n, losses = self.qubits, iter(losses)
        x, z, gone, results, reports = [0] * n, [coin() for _ in range(n)], [0] * n, [], []
        for name, a, b in self.steps:
            if name == "loss":
                gone[a] |= next(losses)
            elif name == "CX":
                acts = ~(gone[a] | gone[b])
                x[b], z[a] = x[b] ^ x[a] & acts, z[a] ^ z[b] & acts
            elif name == "SWAP":
                for part in x, z, gone:
                    part[a], part[b] = part[b], part[a]
            elif name == "H":
                x[a], z[a] = z[a], x[a]
            else:
                read, other = (z, x) if name[-1] == "X" else (x, z)
                if name[0] == "M":
                    reports.append(gone[a])
                    results.append(read[a] ^ coin() & gone[a])
                other[a] ^= coin()
                if "R" in name:
                    gone[a], read[a] = 0, 0
        return reports, [functools.reduce(operator.xor, (results[r] for r in own)) for own in self.parities]

    def fatal_sets(self, decoder, atoms, shots, seed=0):
        """The number of sets of that many sites that fail, each by its chance to, and the failures seen.

        At a low rate p of loss those sets give a failure rate of that number times p**atoms.
        """
        rng, batch, failures, tried = np.random.default_rng(seed), 1 << 16, 0, 0

        def as_rows(planes):
            packed = np.frombuffer(b"".join(p.to_bytes(batch // 8, "little") for p in planes), np.uint8)
            return np.unpackbits(packed.reshape(len(planes), -1), axis=1, bitorder="little").T.copy()

        while tried < shots:
            chosen, planes = (
                rng.integers(self.sites, size=(atoms, batch)),
                np.zeros((self.sites, batch // 8), np.uint8),
            )
            np.bitwise_or.at(planes, (chosen, np.arange(batch) // 8), np.uint8(1 << np.arange(batch) % 8))
            losses = (int.from_bytes(plane.tobytes(), "little") for plane in planes)
            lost, flipped = map(
                as_rows, self.run(losses, lambda: int.from_bytes(rng.bytes(batch // 8), "little"))
            )
            is_wrong = decoder.decode_batch(flipped[:, 1:], lost=lost).predictions[:, 0] != flipped[:, 0]
            is_distinct = np.diff(np.sort(chosen, axis=0), axis=0).all(axis=0)
            failures, tried = failures + int((is_wrong & is_distinct).sum()), tried + int(is_distinct.sum())
        return math.comb(self.sites, atoms) * failures / tried, failures
