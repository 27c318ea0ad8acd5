"""Branch and bound for a few nodes with many states, where the MILP's relaxation is too weak.

A set is fixed by who receives in which state, up to a matching of receivers to transmitters. With
the nodes in order, `most[k]` bounds the sets whose receivers all come from node k on. It is found
for the last node first, and prunes the search for each earlier one.
"""

from __future__ import annotations

import time
from typing import NamedTuple

import numpy as np
from numba import njit, objmode
from numpy.typing import NDArray

from statelink.verification.candidates import Candidates, Ints, interference, rows_by
from statelink.verification.interrupt import interruptible
from statelink.verification.network import Network

Floats = NDArray[np.float64]

STEPS_PER_LOOK = 200_000  # at the clock


class Table(NamedTuple):
    """Receivers (node, state) in node order, each with its offers (sender, weight), best first."""

    node: Ints  # by receiver, its node's place in the order
    start: Ints  # by receiver, its first offer
    sender: Ints
    weight: Floats
    owner: Ints  # by sender, its node
    spoils: NDArray[np.uint8]  # by receiver and sender: disturbs it, or is at its node


def search(
    network: Network, group: Candidates, cutoff: float, deadline: float
) -> tuple[float, float]:
    """Bounds on the group's optimum. Sets no heavier than `cutoff` are not looked for."""
    table, alone = _tabulate(network, group)
    most, found = np.zeros(len(alone) + 1), 0.0
    for k in reversed(range(len(alone))):
        floor = max(most[k + 1], cutoff - alone[:k].sum())
        with interruptible(deadline) as until:
            best, finished = _extend(table, most, k, floor, until)
        found = best if best > floor else found
        if not finished or 0 < cutoff < found:
            return found, max(most[k + 1] + alone[: k + 1].sum(), cutoff)
        most[k] = best
    return found, most[0]


