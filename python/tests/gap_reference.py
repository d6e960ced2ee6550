"""The least cost in each class, by PyMatching and by trying every error. It shares no code with qpeel."""

import numpy as np
import pymatching
from scipy import sparse

import reference
from noisy_reference import every_row


def class_costs(checks, observable, rates, syndromes):
    """Shape (shots, 2), for each shot's own rates. The observable is one more check, with either value."""
    closed = sparse.vstack([sparse.csr_matrix(checks), sparse.csr_matrix(observable)], "csc")
    costs = []
    for own, syndrome in zip(rates, syndromes, strict=True):
        matching = pymatching.Matching.from_check_matrix(
            closed, np.log((1 - own) / own), faults_matrix=observable
        )
        costs.append([matching.decode(np.append(syndrome, bit), return_weight=True)[1] for bit in (0, 1)])
    return np.array(costs)


def every_class_cost(checks, observables, weights, syndromes):
    """Shape (shots, 2**k), for each shot's own weights. A class is numbered with observable 0 lowest."""
    errors = every_row(checks.shape[1])
    theirs, classes = reference.times(checks, errors), class_of(reference.times(observables, errors))
    costs = np.full((len(syndromes), 2 ** observables.shape[0]), np.inf)
    for row, own, syndrome in zip(costs, weights, syndromes, strict=True):
        fits = (theirs == syndrome).all(axis=1)
        np.minimum.at(row, classes[fits], errors[fits] @ own)
    return costs


def class_of(predictions):
    return predictions @ 2 ** np.arange(predictions.shape[1])


def gaps_of(costs, predictions):
    """The best other class's cost, less that of the class predicted."""
    is_own = class_of(predictions)[:, np.newaxis] == np.arange(costs.shape[1])
    return np.where(is_own, np.inf, costs).min(axis=1) - costs[is_own]
