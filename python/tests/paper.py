"""The paper's matrices and failure rates, read from the shared folder."""

import csv
import functools
import math

import numpy as np

import qpeel
import reference


@functools.cache
def code(shared, n):
    if n == 882:
        return qpeel.codes.get("b1_882")
    (path,) = (shared / "codes").glob(f"PEG_*_n{n}_*")
    (_, columns), *rows = ([int(w) for w in line.split()] for line in path.read_text().strip().splitlines())
    return qpeel.codes.hypergraph_product([np.isin(np.arange(columns), row) for row in rows])


def failure_rate(shared, n, decoder, rate):
    """The published rate and its standard error."""
    with open(shared / "paper" / "failure_rates.csv", newline="") as file:
        (row,) = (
            row
            for row in csv.DictReader(file)
            if row["code"].startswith(f"[[{n},")
            and (row["decoder"], float(row["erasure_rate"])) == (decoder, rate)
        )
    return float(row["failure_rate"]), float(row["half_width_95"]) / 1.96


def measure(css, decoder, rate, shots):
    """The failure rate of a decoder that has observables, counted as the paper does."""
    syndromes, erasures, errors = reference.sample(css.hz, rate, shots)
    result = decoder.decode_batch(syndromes, erasures)
    solved = result.status == qpeel.Status.SOLVED
    assert reference.valid(css.hz, syndromes, erasures, result.corrections)[solved].all()
    return np.mean(~solved | (result.predictions != reference.times(css.lz, errors)).any(axis=1))


def standard_errors_apart(measured, shots, published, published_error):
    return abs(measured - published) / math.hypot(
        published_error, math.sqrt(measured * (1 - measured) / shots)
    )