def _tabulate(network: Network, group: Candidates) -> tuple[Table, Floats]:
    """The table, and the best weight that each node in its order can receive."""
    alone = {j: group.weight[rows].max() for j, rows in rows_by(group.rx).items()}
    place = {j: k for k, j in enumerate(sorted(alone, key=lambda j: -alone[j]))}
    stride = int(max(group.u.max(), group.v.max())) + 1
    senders, sender = np.unique(group.tx * stride + group.u, return_inverse=True)
    keys = np.array([place[j] for j in group.rx.tolist()]) * stride + group.v
    receivers, receiver = np.unique(keys, return_inverse=True)
    nodes = np.array(list(place))
    spoils = nodes[receivers // stride, None] == senders // stride
    for i, sending, j, listening, disturbs in interference(network, group):
        rows = np.searchsorted(receivers, place[j] * stride + listening)
        spoils[np.ix_(rows, np.searchsorted(senders, i * stride + sending))] = disturbs.T
    order = np.lexsort((-group.weight, receiver))
    table = Table(
        receivers // stride,
        np.searchsorted(receiver[order], np.arange(len(receivers) + 1)),
        sender[order],
        group.weight[order],
        np.unique(senders // stride, return_inverse=True)[1],
        spoils.astype(np.uint8),
    )
    return table, np.array([alone[j] for j in place])


@njit(cache=True)
def _extend(t: Table, most: Floats, first: int, best: float, until: Floats) -> tuple[float, bool]:
    """The heaviest set above `best` whose first receiver is at node `first`; and if time held."""
    nodes, receivers, senders = len(most) - 1, len(t.node), len(t.owner)
    # One row for each depth, which is the number of receivers chosen.
    spoiled = np.zeros((nodes + 1, senders), np.uint8)  # by how many of them
    chosen, offer = np.zeros(nodes, np.int64), np.zeros((nodes + 1, nodes), np.int64)
    value, rest = np.zeros(nodes + 1), np.zeros((nodes + 1, nodes + 1))
    later = np.zeros((nodes + 1, receivers, 2), np.int64)  # a receiver, and its best free offer
    count, at = np.zeros(nodes + 1, np.int64), np.zeros(nodes + 1, np.int64)
    later[0, :, 0], later[0, :, 1], rest[0] = np.arange(receivers), t.start[:-1], most
    count[0], at[0] = receivers, np.searchsorted(t.node, first)
    depth = steps = 0
    while depth >= 0:
        if at[depth] == count[depth]:
            depth -= 1
            continue
        r, own = later[depth, at[depth], 0], later[depth, at[depth], 1]
        at[depth] += 1
        k = t.node[r]
        if k > first if depth == 0 else value[depth] + rest[depth, k] <= best:
            depth -= 1
            continue
        room = rest[depth, k + 1]
        if value[depth] + t.weight[own] + room <= best:
            continue
        steps += 1
        if steps % STEPS_PER_LOOK == 0 and _now() >= until[0]:
            return best, False
        # A chosen receiver's own sender is spoiled by that receiver and by no other.
        chosen[depth], offer[depth, depth], total = r, own, 0.0
        for d in range(depth + 1):
            o, end = offer[depth, d], t.start[chosen[d] + 1]
            while o < end and spoiled[depth, t.sender[o]] + t.spoils[r, t.sender[o]] > 1:
                o += 1
            offer[depth + 1, d] = o
            total += t.weight[o] if o < end else -np.inf
        if total + room <= best:
            continue
        for s in range(senders):
            spoiled[depth + 1, s] = spoiled[depth, s] + t.spoils[r, s]
        if _clash(t, offer[depth + 1], depth + 1):
            total = _match(t, chosen[: depth + 1], offer[depth + 1], spoiled[depth + 1])
        best = max(best, total)
        if total + room <= best:
            continue
        depth += 1
        value[depth], at[depth], count[depth], rest[depth] = total, 0, 0, 0.0
        for n in range(at[depth - 1], count[depth - 1]):
            q, o = later[depth - 1, n, 0], later[depth - 1, n, 1]
            end = t.start[q + 1] if t.node[q] > k else o
            while o < end and spoiled[depth, t.sender[o]]:
                o += 1
            if o < end:
                later[depth, count[depth], 0], later[depth, count[depth], 1] = q, o
                count[depth] += 1
                rest[depth, t.node[q]] = max(rest[depth, t.node[q]], t.weight[o])
        for j in range(nodes - 1, k, -1):
            rest[depth, j] = min(rest[depth, j] + rest[depth, j + 1], most[j])
    return best, True


@njit(cache=True)
def _now() -> float:
    with objmode(now="float64"):
        now = time.process_time()
    return now


@njit(cache=True)
def _clash(t: Table, offers: Ints, count: int) -> bool:
    """Whether two receivers' best offers come from one node."""
    for a in range(count):
        for b in range(a):
            if t.owner[t.sender[offers[a]]] == t.owner[t.sender[offers[b]]]:
                return True
    return False


@njit(cache=True)
def _match(t: Table, chosen: Ints, offers: Ints, spoiled: NDArray[np.uint8]) -> float:
    """The heaviest way to give each chosen receiver a node of its own, or -inf if there is none.

    Receivers are added one at a time, each along the augmenting path that gains most.
    """
    count, nodes = len(chosen), t.owner[-1] + 1
    gain = np.full((count, nodes), -np.inf)
    for a in range(count):
        for o in range(t.start[chosen[a] + 1] - 1, offers[a] - 1, -1):
            if spoiled[t.sender[o]] == 1:
                gain[a, t.owner[t.sender[o]]] = t.weight[o]
    serves, before, total = np.full(nodes, -1), np.full(nodes, -1), 0.0
    for a in range(count):
        reach, changed = gain[a].copy(), True
        before[:] = -1
        while changed:
            changed = False
            for i in range(nodes):
                if serves[i] >= 0 and reach[i] > -np.inf:
                    for j in range(nodes):
                        moved = reach[i] - gain[serves[i], i] + gain[serves[i], j]
                        if moved > reach[j] + 1e-9:
                            reach[j], before[j], changed = moved, i, True
        end = int(np.where(serves < 0, reach, -np.inf).argmax())
        if serves[end] >= 0 or reach[end] == -np.inf:
            return -np.inf
        total += reach[end]
        while before[end] >= 0:
            serves[end], end = serves[before[end]], before[end]
        serves[end] = a
    return total
