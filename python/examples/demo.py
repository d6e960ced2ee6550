"""Decodes batches of a built-in code, and prints failure rates and speed."""

import time

import numpy as np

import qpeel

SHOTS = 20_000

code = qpeel.codes.get("hgp_2025")
decoder = qpeel.ClusterDecoder(code.hz, observables=code.lz)
rng = np.random.default_rng(1)
print(code)
for rate in (0.30, 0.35, 0.40, 0.45):
    erasures = rng.random((SHOTS, code.n), np.float32) < rate
    errors = erasures & rng.integers(2, size=erasures.shape, dtype=np.uint8)
    syndromes = np.ascontiguousarray(errors @ code.hz.T % 2)
    start = time.perf_counter()
    result = decoder.decode_batch(syndromes, erasures)
    seconds = time.perf_counter() - start
    failed = (result.predictions != errors @ code.lz.T % 2).any(axis=1)
    print(f"erasure rate {rate:.2f}: failure rate {failed.mean():.5f}, {SHOTS / seconds:,.0f} shots a second")
