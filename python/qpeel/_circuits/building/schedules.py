"""The order of the CX gates in one round of a memory experiment.

The qubits are the code's, then one for each X check, then one for each Z check.
"""

from __future__ import annotations

import numbers
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse
from scipy.sparse import csr_matrix

from ...codes._css import CssCode
from ...codes._layout import rotated_layout
from ...codes._polynomials import Monomials, circulant

Layers: TypeAlias = list[list[tuple[int, int]]]
"""Each gate is a control and a target."""
Schedule: TypeAlias = str | Iterable[Iterable[Sequence[int]]] | None

_BICYCLE_X = (None, "A2", "B2", "B1", "B3", "A1", "A3")
_BICYCLE_Z = ("A1", "A3", "B1", "B2", "B3", "A2", None)
"""The term that each kind of check follows in each layer (Bravyi et al., arXiv:2308.07915)."""
_SURFACE_X, _SURFACE_Z = (0, 1, 2, 3), (0, 2, 1, 3)
"""The order of each kind's corners. A fault on a check then spreads to two qubits across a logical."""
NAMES = ("bicycle", "surface", "mid-swap")
_FORM = (
    '"bicycle", "surface", "mid-swap", or a list of layers, each a list of the (control, target) qubits of '
    "its CX gates"
)
_MOST_LISTED = 5


def layers_of(code: CssCode, schedule: Schedule) -> Layers:
    if schedule is None:
        return _one_basis_at_a_time(code)
    if isinstance(schedule, str):
        if schedule not in NAMES:
            raise ValueError(f"schedule must be {_FORM}, but is {schedule!r}.")
        return _bicycle(code) if schedule == "bicycle" else _surface(code, schedule)
    layers = _read_layers(schedule)
    _check_layers(code, layers)
    return layers


def _one_basis_at_a_time(code: CssCode) -> Layers:
    first_x, first_z = code.n, code.n + code.hx.shape[0]
    return [
        *([(first_x + check, qubit) for check, qubit in layer] for layer in _edge_colouring(code.hx)),
        *([(qubit, first_z + check) for check, qubit in layer] for layer in _edge_colouring(code.hz)),
    ]


def _surface(code: CssCode, name: str) -> Layers:
    if (layout := rotated_layout(code)) is None:
        raise ValueError(
            f'schedule="{name}" needs qpeel.codes.rotated_surface(d) or another rotated surface code, in any '
            "order of its qubits and checks, but with just one check for each plaquette. For this code leave "
            "schedule out, or give layers of your own."
        )
    x_checks, z_checks = layout
    first_z = code.n + len(x_checks)
    return [
        [(check, q) for check, corners in enumerate(x_checks, code.n) if (q := corners[x]) is not None]
        + [(q, check) for check, corners in enumerate(z_checks, first_z) if (q := corners[z]) is not None]
        for x, z in zip(_SURFACE_X, _SURFACE_Z, strict=True)
    ]


def _bicycle(code: CssCode) -> Layers:
    orders, a, b = _bicycle_terms(code)
    half, checks = code.n // 2, np.arange(code.n // 2)
    of_x, of_z = {}, {}
    for letter, terms, x_block, z_block in (("A", a, 0, half), ("B", b, half, 0)):
        for number, term in enumerate(terms, 1):
            shifted = circulant([term], orders).indices
            of_x[f"{letter}{number}"] = np.column_stack([code.n + checks, x_block + shifted])
            of_z[f"{letter}{number}"] = np.column_stack([z_block + checks, code.n + half + shifted])
    return [
        [
            (control, target)
            for gates, term in ((of_x, x), (of_z, z))
            if term
            for control, target in gates[term]
        ]
        for x, z in zip(_BICYCLE_X, _BICYCLE_Z, strict=True)
    ]


