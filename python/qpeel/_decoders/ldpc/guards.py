"""Checks ldpc's options. Some that it accepts crash it, or make a shot depend on the shots before."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix

from ..._checks.matrices import as_numbers
from ..._checks.options import INT32_MAX, real_number, whole_number

CHANNEL = ("channel_probs", "error_channel", "error_rate")
RANDOM = ("random_schedule_seed", "random_serial_schedule")
OSD = (
    "bp_method",
    "input_vector_type",
    "max_iter",
    "ms_scaling_factor",
    "omp_thread_count",
    "osd_method",
    "osd_order",
    "schedule",
    "serial_schedule_order",
)
LSD = (*OSD, "always_run_lsd", "bits_per_step", "lsd_method", "lsd_order")

_COUNTS = ("bits_per_step", "lsd_order", "max_iter", "omp_thread_count", "osd_order")
_SWEEP = ("1", "combination_sweep", "cs", "lsd_cs", "osd_cs")
_EXHAUSTIVE = ("e", "exhaustive", "lsd_e", "lsde", "osd_e")
_OFF = ("deactivated", "lsd_off", "off", "osd_off")

# ldpc lists every candidate of a search up front: 2^order, or order²/2, each with a byte for each free bit.
_MOST_EXHAUSTIVE_ORDER = 15
_MOST_CANDIDATE_BYTES = 2**30
# A sweep marks `order` bytes of a buffer that is as long as a cluster has free bits, which can't be known
# beforehand. No allocator hands out a block of less than 8.
_MOST_LSD_SWEEP_ORDER = 8


def refuse_unknown(options: Collection[str], known: Collection[str]) -> None:
    """Raises ValueError, as ldpc's BP-OSD does."""
    for name in options:
        if name not in known:
            raise ValueError(f"there is no option {name!r}. ldpc's options are {', '.join(sorted(known))}.")


def osd_options(options: dict[str, Any], checks: csr_matrix) -> dict[str, Any]:
    """What is safe to give `ldpc.BpOsdDecoder`."""
    safe = _shared_options(options, OSD, checks.shape[1])
    method, order = _search(safe, "osd_method", "osd_order")
    if order and method in _SWEEP + _EXHAUSTIVE:
        import ldpc.mod2

        free_bits = checks.shape[1] - (ldpc.mod2.rank(checks.copy()) if checks.nnz else 0)
        # A higher order has no more candidates, and ldpc would write past the end of a buffer.
        order = safe["osd_order"] = min(order, free_bits)
        if (order**2 // 2 if method in _SWEEP else 2**order) * free_bits > _MOST_CANDIDATE_BYTES:
            raise ValueError(f"osd_order={order} would need over 1 GB for its candidates. Use a lower order.")
    return safe


def lsd_options(options: dict[str, Any], checks: csr_matrix) -> dict[str, Any]:
    """What is safe to give `ldpc.BpLsdDecoder`, for which the names that start with osd_ come first."""
    safe = _shared_options(options, LSD, checks.shape[1])
    method_name, order_name = (f"osd_{x}" if f"osd_{x}" in safe else f"lsd_{x}" for x in ("method", "order"))
    method, order = _search(safe, method_name, order_name)
    if method in _SWEEP and order > _MOST_LSD_SWEEP_ORDER:
        raise ValueError(
            f"{order_name} must be at most {_MOST_LSD_SWEEP_ORDER} for a combination sweep, as ldpc can "
            f"crash with more, but is {order}. On erasures order 0 does as well."
        )
    return safe


def _search(options: dict[str, Any], method_name: str, order_name: str) -> tuple[str, int]:
    method, order = str(options.get(method_name, 0)).lower(), options.get(order_name, 0)
    if method in _OFF:
        raise ValueError(
            f"{method_name}={method!r} crashes ldpc. For BP without elimination use BpgdDecoder."
        )
    if method in _EXHAUSTIVE and order > _MOST_EXHAUSTIVE_ORDER:
        raise ValueError(
            f"{order_name} must be at most {_MOST_EXHAUSTIVE_ORDER} for an exhaustive search, which tries "
            f"2^order candidates, but is {order}. On erasures order 0 does as well."
        )
    return method, order


def _shared_options(options: dict[str, Any], known: Collection[str], qubits: int) -> dict[str, Any]:
    for name in options:
        if name in CHANNEL:
            raise ValueError(f"{name} has no use here, as each shot's erasure sets the priors. Leave it out.")
        if name in RANDOM:
            raise ValueError(f"{name} would make a shot's result depend on the shots before. Leave it out.")
    refuse_unknown(options, known)
    safe = dict(options)
    for name in _COUNTS:
        if name in safe:
            safe[name] = min(whole_number(name, safe[name]), INT32_MAX)
    if "ms_scaling_factor" in safe:
        factor = safe["ms_scaling_factor"] = real_number("ms_scaling_factor", safe["ms_scaling_factor"])
        if not 0 <= factor <= 1:
            raise ValueError(f"ms_scaling_factor must be from 0 to 1, but is {factor}.")
    if safe.get("serial_schedule_order") is not None:
        order = as_numbers("serial_schedule_order", safe["serial_schedule_order"])
        if order.ndim != 1 or not np.array_equal(np.sort(order), np.arange(qubits)):
            raise ValueError(f"serial_schedule_order must list each number from 0 to {qubits - 1} once.")
        safe["serial_schedule_order"] = order.astype(int).tolist()
    return safe
