"""Works out how much of a circuit's loops must be written out, once heralds join its measurements."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .sites import has_sites

if TYPE_CHECKING:
    import stim

_MOST_PASSES = 10**6
_MOST_LOOKBACK = 2**24 - 1
"""stim's limit."""
_REMEDY = "Use fewer passes, or repeat the measurement inside the loop."


def longest_lookback(circuit: stim.Circuit) -> int:
    longest = 0
    for operation in circuit:
        if operation.name == "REPEAT":
            longest = max(longest, longest_lookback(operation.body_copy()))
        else:
            targets = operation.targets_copy()
            longest = max([longest, *(-t.value for t in targets if t.is_measurement_record_target)])
    return longest


def require_reach(lookback: int) -> None:
    if lookback > _MOST_LOOKBACK:
        raise ValueError(
            f"with the heralds in between, a rec[-k] of the circuit would look back {lookback:,} "
            f"measurements, but stim allows {_MOST_LOOKBACK:,} at most. {_REMEDY}"
        )


def require_few_passes(body: stim.Circuit, times: int, lookback: int) -> None:
    """Takes a loop, with the longest lookback of its body."""
    if (passes := _passes_to_write(body, times, lookback)) > _MOST_PASSES:
        raise ValueError(
            "a loop has a rec[-k] that refers to a measurement before it. Heralds come in between, so "
            f"{passes:,} passes would each be written out, but qpeel writes {_MOST_PASSES:,} at most. "
            f"{_REMEDY}"
        )


def _passes_to_write(body: stim.Circuit, times: int, lookback: int) -> int:
    """With those of the loops inside. Passes are alike once they look back to their own loop alone."""
    inner = [(loop.body_copy(), loop.repeat_count) for loop in body if loop.name == "REPEAT"]
    each = max(1, sum(_passes_to_write(block, count, longest_lookback(block)) for block, count in inner))
    if measurements := int(body.num_measurements):
        return each * min(times, -(-lookback // measurements) + 1)
    return each * (times if lookback and has_sites(body) else 1)
