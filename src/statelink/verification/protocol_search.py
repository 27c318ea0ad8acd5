"""The heaviest slot under the protocol model, by branch and bound on whole-number weights.

A slot is fixed by who receives in which state, up to a matching of receivers to transmitters. With
the receiving nodes in some order, `most[k]` bounds the slots whose receivers all come from node k
on. It is found for the last node first, and prunes the search for each earlier one. `_extend` is
the search itself.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from statelink.arrays import Floats, Ints
from statelink.compiled import kernel, step
from statelink.node_orders import node_orders
from statelink.verification.candidates import Candidates, interference
from statelink.verification.topology import Topology

STEPS_PER_PAUSE = 2_000_000  # fewer keep a deadline more closely, and cost more calls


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


class Listeners(NamedTuple):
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
    barred: Ints  # as bits, two rows of scratch space


class Assignment(NamedTuple):
    """By sending node, a matching and the paths that could make room for one more receiver."""

    serves: Ints  # a place in `chosen`, or −1
    offer: Ints
    gain: Floats  # the most that a path gains by the time it takes this node
    last_node: Ints  # that path's node before this one, or −1
    last_offer: Ints
    changed: Ints  # 1 if the paths that lead on from this node must be looked at again


def _start(t: ProtocolTable) -> tuple[Listeners, Assignment]:
    rows, receivers, nodes = min(t.node[-1], t.owner[-1]) + 3, len(t.node), t.owner[-1] + 1
    once, twice = np.zeros((2, rows, t.senders_clashing.shape[1]), np.int64)
    later, later_offer = np.empty((2, rows, receivers), np.int64)
    chosen, size, at = np.zeros((3, rows), np.int64)
    later[0], later_offer[0], size[0] = np.arange(receivers), t.start[:-1], receivers
    serves, offer, last_node, last_offer = np.full((4, nodes), -1)
    return Listeners(
        *(once, twice, chosen, np.zeros((rows, rows), np.int64), later, later_offer),
        *(np.zeros(rows), np.zeros((rows, receivers + 1)), size, at),
        np.zeros((2, t.receivers_clashing.shape[1]), np.int64),
    ), Assignment(serves, offer, np.zeros(nodes), last_node, last_offer, np.zeros(nodes, np.int64))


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
        (stack, match), most, found, unseen = _start(table), np.zeros(len(order) + 1), 0.0, 0
        for k in reversed(range(len(order))):
            margin = 1 + slack * (1 - k / len(order)) ** 2
            goal = max(most[k + 1], cutoff - before[k], min(np.floor(found * margin), cutoff))
            stack.rest[0, :-1], stack.at[0] = most[table.node], np.searchsorted(table.node, k)
            depth = 0
            while depth >= 0:
                limits = found, goal, margin, cutoff
                depth, found, goal, steps = _extend(table, stack, match, depth, most, k, *limits)
                unseen += steps
                if unseen >= STEPS_PER_PAUSE or 0 < cutoff < found:
                    yield found, max(most[k + 1] + before[k + 1], cutoff)
                    unseen = 0
            most[k] = goal
        yield found, most[0]


def _bits(rows: NDArray[np.bool_]) -> Ints:
    padded = np.pad(rows, ((0, 0), (0, -rows.shape[1] % 64)))
    return np.ascontiguousarray(np.packbits(padded, axis=1, bitorder="little")).view("<i8")


@kernel
def _extend(
    t: ProtocolTable, stack: Listeners, match: Assignment, depth: int, most: Floats, first: int,
    found: float, goal: float, margin: float, cutoff: float,
) -> tuple[int, float, float, int]:  # fmt: skip
    """Look for slots above `goal` whose first receiver is at node `first`, and raise `goal`.

    Returns the depth to go on from (−1 at the end), the heaviest weight found, `goal`, and the
    steps taken.
    """
    steps = 0
    while depth >= 0 and steps <= STEPS_PER_PAUSE:
        n = stack.at[depth]
        if _exhausted(t, stack, depth, first, goal):
            depth -= 1
            continue
        stack.at[depth], steps, beyond = n + 1, steps + 8, _next_node(t, stack, depth, n)
        room = stack.rest[depth, beyond]
        if stack.value[depth] + t.weight[stack.later_offer[depth, n]] + room <= goal:
            continue
        greedy = _listen(t, stack, depth, n)
        if greedy + room <= goal:
            continue
        total = _match(t, stack, match, depth + 1)
        if total > found:
            found, goal = total, max(goal, total, min(np.floor(total * margin), cutoff))
        if total + room <= goal:
            continue
        _bar(t, stack, depth + 1, greedy + room - goal)
        _list_later(t, stack, depth, beyond)
        steps += 2 * (stack.size[depth] - beyond) + 4 * depth
        depth += 1
        _bound_later(t, stack, depth, most)
        stack.value[depth], stack.at[depth] = total, 0
    return depth, found, goal, steps


@step
def _has(bits: Ints, row: int, k: int) -> bool:
    return bool(bits[row, k >> 6] >> (k & 63) & 1)


@step
def _best_left(t: ProtocolTable, receiver: int, offer: int, clashing: Ints, depth: int) -> int:
    """From this one on, the receiver's first offer whose sender is not `clashing`, or −1."""
    for left in range(offer, t.start[receiver + 1]):
        if not _has(clashing, depth, t.sender[left]):
            return left
    return -1


@step
def _exhausted(t: ProtocolTable, stack: Listeners, depth: int, first: int, goal: float) -> bool:
    n = stack.at[depth]
    if n == stack.size[depth]:
        return True
    return t.node[n] > first if depth == 0 else stack.value[depth] + stack.rest[depth, n] <= goal


