"""The connected parts of a graph."""

from __future__ import annotations

import numpy as np

from statelink.arrays import Ints
from statelink.compiled import compiled


@compiled
def connected(nodes: int, first: Ints, second: Ints) -> Ints:
    """By node, the lowest node that a chain of these pairs joins it to (union–find)."""
    root = np.arange(nodes)
    for k in range(len(first)):
        a, b = first[k], second[k]
        while root[a] != a:
            root[a] = a = root[root[a]]
        while root[b] != b:
            root[b] = b = root[root[b]]
        root[max(a, b)] = min(a, b)
    for node in range(nodes):
        root[node] = root[root[node]]
    return root
