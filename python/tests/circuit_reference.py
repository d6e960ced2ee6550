"""Right answers for circuits, from stim's own objects and samplers. It shares no code with qpeel."""

import collections

import numpy as np
import stim


def surface(distance, **noise):
    return stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=distance, rounds=distance, **noise
    )


def sample(circuit, shots, seed=0, **options):
    """Detection events and observable flips."""
    return circuit.compile_detector_sampler(seed=seed).sample(shots, separate_observables=True, **options)


def herald_detectors(circuit):
    """The detectors that are one herald and nothing else."""
    is_herald, found = [], []
    for operation in circuit.flattened():
        if operation.name == "DETECTOR":
            found.append([is_herald[target.value] for target in operation.targets_copy()] == [True])
        is_herald += [operation.name.startswith("HERALDED")] * operation.num_measurements
    return np.flatnonzero(found).tolist()


def error_lines(circuit):
    """Each error's probability, herald (or None), other detectors and observables."""
    heralds = set(herald_detectors(circuit))
    for line in circuit.detector_error_model(approximate_disjoint_errors=True).flattened():
        if line.type == "error":
            targets = line.targets_copy()
            detectors = {target.val for target in targets if target.is_relative_detector_id()}
            observables = frozenset(target.val for target in targets if target.is_logical_observable_id())
            (herald,) = detectors & heralds or [None]
            yield line.args_copy()[0], herald, frozenset(detectors - heralds), observables


def lost_logicals(circuit, events):
    """For each shot, the rank of the observable flips that its heralds' errors can make unseen."""
    k, outcomes = circuit.num_observables, collections.defaultdict(list)
    for _, herald, detectors, observables in error_lines(circuit):
        outcomes[herald].append(sum(1 << k + d for d in detectors) + sum(1 << o for o in observables))
    ranks = []
    for shot in events:
        basis = {}
        for bits in (bits for fired in np.flatnonzero(shot).tolist() for bits in outcomes.get(fired, ())):
            while bits.bit_length() in basis:
                bits ^= basis[bits.bit_length()]
            if bits:
                basis[bits.bit_length()] = bits
        ranks.append(sum(leading <= k for leading in basis))
    return np.array(ranks)


def herald_aware_bposd(circuit, events):
    """ldpc's predictions with a column for each error line, whose prior is 1/4 if its herald fired."""
    import ldpc
    from scipy import sparse

    lines = [line for line in error_lines(circuit) if line[2]]
    ordinary = np.setdiff1d(np.arange(circuit.num_detectors), herald_detectors(circuit))
    checks = np.array([np.isin(ordinary, list(line[2])) for line in lines], np.uint8).T
    flips = np.array([[k in line[3] for line in lines] for k in range(circuit.num_observables)], int)
    heralds = np.array([-1 if line[1] is None else line[1] for line in lines])
    decoder = ldpc.BpOsdDecoder(
        sparse.csr_matrix(checks),
        error_rate=0.1,
        bp_method="minimum_sum",
        ms_scaling_factor=0.625,
        max_iter=10,
        osd_method="OSD_0",
    )
    pauli, predictions = np.array([line[0] for line in lines]), []
    for shot in events:
        priors = np.where(heralds < 0, pauli, np.where(shot[heralds], 0.25, 1e-9))
        decoder.update_channel_probs(priors.tolist())
        predictions.append(flips @ decoder.decode(shot[ordinary].astype(np.uint8)) & 1)
    return np.array(predictions)