@step
def _next_node(t: ProtocolTable, stack: Listeners, depth: int, n: int) -> int:
    """The first of `later` that is past the n-th one's node."""
    node = t.node[stack.later[depth, n]]
    while n < stack.size[depth] and t.node[stack.later[depth, n]] == node:
        n += 1
    return n


@step
def _listen(t: ProtocolTable, stack: Listeners, depth: int, n: int) -> float:
    """Choose the n-th of `later`, and return the sum of every chosen receiver's best offer.

    A chosen receiver's sender clashes with that receiver, and must clash with no other.
    """
    r, below, once, twice = stack.later[depth, n], depth + 1, stack.once, stack.twice
    for w in range(once.shape[1]):
        twice[below, w] = twice[depth, w] | (once[depth, w] & t.senders_clashing[r, w])
        once[below, w] = once[depth, w] | t.senders_clashing[r, w]
    stack.chosen[depth], stack.offer[depth, depth], greedy = r, stack.later_offer[depth, n], 0.0
    for d in range(below):
        stack.offer[below, d] = _best_left(t, stack.chosen[d], stack.offer[depth, d], twice, below)
        if stack.offer[below, d] < 0:
            return -np.inf
        greedy += t.weight[stack.offer[below, d]]
    return greedy


@step
def _bar(t: ProtocolTable, stack: Listeners, depth: int, spare: float) -> None:
    """A further receiver is barred if it clashes with every sender that a chosen one can afford.

    `spare` is what a chosen one may lose by changing its sender. Row 0 of `barred` gets them.
    """
    barred, words = stack.barred, range(stack.barred.shape[1])
    for w in words:
        barred[0, w], barred[1, w] = 0, -1
    for d in range(depth):
        for o in range(stack.offer[depth, d], t.start[stack.chosen[d] + 1]):
            if t.weight[stack.offer[depth, d]] - t.weight[o] >= spare:
                break
            if not _has(stack.twice, depth, t.sender[o]):
                for w in words:
                    barred[1, w] &= t.receivers_clashing[t.sender[o], w]
        for w in words:
            barred[0, w], barred[1, w] = barred[0, w] | barred[1, w], -1


@step
def _list_later(t: ProtocolTable, stack: Listeners, depth: int, beyond: int) -> None:
    """In the next row, the receivers from `beyond` on that are not barred and have an offer."""
    below, size = depth + 1, 0
    for n in range(beyond, stack.size[depth]):
        r = stack.later[depth, n]
        if not _has(stack.barred, 0, r):
            offer = _best_left(t, r, stack.later_offer[depth, n], stack.once, below)
            stack.later[below, size], stack.later_offer[below, size] = r, offer
            size += offer >= 0
    stack.size[below] = size


@step
def _bound_later(t: ProtocolTable, stack: Listeners, depth: int, most: Floats) -> None:
    """Fill in `rest`: a node adds its best offer at most, and the nodes from k on `most[k]`."""
    size, rest, after = stack.size[depth], stack.rest, 0.0
    rest[depth, size] = 0.0
    for n in range(size - 1, -1, -1):
        k = t.node[stack.later[depth, n]]
        if n + 1 < size and t.node[stack.later[depth, n + 1]] != k:
            after = rest[depth, n + 1]
        reach = max(rest[depth, n + 1], after + t.weight[stack.later_offer[depth, n]])
        rest[depth, n] = min(reach, most[k])


@step
def _match(t: ProtocolTable, stack: Listeners, match: Assignment, depth: int) -> float:
    """The heaviest way to give each chosen receiver a node of its own, or −∞ if there is none.

    Receivers are added one at a time, each along the augmenting path that gains most.
    """
    total, moved = 0.0, False
    for d in range(depth):
        offer = stack.offer[depth, d]
        node = t.owner[t.sender[offer]]
        if match.serves[node] < 0:
            match.serves[node], match.offer[node], total = d, offer, total + t.weight[offer]
        elif total > -np.inf:
            moved, total = True, total + _augment(t, stack, match, depth, d)
    for k in range(len(match.serves) if moved else depth):
        match.serves[k if moved else t.owner[t.sender[stack.offer[depth, k]]]] = -1
    return total


@step
def _augment(t: ProtocolTable, stack: Listeners, match: Assignment, depth: int, new: int) -> float:
    """Bellman–Ford from the `new` receiver. The best path to a free node is taken, for its gain."""
    for node in range(len(match.gain)):
        match.gain[node] = -np.inf
    end, node = _lead_on(t, stack, match, depth, new, -1, -1), 0
    while node < len(match.gain):
        if match.changed[node]:
            match.changed[node] = 0
            end, node = _lead_on(t, stack, match, depth, match.serves[node], node, end), 0
        else:
            node += 1
    node = end
    while node >= 0:
        before = match.last_node[node]
        match.serves[node] = new if before < 0 else match.serves[before]
        match.offer[node], node = match.last_offer[node], before
    return match.gain[end] if end >= 0 else -np.inf


@step
def _lead_on(
    t: ProtocolTable, stack: Listeners, match: Assignment, depth: int, d: int, old: int, end: int
) -> int:
    """Offer the d-th receiver other nodes than its `old` one, and return the best free `end`."""
    left = 0.0 if old < 0 else match.gain[old] - t.weight[match.offer[old]]
    for o in range(stack.offer[depth, d], t.start[stack.chosen[d] + 1]):
        if _has(stack.twice, depth, t.sender[o]):
            continue
        node = t.owner[t.sender[o]]
        if left + t.weight[o] > match.gain[node]:
            match.gain[node], match.changed[node] = left + t.weight[o], match.serves[node] >= 0
            match.last_node[node], match.last_offer[node] = old, o
        if match.serves[node] < 0:  # a free node, and every later offer is lighter
            return node if end < 0 or match.gain[node] > match.gain[end] else end
    return end
