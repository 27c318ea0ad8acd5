"""The heaviest slot under the protocol model, by branch and bound on whole-number weights.

A slot is fixed by who receives in which state, up to a matching of receivers to transmitters. With
the receiving nodes in some order, `most[k]` bounds the slots whose receivers all come from node k
on. It is found for the last node first, and prunes the search for each earlier one.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from statelink.arrays import Floats, Ints
from statelink.compiled import compiled, inlined
from statelink.node_orders import node_orders
from statelink.verification.candidates import Candidates, interference
from statelink.verification.topology import Topology

STEPS_PER_PAUSE = 2_000_000


class ProtocolTable(NamedTuple):
    """Receivers (node, state) in node order, each with its offers (sender, weight), best first.

    A sender (node, state) and a receiver *clash* if one disturbs the other or they share a node.
    """

    node: Ints  # by receiver, its node's place in the order
    start: Ints  # by receiver, its first offer
    sender: Ints
    weight: Floats
    owner: Ints  # by sender, its node
    senders_clashing: Ints  # by receiver, as bits
    receivers_clashing: Ints  # by sender, as bits


class ProtocolStack(NamedTuple):
    """A paused search. There is one row for each depth, which is the number of receivers chosen."""

    once: Ints  # as bits, the senders that clash with a chosen receiver
    twice: Ints  # and with two
    chosen: Ints
    offer: Ints  # by chosen receiver, its best that is left
    later: Ints  # the receivers that may follow
    later_offer: Ints
    value: Floats
    rest: Floats  # what can be added, from that one of `later` on
    size: Ints  # of `later`
    at: Ints  # the next of `later` to try


def _stack(t: ProtocolTable) -> ProtocolStack:
    rows, receivers = min(t.node[-1] + 2, t.owner[-1] + 2) + 1, len(t.node)
    once, twice = np.zeros((2, rows, t.senders_clashing.shape[1]), np.int64)
    later, later_offer = np.empty((2, rows, receivers), np.int64)
    chosen, size, at = np.zeros((3, rows), np.int64)
    later[0], later_offer[0], size[0] = np.arange(receivers), t.start[:-1], receivers
    offer, rest = np.zeros((rows, rows), np.int64), np.zeros((rows, receivers + 1))
    return ProtocolStack(
        once, twice, chosen, offer, later, later_offer, np.zeros(rows), rest, size, at
    )


class Group:
    """A group's senders and receivers, ready to be searched in any order of the nodes."""

    def __init__(self, topology: Topology, group: Candidates) -> None:
        stride = int(max(group.u.max(), group.v.max())) + 1
        senders, self.sender = np.unique(group.tx * stride + group.u, return_inverse=True)
        receivers, self.receiver = np.unique(group.rx * stride + group.v, return_inverse=True)
        self._same_node = receivers[:, None] // stride == senders // stride
        self.clash = self._same_node.copy()
        for i, sending, j, listening, disturbs in interference(topology, group):
            rows = np.searchsorted(receivers, j * stride + listening)
            self.clash[rows[:, None], np.searchsorted(senders, i * stride + sending)] = disturbs.T
        self.owner = np.unique(senders // stride, return_inverse=True)[1]
        self.node = np.unique(receivers // stride, return_inverse=True)[1]
        self.weight, self.best = group.weight, np.zeros(len(receivers))
        np.maximum.at(self.best, self.receiver, self.weight)
        self.alone = np.maximum.reduceat(self.best, np.flatnonzero(np.diff(self.node, prepend=-1)))

    def searches(
        self, cutoff: float, slack: float
    ) -> Iterator[Iterator[tuple[float, float]] | None]:
        for order in node_orders(self.alone, self._affinity):
            yield None if order is None else self._search(order, cutoff, slack)

    def _affinity(self) -> Floats:
        serves = np.zeros((len(self.alone), len(self.owner)))
        np.add.at(serves, (self.node[self.receiver], self.sender), self.weight)
        first = np.searchsorted(self.node, range(len(serves)))
        hears = np.add.reduceat(self.clash & ~self._same_node, first, dtype=float)
        near = (serves / serves.sum(axis=1, keepdims=True)) @ hears.T
        return np.maximum(near, near.T)

    def _search(self, order: Ints, cutoff: float, slack: float) -> Iterator[tuple[float, float]]:
        """Bounds on the optimum, ever closer. Slots no heavier than `cutoff` are not looked for.

        Below the cutoff, a suffix's bound may be up to `slack` above its optimum, which is quicker.
        """
        place = np.argsort(order)[self.node]
        ranked = np.lexsort((-self.best, place))
        receiver = np.argsort(ranked)[self.receiver]
        offers = np.lexsort((-self.weight, receiver))
        table = ProtocolTable(
            place[ranked],
            np.searchsorted(receiver[offers], np.arange(len(ranked) + 1)),
            *(self.sender[offers], self.weight[offers], self.owner),
            *(_bits(self.clash[ranked]), _bits(self.clash[ranked].T)),
        )
        before = np.r_[0.0, np.cumsum(self.alone[order])]  # what the earlier nodes can add
        stack, most, found, unseen = _stack(table), np.zeros(len(order) + 1), 0.0, 0
        for k in reversed(range(len(order))):
            margin = 1 + slack * (1 - k / len(order)) ** 2
            goal = max(most[k + 1], cutoff - before[k], min(np.floor(found * margin), cutoff))
            stack.rest[0, :-1], stack.at[0] = most[table.node], np.searchsorted(table.node, k)
            depth = 0
            while depth >= 0:
                limits = found, goal, margin, cutoff
                depth, found, goal, steps = _extend(table, stack, depth, most, k, *limits)
                unseen += steps
                if unseen >= STEPS_PER_PAUSE or 0 < cutoff < found:
                    yield found, max(most[k + 1] + before[k + 1], cutoff)
                    unseen = 0
            most[k] = goal
        yield found, most[0]


def _bits(rows: NDArray[np.bool_]) -> Ints:
    padded = np.pad(rows, ((0, 0), (0, -rows.shape[1] % 64)))
    return np.ascontiguousarray(np.packbits(padded, axis=1, bitorder="little")).view("<i8")


@inlined
def _has(bits: Ints, row: int, k: int) -> bool:
    return bool(bits[row, k >> 6] >> (k & 63) & 1)


@compiled
def _extend(
    t: ProtocolTable, stack: ProtocolStack, depth: int, most: Floats, first: int,
    found: float, best: float, margin: float, cutoff: float,
) -> tuple[int, float, float, int]:  # fmt: skip
    """Look for slots above `best` whose first receiver is at node `first`, and raise `best`.

    Returns the depth to go on from (−1 at the end), the heaviest weight found, `best`, and the
    steps taken.
    """
    node, start, sender, weight, owner, senders_clashing, receivers_clashing = t
    once, twice, chosen, offer, later, later_offer, value, rest, count, at = stack
    barred, words = np.zeros((2, receivers_clashing.shape[1]), np.int64), once.shape[1]
    scratch, gain, steps = np.full((4, owner[-1] + 1), -1), np.empty(owner[-1] + 1), 0
    while depth >= 0:
        n = at[depth]
        if n == count[depth] or (
            node[n] > first if depth == 0 else value[depth] + rest[depth, n] <= best
        ):
            depth -= 1
            continue
        if steps > STEPS_PER_PAUSE:
            break
        r, own, beyond = later[depth, n], later_offer[depth, n], n + 1
        at[depth], steps = n + 1, steps + 8
        while beyond < count[depth] and node[later[depth, beyond]] == node[r]:
            beyond += 1
        room, below = rest[depth, beyond], depth + 1
        if value[depth] + weight[own] + room <= best:
            continue
        for w in range(words):
            twice[below, w] = twice[depth, w] | (once[depth, w] & senders_clashing[r, w])
            once[below, w] = once[depth, w] | senders_clashing[r, w]
        # A chosen receiver's sender clashes with that receiver, and must clash with no other.
        chosen[depth], offer[depth, depth], greedy = r, own, 0.0
        for d in range(below):
            o, end = offer[depth, d], start[chosen[d] + 1]
            while o < end and _has(twice, below, sender[o]):
                o += 1
            offer[below, d] = o
            greedy += weight[o] if o < end else -np.inf
        if greedy + room <= best:
            continue
        total = _match(t, below, chosen, offer, twice, scratch, gain)
        if total > found:
            found, best = total, max(best, total, min(np.floor(total * margin), cutoff))
        spare = greedy + room - best  # what a chosen receiver may lose by changing its sender
        if total + room <= best:
            continue
        # A further receiver is barred if it clashes with every sender that a chosen one can afford.
        barred[0] = 0
        for d in range(below):
            barred[1] = -1
            for o in range(offer[below, d], start[chosen[d] + 1]):
                if weight[offer[below, d]] - weight[o] >= spare:
                    break
                if not _has(twice, below, sender[o]):
                    for w in range(barred.shape[1]):
                        barred[1, w] &= receivers_clashing[sender[o], w]
            for w in range(barred.shape[1]):
                barred[0, w] |= barred[1, w]
        size = 0
        for m in range(beyond, count[depth]):
            q, o = later[depth, m], later_offer[depth, m]
            if not _has(barred, 0, q):
                while o < start[q + 1] and _has(once, below, sender[o]):
                    o += 1
                if o < start[q + 1]:
                    later[below, size], later_offer[below, size] = q, o
                    size += 1
        steps += 2 * (count[depth] - beyond) + 4 * depth
        rest[below, size], after = 0.0, 0.0
        for m in range(size - 1, -1, -1):
            k = node[later[below, m]]
            if m + 1 < size and node[later[below, m + 1]] != k:
                after = rest[below, m + 1]
            reach = max(rest[below, m + 1], after + weight[later_offer[below, m]])
            rest[below, m] = min(reach, most[k])
        depth, value[below], at[below], count[below] = below, total, 0, size
    return depth, found, best, steps


@inlined
def _match(
    t: ProtocolTable,
    count: int,
    chosen: Ints,
    offer: Ints,
    twice: Ints,
    scratch: Ints,
    gain: Floats,
) -> float:
    """The heaviest way to give each chosen receiver a node of its own, or -inf if there is none.

    Receivers are added one at a time, each along the augmenting path that gains most. `scratch`
    has, by node: the receiver it serves, by which offer, and the path's last node and offer.
    """
    total, held = 0.0, 0
    for a in range(count):
        o = offer[count, a]
        if scratch[0, t.owner[t.sender[o]]] < 0:  # its best offer is free
            scratch[0, t.owner[t.sender[o]]], scratch[1, t.owner[t.sender[o]]] = a, o
            total += t.weight[o]
        else:
            total += _augment(t, count, a, chosen, offer, twice, scratch, gain)
            held = 1
            if total == -np.inf:
                break
    if held:
        scratch[0] = -1
    else:
        for a in range(count):
            scratch[0, t.owner[t.sender[offer[count, a]]]] = -1
    return total


@compiled
def _augment(
    t: ProtocolTable,
    count: int,
    new: int,
    chosen: Ints,
    offer: Ints,
    twice: Ints,
    scratch: Ints,
    gain: Floats,
) -> float:
    """Bellman–Ford over the nodes: gain[i] is the most that is gained by the time i is taken."""
    gain[:] = -np.inf
    queue, end = [-1], -1
    while queue:
        i = queue.pop()
        a = new if i < 0 else scratch[0, i]
        left = 0.0 if i < 0 else gain[i] - t.weight[scratch[1, i]]
        for o in range(offer[count, a], t.start[chosen[a] + 1]):
            j = t.owner[t.sender[o]]
            if not _has(twice, count, t.sender[o]):
                if left + t.weight[o] > gain[j]:
                    gain[j], scratch[2, j], scratch[3, j] = left + t.weight[o], i, o
                    if scratch[0, j] >= 0:
                        queue.append(j)
                    elif end < 0 or gain[j] > gain[end]:
                        end = j
                if scratch[0, j] < 0:  # a free node, and every later offer is lighter
                    break
    if end < 0:
        return -np.inf
    j = end
    while j >= 0:
        i = scratch[2, j]
        scratch[0, j], scratch[1, j] = new if i < 0 else scratch[0, i], scratch[3, j]
        j = i
    return gain[end]
