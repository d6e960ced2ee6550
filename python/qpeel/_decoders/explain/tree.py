"""Lays out the cluster forest, with each tree hung from its largest cluster as in the paper."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from .clusters import Decomposition


class Node(NamedTuple):
    kind: Literal["B", "v", "c"]
    """A cluster, a variable or a check."""
    number: int


@dataclass
class Placed:
    node: Node
    depth: int
    children: list[Placed] = field(default_factory=list)
    x: float = 0.0


def hang(explanation: Decomposition) -> list[Placed]:
    """Returns the roots. The children of each node have the larger clusters first."""
    neighbours = _neighbours(explanation)
    roots, seen = [], set()
    for number in range(len(explanation.clusters)):
        if (root := Node("B", number)) in seen:
            continue
        queue = [Placed(root, 0)]
        roots.append(queue[0])
        seen.add(root)
        for parent in queue:
            fresh = [node for node in neighbours[parent.node] if node not in seen]
            parent.children = [Placed(node, parent.depth + 1) for node in fresh]
            seen.update(fresh)
            queue += parent.children
    return roots


def _neighbours(explanation: Decomposition) -> dict[Node, list[Node]]:
    cut_variables, cut_checks = set(explanation.cut_variables), set(explanation.cut_checks)
    neighbours = defaultdict(list)
    for number, cluster in enumerate(explanation.clusters):
        cuts = [Node("v", v) for v in cluster.variables if v in cut_variables]
        for cut in cuts + [Node("c", c) for c in cluster.checks if c in cut_checks]:
            neighbours[Node("B", number)].append(cut)
            neighbours[cut].append(Node("B", number))
    return neighbours


def trim(roots: list[Placed], *, branches: int, depth: int) -> list[Placed]:
    """Keeps the top of the forest, with at most that many roots and children of each node."""
    kept = roots[:branches]
    for placed in walk(kept):
        placed.children = placed.children[: branches if placed.depth < depth else 0]
    return kept


def walk(roots: list[Placed]) -> list[Placed]:
    """Every node, parents first and from left to right."""
    found, stack = [], roots[::-1]
    while stack:
        found.append(stack.pop())
        stack += found[-1].children[::-1]
    return found


def spread(roots: list[Placed]) -> int:
    """Sets each node's x, with leaves one apart and parents over their children. Returns the width."""
    nodes = walk(roots)
    leaves = [placed for placed in nodes if not placed.children]
    for x, leaf in enumerate(leaves):
        leaf.x = x
    for placed in reversed(nodes):
        if placed.children:
            placed.x = (placed.children[0].x + placed.children[-1].x) / 2
    return len(leaves)
