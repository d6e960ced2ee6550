"""`qpeel_decode` with the least work in Python, since `call` would cost more than the decoding."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .handles import Handle, Owned

REFUSED = -1
"""In place of a status. This path passes no context, so it has no message, and Ctrl-C doesn't end it."""


def decode_one(decoder: Handle, syndrome: Any, erasure: Any, qubits: int) -> tuple[int, NDArray[np.uint8]]:
    """Takes two rows of bytes, and returns the status and the correction."""
    owned = decoder.owned
    if owned is None or owned.library.is_inherited:
        owned = decoder.build()
    spares = owned.spares
    try:
        spare = spares.pop()  # which no other thread then has
    except IndexError:
        spare = _new_spare(owned, qubits)
    function, null, number, correction, pointer, status = spare
    # cffi takes bytes faster than it makes a view, and numpy copies faster too.
    flips, erased = syndrome.tobytes(), erasure.tobytes()
    error = function(null, number, flips, len(flips), erased, len(erased), pointer, qubits, status)
    answer = REFUSED if error else status[0], correction.copy()
    spares.append(spare)
    return answer


def _new_spare(owned: Owned, qubits: int) -> tuple[Any, ...]:
    library, correction = owned.library, np.empty(qubits, np.uint8)
    ffi, array = library.ffi, library.array_types[correction.dtype]
    outputs = correction, ffi.from_buffer(array, correction), ffi.new(array, 1)
    return library.functions["qpeel_decode"], ffi.NULL, owned.pointer[0], *outputs
