"""What the tests of `simulate` share. Worker processes import the decoders from here."""

import time

import numpy as np
import sinter
import stim

import qpeel


def small_code():
    """[[100,10]], with different X and Z sides."""
    return qpeel.codes.hypergraph_product(qpeel.codes.regular_ldpc(8), qpeel.codes.regular_ldpc(8, seed=3))


def counts(result):
    return [(p.decoder, p.erasure_rate, p.shots, p.errors, p.gave_up) for p in result.points]


class Wrapped:
    """A user's decoder: ours underneath, but simulate can't know that."""

    def __init__(self, check_matrix, cap=None, pause=0):
        self.inner, self.pause = qpeel.ClusterDecoder(check_matrix, max_cluster_size=cap, threads=1), pause

    def decode_batch(self, syndromes, erasures):
        time.sleep(self.pause)
        return self.inner.decode_batch(syndromes, erasures)


def sample(qubits, sector, seed, rate, shots):
    """The erasures and errors of the first shots, straight from the library."""
    rows = np.empty((2, shots, (qubits + 7) // 8), np.uint8)
    qpeel._native.call("qpeel_sample", qubits, "xz".index(sector), seed, rate, 0, shots, *rows)
    return np.unpackbits(rows, axis=2, count=qubits, bitorder="little")


def mixed_study(**options):
    """Several codes, one of them not CSS, with Pauli errors and kept failures."""
    codes = [qpeel.codes.toric(4), qpeel.StabilizerCode(["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"])]
    defaults = {"max_shots": 5000, "keep_failures": 50, "sector": "both", "seed": 3}
    return qpeel.simulate(codes, [0.1, 0.3], decoders=["search"], pauli_rate=0.02, **defaults | options)


def outcome(result):
    return counts(result), [point.failures.tolist() for point in result.points]


def memory_task(distance, rate, share=0.9, **options):
    plain = stim.Circuit.generated("surface_code:rotated_memory_z", distance=distance, rounds=distance)
    circuit = qpeel.add_erasure_noise(plain, rate, joint=True, erasure_fraction=share)
    return sinter.Task(circuit=circuit, json_metadata={"d": distance, "p": rate}, **options)


def circuit_study(**options):
    """Several tasks, one of them postselected, with two decoders and kept failures."""
    tasks = [memory_task(d, p) for d in (3, 5) for p in (0.02, 0.04)]
    mask = np.packbits(np.arange(tasks[0].circuit.num_detectors) < 3, bitorder="little")
    tasks[0] = memory_task(3, 0.02, postselection_mask=mask)
    defaults = {
        "decoders": ["auto", "search"],
        "max_shots": 6001,
        "max_errors": 200,
        "keep_failures": 5,
        "seed": 3,
    }
    return qpeel.simulate_circuits(tasks, **defaults | options)


def circuit_counts(result):
    return [
        (p.metadata, p.decoder, p.shots, p.errors, p.discards, p.failures.tolist()) for p in result.points
    ]


def gap_study(**options):
    return circuit_study(**{"gaps": True, "max_shots": 2001} | options)


def histograms(result):
    return [point.gap_histogram for point in result.points]


def jobs_held():
    """Called in a worker: how many jobs it keeps of its latest run."""
    return len(list(qpeel._simulation.running.workers._jobs.values())[-1])


class SaysNoFlips:
    """A user's decoder for circuits."""

    def __init__(self, model):
        self.observables = model.num_observables

    def decode_batch(self, events, lost):
        return np.zeros((len(events), self.observables), bool)
