"""Costs of corrections, and the least by trying every error. It shares no code with qpeel."""

import numpy as np

import reference


def weights(rates, erasure):
    return np.where(erasure, 0, np.log((1 - rates) / rates))


def every_row(bits):
    return (np.arange(2**bits)[:, np.newaxis] >> np.arange(bits) & 1).astype(np.uint8)


def least_costs(checks, rates, syndromes, erasures):
    """For each shot, or infinity if no error has its syndrome."""
    errors = every_row(checks.shape[1])
    theirs = reference.times(checks, errors)
    return np.array(
        [
            (errors[(theirs == syndrome).all(axis=1)] @ weights(rates, erasure)).min(initial=np.inf)
            for syndrome, erasure in zip(syndromes, erasures, strict=True)
        ]
    )


def costs(rates, erasures, corrections):
    return (weights(rates, erasures) * corrections).sum(axis=-1)


def sample(checks, erasure_rate, rates, shots, seed=0):
    """Syndromes, erasures and errors."""
    rng = np.random.default_rng(seed)
    erasures = rng.random((shots, checks.shape[1])) < erasure_rate
    errors = (rng.random(erasures.shape) < np.where(erasures, 0.5, rates)).astype(np.uint8)
    return reference.times(checks, errors), erasures.astype(np.uint8), errors


def is_no_worse(ours, theirs):
    """Whether the shots that only we fail outnumber those that only they fail by under 3 standard errors."""
    only_ours, only_theirs = (ours & ~theirs).sum(), (theirs & ~ours).sum()
    return only_ours - only_theirs <= 3 * np.sqrt(only_ours + only_theirs)
