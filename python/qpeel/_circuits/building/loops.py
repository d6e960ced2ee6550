"""Works out how much of a circuit's loops must be written out, once heralds join its measurements."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..reading.loss_tags import is_noiseless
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


def single_pass(body: stim.Circuit, tag: str) -> stim.Circuit:
    """One pass of a loop, written out. That of a noiseless loop stays in a block, to keep the tag."""
    import stim

    if not is_noiseless(tag):
        return body
    block = stim.Circuit()
    block.append(stim.CircuitRepeatBlock(1, body, tag=tag))
    return block


def require_reach(lookback: int) -> None:
    if lookback > _MOST_LOOKBACK:
        raise ValueError(
            f"with the heralds in between, a rec[-k] of the circuit would look back {lookback:,} "
            f"measurements, but stim allows {_MOST_LOOKBACK:,} at most. {_REMEDY}"
        )


def require_few_passes(body: stim.Circuit, times: int, lookback: int, is_noisy: bool) -> None:
    """Refuses a loop of which too much would be written out. `lookback` is the longest in its body."""
    if (passes := _passes_to_write(body, times, lookback, is_noisy)) > _MOST_PASSES:
        raise ValueError(
            "a loop has a rec[-k] that refers to a measurement before it. Heralds come in between, so "
            f"{passes:,} passes would each be written out, but qpeel writes {_MOST_PASSES:,} at most. "
            f"{_REMEDY}"
        )


def _passes_to_write(body: stim.Circuit, times: int, lookback: int, is_noisy: bool) -> int:
    """Counts those of inner loops too. Passes are alike once they no longer look back to before the loop."""
    inner = 0
    for loop in body:
        if loop.name == "REPEAT":
            block, gets_noise = loop.body_copy(), is_noisy and not is_noiseless(loop.tag)
            inner += _passes_to_write(block, loop.repeat_count, longest_lookback(block), gets_noise)
    each = max(1, inner)
    if measurements := int(body.num_measurements):
        return each * min(times, -(-lookback // measurements) + 1)
    return each * (times if lookback and is_noisy and has_sites(body) else 1)
