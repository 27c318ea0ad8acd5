"""The priced state-links that a heaviest independent set may need, in unconnected groups."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from statelink.verification.network import Link, Network

Ints = NDArray[np.intp]


class Candidates(NamedTuple):
    """State-links (tx, rx, u, v), each weighing its link's price times its capacity."""

    tx: Ints
    rx: Ints
    u: Ints
    v: Ints
    weight: NDArray[np.float64]

    def take(self, rows: Ints | NDArray[np.bool_]) -> Candidates:
        return Candidates(
            self.tx[rows], self.rx[rows], self.u[rows], self.v[rows], self.weight[rows]
        )


def candidate_groups(network: Network, prices: Mapping[Link, float]) -> list[Candidates]:
    """Groups with no conflict between them, smallest first."""
    parts = []
    for (i, j), price in sorted(prices.items()):
        capacity = network.capacity(i, j)
        u, v = np.nonzero(capacity)
        parts.append((np.full(len(u), i), np.full(len(u), j), u, v, price * capacity[u, v]))
    if not parts:
        return []
    found = Candidates(*map(np.concatenate, zip(*parts, strict=True)))
    # Dropping a state-link can drop a conflict, which may leave others dominated.
    while len((fewer := _undominated(network, found)).tx) < 0.9 * len(found.tx):
        found = fewer
    return sorted(_components(network, fewer), key=lambda group: len(group.tx))


def rows_by(key: Ints) -> dict[int, Ints]:
    """The positions at which each value occurs."""
    order = np.argsort(key, kind="stable")
    values, start = np.unique(key[order], return_index=True)
    return dict(zip(values.tolist(), np.split(order, start[1:]), strict=True))


def interference(
    network: Network, found: Candidates
) -> Iterator[tuple[int, Ints, int, Ints, NDArray[np.bool_]]]:
    """(i, its transmit states, j, its receive states, which disturb which), for states in use."""
    sending = {i: np.unique(found.u[rows]) for i, rows in rows_by(found.tx).items()}
    for j, rows in rows_by(found.rx).items():
        listening = np.unique(found.v[rows])
        for i, heard in network.hears[j].items():
            if i in sending and (disturbs := heard[sending[i]][:, listening]).any():
                yield i, sending[i], j, listening, disturbs


def _undominated(network: Network, found: Candidates) -> Candidates:
    """Drop a state-link if another on its link weighs as much and conflicts with no more."""
    outward, inward = defaultdict(list), defaultdict(list)
    for i, sending, j, listening, disturbs in interference(network, found):
        outward[i].append((j, sending, disturbs))
        inward[j].append((i, listening, disturbs.T))
    kept = []
    for rows in rows_by(found.tx * len(network.hears) + found.rx).values():
        i, j = int(found.tx[rows[0]]), int(found.rx[rows[0]])
        sides = (
            _conflicts(outward[i], j, found.u[rows]),
            _conflicts(inward[j], i, found.v[rows]),
        )
        bits = np.packbits(np.hstack(sides), axis=1)
        masks: list[int] = []
        for k in np.lexsort((np.bitwise_count(bits).sum(axis=1), -found.weight[rows])).tolist():
            mask = int.from_bytes(bits[k].tobytes())
            if all(better & ~mask for better in masks):
                masks.append(mask)
                kept.append(rows[k])
    return found.take(np.sort(kept))


def _conflicts(
    tables: list[tuple[int, Ints, NDArray[np.bool_]]], peer: int, states: Ints
) -> NDArray[np.bool_]:
    """One end's conflicts with other nodes' states; the peer's are shared by the whole link."""
    others = [table for node, _, table in tables if node != peer]
    if not others:
        return np.zeros((len(states), 1), bool)
    return np.hstack(others)[np.searchsorted(tables[0][1], states)]


def _components(network: Network, found: Candidates) -> list[Candidates]:
    """Join the two ends of each link, and each sender with the receivers it disturbs."""
    parent = list(range(len(network.hears)))

    def root(node: int) -> int:
        while parent[node] != node:
            parent[node] = parent[parent[node]]
            node = parent[node]
        return node

    for i, _, j, _, _ in interference(network, found):
        parent[root(i)] = root(j)
    group = np.array([root(i) for i in found.tx.tolist()])
    return [found.take(rows) for rows in rows_by(group).values()]
