"""The priced state-links that a heaviest slot may need, in groups that do not conflict."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from statelink.arrays import Floats, Ints
from statelink.clock import Clock
from statelink.compiled import compiled
from statelink.verification.topology import Link, Topology

# With no more pairs of a node and a receive state, the search takes less time than thinning it out
# would. At the paper's 20 nodes, a check takes half as long without.
FEW_RECEIVERS = 24


class Candidates(NamedTuple):
    """State-links (tx, rx, u, v), each weighing its link's price times its capacity."""

    tx: Ints
    rx: Ints
    u: Ints
    v: Ints
    weight: Floats

    def take(self, rows: Ints | NDArray[np.bool_]) -> Candidates:
        return Candidates(*(values[rows] for values in self))  # type: ignore[arg-type]

    def plain_bound(self) -> float:
        """A node sends on one link at most, and receives on one at most."""
        best = np.zeros((2, max(self.tx.max(), self.rx.max()) + 1))
        np.maximum.at(best[0], self.tx, self.weight)
        np.maximum.at(best[1], self.rx, self.weight)
        return float(best.sum(axis=1).min())


class SinrLinks(NamedTuple):
    """State-links of one band, between senders (node, u) and receivers (node, v) in node order."""

    sender: Ints
    receiver: Ints
    weight: Floats  # with no interference
    price: Floats  # the weight of a unit of rate
    signal: Floats  # as a multiple of the noise, like `power`
    tx: Ints  # by sender, its node
    rx: Ints  # by receiver
    power: Floats  # by sender and receiver; infinite at the sender's own node
    steps: Floats  # the rate table's rows of (SINR, rate); none for Shannon's formula
    ceiling: Floats  # by an SINR's leading bits, a rate that it does not exceed
    dropped_bits: int  # the others
    after_margin: float  # what Shannon's formula sees of an SINR; the rest allow for the margin


def priced_state_links(topology: Topology, prices: Mapping[Link, float]) -> Candidates:
    parts = []
    for (i, j), price in sorted(prices.items()):
        capacity = topology.capacity(i, j)
        u, v = np.nonzero(capacity)
        parts.append((np.full(len(u), i), np.full(len(u), j), u, v, price * capacity[u, v]))
    return Candidates(*map(np.concatenate, zip(*parts, strict=True)))


def independent_groups(topology: Topology, found: Candidates, clock: Clock) -> list[Candidates]:
    """Under the protocol model, groups with no conflict between them, smallest first."""
    shrinking = len(np.unique(found.rx * (found.v.max() + 1) + found.v)) > FEW_RECEIVERS
    while shrinking:  # dropping a state-link can drop a conflict, and leave others dominated
        before, found = len(found.tx), _undominated(topology, found, clock)
        shrinking = len(found.tx) < 0.9 * before
    if clock.expired:
        return [found]
    return connected_groups(found, ((i, j) for i, _, j, _, _ in interference(topology, found)))


def rows_by(key: Ints) -> dict[int, Ints]:
    """The positions at which each value occurs."""
    order = np.argsort(key, kind="stable")
    values, start = np.unique(key[order], return_index=True)
    return dict(zip(values.tolist(), np.split(order, start[1:]), strict=True))


def interference(
    topology: Topology, found: Candidates
) -> Iterator[tuple[int, Ints, int, Ints, NDArray[np.bool_]]]:
    """(i, its transmit states, j, its receive states, which disturb which), for states in use."""
    sending = {i: np.unique(found.u[rows]) for i, rows in rows_by(found.tx).items()}
    for j, rows in rows_by(found.rx).items():
        listening = np.unique(found.v[rows])
        for i, heard in topology.hears[j].items():
            if i in sending and (disturbs := heard[sending[i]][:, listening]).any():
                yield i, sending[i], j, listening, disturbs


def _undominated(topology: Topology, found: Candidates, clock: Clock) -> Candidates:
    """Drop a state-link if another on its link weighs as much and conflicts with no more."""
    outward, inward = defaultdict(list), defaultdict(list)
    for i, sending, j, listening, disturbs in interference(topology, found):
        outward[i].append((j, sending, disturbs))
        inward[j].append((i, listening, disturbs.T))
    out, into = ({i: _joined(tables) for i, tables in side.items()} for side in (outward, inward))
    kept = []
    for rows in rows_by(found.tx * len(topology.hears) + found.rx).values():
        if len(rows) > 1 and not clock.expired:
            i, j = int(found.tx[rows[0]]), int(found.rx[rows[0]])
            sides = (
                _conflicts(out.get(i), j, found.u[rows]),
                _conflicts(into.get(j), i, found.v[rows]),
            )
            bits = np.ascontiguousarray(np.packbits(np.hstack(sides), axis=1))
            order = np.lexsort((np.bitwise_count(bits).sum(axis=1), -found.weight[rows]))
            rows = rows[order[_minimal(bits[order])]]
        kept.append(rows)
    return found.take(np.sort(np.concatenate(kept)))


@compiled
def _minimal(sets: NDArray[np.uint8]) -> Ints:
    """The rows of bits that contain no earlier row."""
    kept, count = np.empty(len(sets), np.int64), 0
    for row in range(len(sets)):
        for earlier in kept[:count]:
            byte = 0
            while byte < sets.shape[1] and not sets[earlier, byte] & ~sets[row, byte]:
                byte += 1
            if byte == sets.shape[1]:
                break
        else:
            kept[count] = row
            count += 1
    return kept[:count]


class _Conflicts(NamedTuple):
    """One node's `states` against the other nodes' states. `owner` is each column's node."""

    states: Ints
    owner: Ints
    table: NDArray[np.bool_]


def _joined(parts: list[tuple[int, Ints, NDArray[np.bool_]]]) -> _Conflicts:
    nodes, states, tables = zip(*parts, strict=True)
    return _Conflicts(states[0], np.repeat(nodes, [t.shape[1] for t in tables]), np.hstack(tables))


def _conflicts(end: _Conflicts | None, peer: int, states: Ints) -> NDArray[np.bool_]:
    """One end's conflicts with other nodes' states; the peer's are shared by the whole link."""
    if end is None:
        return np.zeros((len(states), 1), bool)
    return end.table[np.searchsorted(end.states, states)] & (end.owner != peer)


def connected_groups(found: Candidates, pairs: Iterable[Link]) -> list[Candidates]:
    """The groups that these pairs of nodes join, smallest first. Each link must be among them."""
    parent = list(range(max(found.tx.max(), found.rx.max()) + 1))

    def root(node: int) -> int:
        while parent[node] != node:
            parent[node] = parent[parent[node]]
            node = parent[node]
        return node

    for i, j in pairs:
        parent[root(i)] = root(j)
    group = np.array([root(i) for i in found.tx.tolist()])
    return [found.take(rows) for rows in sorted(rows_by(group).values(), key=len)]
