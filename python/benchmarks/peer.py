"""ldpc at its best on the erasure channel."""

from __future__ import annotations

import functools
import time
from collections.abc import Callable
from dataclasses import dataclass

import ldpc
import numpy as np

from workloads import Shots, code_for

# ldpc's default max_iter is n, which would make it look many times slower than it need be.
_ITERATIONS = (5, 10, 30)


@dataclass(frozen=True)
class Peer:
    seconds: float
    """For one shot."""
    setting: str
    time_again: Callable[[], float]


@functools.cache
def best_ldpc(name: str, rate: float) -> Peer:
    """The fastest setting of BP-OSD-0 and BP-LSD, on the first of the shots that qpeel is timed on."""
    checks = code_for(name).hz
    shots = Shots.sample(checks, rate, 1000)
    methods = {"LSD": functools.partial(ldpc.BpLsdDecoder, lsd_order=0)}
    if checks.shape[1] < 5000 or rate < 0.4:  # near threshold OSD doesn't finish on a large code
        methods["OSD"] = functools.partial(ldpc.BpOsdDecoder, osd_method="OSD_0")
    decoders = {
        f"{method}, {iterations} iterations": make(
            checks, error_rate=0.1, bp_method="minimum_sum", max_iter=iterations
        )
        for method, make in methods.items()
        for iterations in _ITERATIONS
    }
    # A short heat picks the two that get a longer run, so slow settings don't use up the time.
    heat = sorted(decoders, key=lambda setting: _time(decoders[setting], shots, budget=0.4))
    clocks = {setting: functools.partial(_time, decoders[setting], shots, budget=1.5) for setting in heat[:2]}
    finals = [Peer(clock(), setting, clock) for setting, clock in [*clocks.items()] * 2]
    return min(finals, key=lambda peer: peer.seconds)


def _time(decoder: ldpc.BpOsdDecoder, shots: Shots, budget: float) -> float:
    syndromes, erasures = shots.unpacked()
    corrections, seconds = [], 0.0
    for syndrome, erasure in zip(syndromes, erasures, strict=True):
        priors = np.where(erasure, 0.5, 1e-9).tolist()  # ldpc reads a list far faster than an array
        start = time.perf_counter()
        decoder.update_channel_probs(priors)
        correction = decoder.decode(syndrome)
        seconds += time.perf_counter() - start
        corrections.append(correction.copy())
        if seconds > budget:
            break
    # ldpc doesn't promise to stay inside the erasure, so it is held to the syndrome alone.
    if not np.array_equal((shots.checks @ np.transpose(corrections)).T & 1, syndromes[: len(corrections)]):
        raise AssertionError("ldpc was timed with a wrong answer")
    return seconds / len(corrections)
