"""The best decoder's failure rate, summed over every erasure. It shares no code with qpeel."""

import numpy as np

from noisy_reference import every_row
from reference import lost_logicals, rank

FIVE_QUBITS = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]


def bacon_shor(side):
    """The gauge generators."""
    pairs = [("X", q, q + side) for q in range(side * (side - 1))]
    pairs += [("Z", q, q + 1) for q in range(side**2) if (q + 1) % side]
    return ["".join(p if q in ends else "I" for q in range(side**2)) for p, *ends in pairs]


def symplectic(strings):
    return np.array([[letter in pair for pair in ("XY", "ZY") for letter in s] for s in strings], np.uint8)


def failure_rate(gauge, rate):
    """For the generators [X | Z] of a stabilizer or gauge group."""
    n = gauge.shape[1] // 2
    members = every_row(len(gauge)) @ gauge % 2
    stabilizers = np.roll(members[~(members @ np.roll(gauge, n, axis=1).T % 2).any(axis=1)], n, axis=1)

    def lost(erased):
        inside = np.tile(erased, 2)
        unseen = inside.sum() - rank(stabilizers[:, inside])
        return unseen - (rank(gauge) - rank(gauge[:, ~inside]))

    return _average(lost, n, rate)


def css_failure_rate(code, rates):
    return _average(lambda erased: lost_logicals(code.hz, code.lz, erased), code.n, rates)


def _average(lost, n, rates):
    erasures = every_row(n).astype(bool)
    sizes, rates = erasures.sum(axis=1), np.asarray(rates)[..., np.newaxis]
    return rates**sizes * (1 - rates) ** (n - sizes) @ [1 - 0.5 ** lost(erased) for erased in erasures]


def assert_near(point, rate):
    assert abs(point.failure_rate - rate) < 4 * np.sqrt(rate * (1 - rate) / point.shots)
