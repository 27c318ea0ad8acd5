"""Iterated local search for heavy independent sets. It proves nothing.

A move adds one state-link and evicts its neighbours. A kick forces a move that loses weight,
repairs around the gap, and is undone unless the set ends at least as heavy. All work is local, so
a kick costs the same in a network of any size.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from statelink.arrays import Floats, Ints, group
from statelink.compiled import compiled, step
from statelink.slots.protocol.view import View

CACHED_NEIGHBOURS = 8_000_000  # memory, against listing a state-link's neighbours again
WORK_PER_KICK = 800  # state-links looked at; more lets a dense graph take all its kicks, slowly
LOG_SIZE = 64  # flips in a kick's repair; more reach further, and are dearer to undo


class _Index(NamedTuple):
    """State-links by node, sender and receiver, and the neighbour lists worked out so far."""

    node_start: Ints
    by_node: Ints
    sender_start: Ints
    by_sender: Ints
    receiver_start: Ints
    by_receiver: Ints
    first: Ints  # of each state-link's list in `pool`, or −1; the last entry is the pool's fill
    last: Ints
    pool: NDArray[np.int32]
    seen: Ints


class LocalSearch:
    """Searches one weighted view from any number of starting sets."""

    def __init__(self, view: View, rng: np.random.Generator) -> None:
        self.view, self._rng, size = view, rng, len(view.vertex)
        node_start, ends = group(np.concatenate((view.tx, view.rx)), view.nodes)
        self._tiny = 1e-11 * view.weight.max()
        self._index = _Index(
            node_start,
            ends % size,
            *group(view.sender, len(view.sender_node)),
            *group(view.receiver, len(view.receiver_node)),
            np.append(np.full(size, -1), 0),
            np.zeros(size, np.int64),
            np.empty(min(size * size, CACHED_NEIGHBOURS) + 4 * size, np.int32),
            np.full(size, -1),
        )

    def improve(self, start: Ints, kicks: int) -> Ints:
        """A set at least as heavy as the part of `start` in the view (both by vertex number).

        In a dense graph, where each kick is dear, there are fewer than `kicks`.
        """
        draws = self._rng.integers(len(self.view.vertex), size=(kicks, 3))
        place = np.searchsorted(self.view.vertex[:-1], start)
        start = place[self.view.vertex[place] == start]
        return self.view.vertex[_search(self.view, self._index, start, draws, self._tiny)]


@compiled
def _neighbours(view: View, index: _Index, v: int) -> NDArray[np.int32]:
    """Valid until the next call, which may empty a full pool."""
    first, pool, seen = index.first, index.pool, index.seen
    if first[v] < 0:
        if first[-1] + len(seen) > len(pool):
            for u in range(len(seen)):
                first[u] = seen[u] = -1
            first[-1] = 0
        size = first[v] = first[-1]
        seen[v] = v
        sender, receiver = view.sender[v], view.receiver[v]
        for node in (view.tx[v], view.rx[v]):
            size = _gather(index.node_start, index.by_node, node, v, seen, pool, size)
        for k in range(view.out_start[sender], view.out_start[sender + 1]):
            size = _gather(
                index.receiver_start, index.by_receiver, view.out[k], v, seen, pool, size
            )
        for k in range(view.into_start[receiver], view.into_start[receiver + 1]):
            size = _gather(index.sender_start, index.by_sender, view.into[k], v, seen, pool, size)
        first[-1] = index.last[v] = size
    return pool[first[v] : index.last[v]]


@step
def _gather(
    start: Ints, members: Ints, key: int, v: int, seen: Ints, pool: NDArray[np.int32], size: int
) -> int:
    for k in range(start[key], start[key + 1]):
        if seen[members[k]] != v:
            seen[members[k]], pool[size] = v, members[k]
            size += 1
    return size


@compiled
def _search(view: View, index: _Index, start: Ints, draws: Ints, tiny: float) -> NDArray[np.bool_]:
    weight, size, work = view.weight, len(view.weight), len(draws) * WORK_PER_KICK
    inside = np.zeros(size, np.bool_)
    gain = weight.copy()  # of adding each state-link; its own weight for members
    log = np.empty(LOG_SIZE + size, np.int64)
    would_evict = np.full(size, -1)  # the latest kick whose forced state-link each is next to
    for v in start:
        _flip(view, index, v, inside, gain)
    _descend(view, index, inside, gain, log, tiny)
    for kick in range(len(draws)):
        if work <= 0:
            break
        forced = -1
        for v in draws[kick]:
            if not inside[v] and (forced < 0 or gain[v] > gain[forced]):
                forced = v
        if forced < 0:
            continue
        change, logged = gain[forced], _insert(view, index, forced, inside, gain, log, 0)
        for u in _neighbours(view, index, forced):
            would_evict[u] = kick
        while logged < LOG_SIZE:
            best, best_gain = -1, tiny
            for evicted in log[:logged]:
                if not inside[evicted]:
                    near = _neighbours(view, index, evicted)
                    work -= len(near)
                    for u in near:
                        if gain[u] > best_gain and not inside[u] and would_evict[u] != kick:
                            best, best_gain = u, gain[u]
            if best < 0:
                break
            change += best_gain
            logged = _insert(view, index, best, inside, gain, log, logged)
        if change < -tiny:
            for k in range(logged - 1, -1, -1):
                _flip(view, index, log[k], inside, gain)
    _descend(view, index, inside, gain, log, tiny)
    return inside


@compiled
def _descend(
    view: View, index: _Index, inside: NDArray[np.bool_], gain: Floats, log: Ints, tiny: float
) -> None:
    while True:
        best, best_gain = -1, 100 * tiny
        for v in range(len(gain)):
            if gain[v] > best_gain and not inside[v]:
                best, best_gain = v, gain[v]
        if best < 0:
            return
        _insert(view, index, best, inside, gain, log, 0)


@compiled
def _insert(
    view: View, index: _Index, v: int, inside: NDArray[np.bool_], gain: Floats, log: Ints,
    logged: int,
) -> int:  # fmt: skip
    """Add v and evict its neighbours, logging each; return the log's new length."""
    end = logged
    for u in _neighbours(view, index, v):
        if inside[u]:
            log[end] = u
            end += 1
    log[end] = v
    for u in log[logged : end + 1]:
        _flip(view, index, u, inside, gain)
    return end + 1


@compiled
def _flip(view: View, index: _Index, v: int, inside: NDArray[np.bool_], gain: Floats) -> None:
    change = view.weight[v] if inside[v] else -view.weight[v]
    inside[v] = not inside[v]
    for u in _neighbours(view, index, v):
        gain[u] += change
