"""A memory experiment for any CSS code."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from scipy.sparse import csr_matrix

from .._checks.options import whole_number
from ..codes._css import CodeLike, as_code

if TYPE_CHECKING:
    import stim


def memory_circuit(code: CodeLike, rounds: int, *, basis: str = "z") -> stim.Circuit:
    """A noiseless circuit that prepares a code, measures its checks for some rounds, and reads it out.

    A round measures the X checks and then the Z checks, each in as few layers of CX gates as their degrees
    allow. The qubits are the code's, then one for each X check, then one for each Z check.

    Args:
        code: A `CssCode`, or a pair (hx, hz).
        rounds: 1 or more.
        basis: "z" or "x": that of the preparation, the readout and the k observables.

    >>> import qpeel
    >>> hamming = [[1, 0, 1, 0, 1, 0, 1], [0, 1, 1, 0, 0, 1, 1], [0, 0, 0, 1, 1, 1, 1]]
    >>> circuit = qpeel.memory_circuit((hamming, hamming), rounds=3)
    >>> circuit.num_qubits, circuit.num_detectors, circuit.num_observables
    (13, 18, 1)
    """
    import stim

    rounds = whole_number("rounds", rounds, least=1)
    if not isinstance(basis, str) or basis.lower() not in ("x", "z"):
        raise ValueError(f'basis must be "x" or "z", but is {basis!r}.')
    css, is_x = as_code(code), basis.lower() == "x"
    n, x_checks = css.n, css.hx.shape[0]
    ancillas = x_checks + css.hz.shape[0]
    checks, logicals, first, suffix = (css.hx, css.lx, 0, "X") if is_x else (css.hz, css.lz, x_checks, "")

    extraction = _extraction(css.hx, css.hz)
    lines = [*_gate(f"R{suffix}", range(n)), *extraction]
    lines += (f"DETECTOR rec[{first + check - ancillas}]" for check in range(checks.shape[0]))
    if rounds > 1:
        lines += [f"REPEAT {rounds - 1} {{", *extraction]
        lines += (f"DETECTOR rec[{back}] rec[{back - ancillas}]" for back in range(-ancillas, 0))
        lines.append("}")
    lines += _gate(f"M{suffix}", range(n))
    for check, qubits in enumerate(checks.tolil().rows):
        lines.append(f"DETECTOR rec[{first + check - ancillas - n}]{_readouts(qubits, n)}")
    for index, qubits in enumerate(logicals.tolil().rows):
        lines.append(f"OBSERVABLE_INCLUDE({index}){_readouts(qubits, n)}")
    return stim.Circuit("\n".join(lines))


def _gate(name: str, qubits: Iterable[int]) -> list[str]:
    targets = " ".join(map(str, qubits))
    return [f"{name} {targets}"] if targets else []


def _readouts(qubits: list[int], n: int) -> str:
    return "".join(f" rec[{qubit - n}]" for qubit in qubits)


def _extraction(hx: csr_matrix, hz: csr_matrix) -> list[str]:
    """The lines of one round, without its detectors."""
    n = hx.shape[1]
    x_ancillas = range(n, n + hx.shape[0])
    z_ancillas = range(x_ancillas.stop, x_ancillas.stop + hz.shape[0])
    lines = [*_gate("RX", x_ancillas), *_gate("R", z_ancillas), "TICK"]
    for layer in _edge_colouring(hx):
        lines += [*_gate("CX", (q for check, qubit in layer for q in (x_ancillas[check], qubit))), "TICK"]
    for layer in _edge_colouring(hz):
        lines += [*_gate("CX", (q for check, qubit in layer for q in (qubit, z_ancillas[check]))), "TICK"]
    return [*lines, *_gate("MX", x_ancillas), *_gate("M", z_ancillas), "TICK"]


def _edge_colouring(checks: csr_matrix) -> list[list[tuple[int, int]]]:
    """Splits the (check, qubit) pairs into as many layers as the greatest degree, by Kőnig's method."""
    m, n = checks.shape
    # The nodes are the checks and then the qubits. Each has its neighbours by colour.
    neighbours: list[dict[int, int]] = [{} for _ in range(m + n)]
    for check, qubits in enumerate(checks.tolil().rows):
        for node in (m + qubit for qubit in qubits):
            colour = _free_colour(neighbours[check])
            if colour in neighbours[node]:
                _swap_along_path(neighbours, node, colour, _free_colour(neighbours[node]))
            neighbours[check][colour], neighbours[node][colour] = node, check
    return [
        [(check, neighbours[check][colour] - m) for check in range(m) if colour in neighbours[check]]
        for colour in range(max(map(len, neighbours), default=0))
    ]


def _free_colour(used: dict[int, int]) -> int:
    return next(colour for colour in range(len(used) + 1) if colour not in used)


def _swap_along_path(neighbours: list[dict[int, int]], start: int, taken: int, free: int) -> None:
    """Frees a colour at a node, by swapping it with a free one along the path on which the two alternate."""
    swap = {taken: free, free: taken}
    node: int | None = start
    colour = taken
    while node is not None:
        edges = neighbours[node]
        neighbours[node] = {swap.get(old, old): other for old, other in edges.items()}
        node, colour = edges.get(colour), swap[colour]
