"""The conflict graph's edges, worked out on demand and never all held at once."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from statelink.arrays import Ints, group, spans
from statelink.graph.model import ConflictGraph

BLOCK = 4_000_000  # adjacency entries at a time
SAMPLED_LINKS = 32
MOST_COMPARED = 500_000_000  # pairs of a link and a state-link near it, which take half a minute


def adjacency(graph: ConflictGraph) -> Iterator[tuple[int, Ints]]:
    """Each vertex with its sorted neighbours, in vertex order."""
    for link in range(len(graph.link_tx)):
        area = _Area(graph, link)
        for block in area.blocks():
            for vertex, row in zip(block.tolist(), area.conflicts(block), strict=True):
                yield vertex, area.near[row]


def neighbours(graph: ConflictGraph, vertex: int) -> Ints:
    """One vertex's sorted neighbours."""
    area = _Area(graph, graph.link[vertex])
    return area.near[area.conflicts(np.array([vertex]))[0]]


def degrees(graph: ConflictGraph, look: Callable[[], None] = lambda: None) -> Ints:
    """N(x) of Algorithm 1: each state-link's number of neighbours. `look` may raise to end it."""
    counts = [np.empty(0, np.int64)]
    for link in range(len(graph.link_tx)):
        look()
        counts.append(_Area(graph, link).degrees())
    return np.concatenate(counts)


def count_edges(graph: ConflictGraph) -> int:
    """|E| of the conflict graph."""
    return int(degrees(graph).sum()) // 2


def estimate_edges(graph: ConflictGraph) -> tuple[int, bool]:
    """About |E|, from a sample of the links, and whether `count_edges` would end soon."""
    links = len(graph.link_tx)
    sample = np.unique(np.linspace(0, links - 1, min(links, SAMPLED_LINKS)).astype(int))
    areas = (_Area(graph, link) for link in sample.tolist())
    found = np.array([(area.degrees().sum() / 2, len(area.near)) for area in areas]).reshape(-1, 2)
    edges, compared = found.sum(axis=0) * links / max(len(sample), 1)
    return round(edges), bool(compared <= MOST_COMPARED)


def conflict_in(graph: ConflictGraph, slot: Ints) -> tuple[int, int] | None:
    """Two of these state-links that share a node, or of which the first disturbs the second."""
    ends = np.array([graph.tx[slot], graph.rx[slot]])
    clash = (ends[:, None, :, None] == ends[None, :, None, :]).any(axis=(0, 1))
    if len(slot) > 1:
        clash |= _lookup(
            graph.heard_start, graph.heard_by, graph.sender[slot], graph.receiver[slot]
        )
    np.fill_diagonal(clash, False)
    return next(((int(a), int(b)) for a, b in slot[np.argwhere(clash)]), None)


class _Hearing:
    """Who hears whom, from the receivers' side as well."""

    def __init__(self, graph: ConflictGraph) -> None:
        self.start, self.hears = graph.hearing()
        self.link_start = np.searchsorted(graph.link_tx, np.arange(graph.nodes + 1))
        self.by_rx_start, self.by_rx = group(graph.link_rx, graph.nodes)


_hearing = lru_cache(maxsize=1)(_Hearing)


class _Area:
    """One link's state-links, against those `near` enough to conflict with any of them."""

    def __init__(self, graph: ConflictGraph, link: int) -> None:
        self.graph, self.index = graph, _hearing(graph)
        self.own = np.arange(graph.link_start[link], graph.link_start[link + 1])
        i, j = graph.link_tx[link], graph.link_rx[link]
        out = slice(*graph.heard_start[[i * graph.tx_stride, (i + 1) * graph.tx_stride]])
        into = slice(*self.index.start[[j * graph.rx_stride, (j + 1) * graph.rx_stride]])
        rx_nodes = np.union1d(graph.heard_by[out] // graph.rx_stride, (i, j))
        tx_nodes = np.union1d(self.index.hears[into] // graph.tx_stride, (i, j))
        links = np.union1d(
            spans(self.index.link_start, tx_nodes)[0],
            self.index.by_rx[spans(self.index.by_rx_start, rx_nodes)[0]],
        )
        self.near = spans(graph.link_start, links)[0]
        tx, rx = graph.tx[self.near], graph.rx[self.near]
        self.shares_node = (tx == i) | (tx == j) | (rx == i) | (rx == j)

    def blocks(self) -> list[Ints]:
        step = max(1, BLOCK // len(self.near))
        return [self.own[start : start + step] for start in range(0, len(self.own), step)]

    def conflicts(self, block: Ints) -> NDArray[np.bool_]:
        """The adjacency matrix of `block` against `near`."""
        graph, index, near = self.graph, self.index, self.near
        matrix = _lookup(
            graph.heard_start, graph.heard_by, graph.sender[block], graph.receiver[near]
        )
        matrix |= _lookup(index.start, index.hears, graph.receiver[block], graph.sender[near])
        matrix |= self.shares_node
        matrix[np.arange(len(block)), np.searchsorted(near, block)] = False
        return matrix

    def degrees(self) -> Ints:
        """Count the non-neighbours by their receiver, which is all that a sender can disturb."""
        graph, index, apart = self.graph, self.index, self.near[~self.shares_node]
        if not len(apart):
            return np.full(len(self.own), len(self.near) - 1)
        senders, sender = np.unique(graph.sender[self.own], return_inverse=True)
        receivers, receiver = np.unique(graph.receiver[self.own], return_inverse=True)
        others, other = np.unique(graph.receiver[apart], return_inverse=True)
        spared = ~_lookup(graph.heard_start, graph.heard_by, senders, others)
        quiet = [
            np.bincount(
                other, ~_lookup(index.start, index.hears, r, graph.sender[apart])[0], len(others)
            )
            for r in receivers[:, None]
        ]
        clear = (spared @ np.transpose(quiet))[sender, receiver]
        return len(self.near) - 1 - clear.astype(np.int64)


def _lookup(
    start: Ints, entries: NDArray[np.int32] | Ints, rows: Ints, columns: Ints
) -> NDArray[np.bool_]:
    """Rows and columns of a sparse 0/1 matrix, as a dense one."""
    positions, row = spans(start, rows)
    dense = np.zeros((len(rows), max(entries[positions].max(initial=0), columns.max()) + 1), bool)
    dense[row, entries[positions]] = True
    return dense[:, columns]
