"""Many surface codes under transversal gates: the search, beside lomatching's matching of each observable."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable

import lomatching
import stim

from search_cases import count_failures, sample, searching, time_search
from timing import Table, best_time, duration
from transversal import ROW, cnot_layers
from workloads import SHARED, pack, unpack

Place = Callable[[float, float], tuple[float, float]]
"""From a detector's x and y to its code, and to 0 or 1 for its basis."""

GAP_SHOTS = 64


def run() -> None:
    columns = ["Circuit", "Shots", "search", "with gaps", "lomatching"]
    table = Table("Transversal gates: time (failures)", columns)
    for codes, distance, layers, count in ((4, 5, 8, 4096), (12, 5, 12, 4096), (8, 7, 16, 2048)):
        name = f"{codes} codes, d = {distance}, {layers} layers"
        circuit = cnot_layers(codes, distance, layers, 0.003)
        _row(table, name, circuit, lambda x, y: (x // ROW, (x + y) // 2 % 2), count)
    if (path := SHARED / "circuits" / "eight_patches.stim").exists():
        _row(table, path.name, stim.Circuit.from_file(path), lambda x, y: (y // 10, x % 2), 2048)


def _row(table: Table, name: str, circuit: stim.Circuit, place: Place, count: int) -> None:
    shots, decoder = sample(circuit, count), searching(circuit)
    ours, failures = time_search(decoder, shots, repeats=2)
    with_gaps, _ = best_time(
        lambda: decoder.decode_batch(shots.events[:GAP_SHOTS], gaps=True, bit_packed=True).predictions,
        lambda predictions: count_failures(predictions, shots),
        repeats=2,
    )
    peer = lomatching.MoMatching.from_circuit(circuit, _stabilizers(circuit, place))
    events = unpack(shots.events, circuit.num_detectors)
    theirs, predictions = best_time(lambda: peer.decode_batch(events), lambda _: None, repeats=2)
    table.row(
        name,
        f"{count:,}",
        f"{duration(ours)} ({failures})",
        duration(with_gaps / GAP_SHOTS),
        f"{duration(theirs / count)} ({count_failures(pack(predictions), shots)})",
    )


def _stabilizers(circuit: stim.Circuit, place: Place) -> list[dict[str, list[tuple[float, float]]]]:
    """Each code's, by their coordinates. lomatching treats the two bases alike, so either may be called X."""
    codes = defaultdict(lambda: {"X": [], "Z": []})
    for x, y in sorted({(x, y) for x, y, _ in circuit.get_detector_coordinates().values()}):
        code, basis = place(x, y)
        codes[code]["XZ"[int(basis)]].append((x, y))
    return list(codes.values())