def _bicycle_terms(code: CssCode) -> tuple[tuple[int, int], Monomials, Monomials]:
    """The orders of x and y, and the terms of A and B in the paper's order: A by y's power, and B by x's."""
    half = code.n // 2
    fits = half > 0 and code.hx.shape == code.hz.shape == (half, code.n)
    first_check = code.hx[0].indices.tolist() if fits else []
    for m in (m for m in range(1, half + 1) if len(first_check) == 6 and half % m == 0):
        a: Monomials = sorted((divmod(q, m) for q in first_check if q < half), key=lambda term: term[::-1])
        b: Monomials = sorted(divmod(q - half, m) for q in first_check if q >= half)
        left, right = circulant(a, (half // m, m)), circulant(b, (half // m, m))
        is_same = not (sparse.hstack([left, right]) != code.hx).nnz
        if len(a) == 3 and is_same and not (sparse.hstack([right.T, left.T]) != code.hz).nnz:
            return (half // m, m), a, b
    raise ValueError(
        'schedule="bicycle" needs a bivariate bicycle code with three terms in each polynomial, laid out as '
        "qpeel.codes.bivariate_bicycle does. For this code leave schedule out, or give layers of your own."
    )


def _read_layers(schedule: Any) -> Layers:
    try:
        layers = [[(control, target) for control, target in layer] for layer in schedule]
    except (TypeError, ValueError):
        raise TypeError(f"schedule must be {_FORM}, such as [[(7, 0), (1, 10)], [(7, 2)]].") from None
    for qubit in (qubit for layer in layers for gate in layer for qubit in gate):
        if isinstance(qubit, bool) or not isinstance(qubit, numbers.Integral):
            raise TypeError(f"the schedule's qubits must be whole numbers, but one is {qubit!r}.")
    return [[(int(control), int(target)) for control, target in layer] for layer in layers]


def _check_layers(code: CssCode, layers: Layers) -> None:
    n, first_z = code.n, code.n + code.hx.shape[0]
    end = first_z + code.hz.shape[0]
    visits: dict[int, list[int]] = defaultdict(list)  # by qubit of the code, its checks in their order
    touched: dict[int, list[int]] = defaultdict(list)
    for number, layer in enumerate(layers):
        for qubit, count in Counter(qubit for gate in layer for qubit in gate).most_common(1):
            if count > 1:
                raise ValueError(f"layer {number} of the schedule uses qubit {qubit} twice. Split the layer.")
        for control, target in layer:
            if not (
                (n <= control < first_z and 0 <= target < n) or (0 <= control < n <= first_z <= target < end)
            ):
                raise ValueError(
                    f"layer {number} of the schedule has the gate {control, target}, but a gate must lead "
                    f"from an X check ({n} to {first_z - 1}) to a qubit of the code (0 to {n - 1}), or from "
                    f"such a qubit to a Z check ({first_z} to {end - 1})."
                )
            qubit, check = sorted((control, target))
            visits[qubit].append(check)
            touched[check].append(qubit)

    def name(check: int) -> str:
        return f"X check {check - n}" if check < first_z else f"Z check {check - first_z}"

    wanted = enumerate(sparse.vstack([code.hx, code.hz]).tolil().rows, n)
    _refuse(
        [
            f"{name(c)} acts on {sorted(touched[c])}, not {row}"
            for c, row in wanted
            if sorted(touched[c]) != row
        ],
        "Give each check one gate for each of its qubits.",
    )
    crossings = Counter(
        (x, z) for seen in visits.values() for i, x in enumerate(seen) for z in seen[i:] if x < first_z <= z
    )
    _refuse(
        [
            f"{name(x)} and {name(z)} disturb each other"
            for (x, z), count in sorted(crossings.items())
            if count % 2
        ],
        "An X check must come before a Z check on an even number of the qubits that they share.",
    )


def _refuse(faults: list[str], remedy: str) -> None:
    if faults:
        more = f"; and {len(faults) - _MOST_LISTED:,} more" if len(faults) > _MOST_LISTED else ""
        listed = "; ".join(faults[:_MOST_LISTED])
        raise ValueError(f"the schedule doesn't measure the code's checks: {listed}{more}. {remedy}")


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
