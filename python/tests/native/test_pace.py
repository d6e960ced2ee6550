"""A batch that should be quick stays in the caller's thread, and moves out if it turns out slow."""

import sys
import threading

import numpy as np
import pytest

import qpeel
import reference
from qpeel._native.library import current_library
from subprocesses import run_python

OK, CANCELLED = 0, 4
CHECKS = qpeel.codes.get("b1_882").hz


@pytest.fixture
def calls(monkeypatch):
    """For each call of the library's decoding, whether it ran in the main thread, and its code."""
    functions, seen = current_library().functions, []
    real = functions["qpeel_decode_batch"]

    def spy(*arguments):
        code = real(*arguments)
        seen.append((threading.current_thread() is threading.main_thread(), code))
        return code

    monkeypatch.setitem(functions, "qpeel_decode_batch", spy)
    return seen


@pytest.fixture
def misled(monkeypatch):
    """Every batch after a decoder's first seems quick."""
    monkeypatch.setattr(qpeel._native.pace, "_MARGIN", 0)


def test_a_quick_batch_stays_in_the_main_thread(calls, misled, monkeypatch):
    monkeypatch.setattr(qpeel._native.interrupts, "PROMPT_SECONDS", 600)
    decoder = qpeel.ClusterDecoder(CHECKS)
    syndromes, erasures, _ = reference.sample(CHECKS, 0.3, 4000)
    for _ in range(2):
        corrections = decoder.decode_batch(syndromes, erasures).corrections
        assert reference.valid(CHECKS, syndromes, erasures, corrections).all()
    assert calls == [(False, OK), (True, OK)]


def test_a_batch_that_turns_out_slow_is_begun_again(calls, misled, monkeypatch):
    monkeypatch.setattr(qpeel._native.interrupts, "PROMPT_SECONDS", 0.001)
    decoder = qpeel.GaussianDecoder(CHECKS, threads=1)
    syndromes, erasures, _ = reference.sample(CHECKS, 0.45, 4000)
    first, second = (decoder.decode_batch(syndromes, erasures).corrections for _ in range(2))
    assert calls == [(False, OK), (True, CANCELLED), (False, OK)]
    assert reference.valid(CHECKS, syndromes, erasures, second).all()
    np.testing.assert_array_equal(first, second)


@pytest.mark.skipif(sys.platform != "linux", reason="needs POSIX signals")
def test_ctrl_c_ends_an_endless_batch_that_seemed_quick():
    source = """
import signal, threading, qpeel, reference
signal.signal(signal.SIGINT, signal.default_int_handler)
qpeel._native.pace._MARGIN = 0
decoder = qpeel.SearchDecoder(checks := qpeel.codes.get("hgp_2025").hz, error_rates=0.1, effort=10**6)
syndromes, erasures, _ = reference.sample(checks, 0.3, 100)
decoder.decode_batch(0 * syndromes, 0 * erasures)
try:
    threading.Timer(0.1, signal.raise_signal, [signal.SIGINT]).start()
    decoder.decode_batch(syndromes, 0 * erasures)
except KeyboardInterrupt:
    print("interrupted", decoder.decode_batch(0 * syndromes, 0 * erasures).corrections.sum())
"""
    assert run_python(source).split() == ["interrupted", "0"]
