"""Splitting a view into parts that do not conflict, and ordering a part's nodes for the search."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from statelink.arrays import Floats, Ints
from statelink.compiled import compiled
from statelink.graph.parts import connected
from statelink.node_orders import node_orders
from statelink.slots.protocol.view import View, restrict

FAMILIAR = 0.8  # of the nodes must be in the favourite order; less reuses it where it fits worse
HEAD_START = 100  # turns for that order alone, which are lost if another would now be quicker


def components(view: View) -> list[View]:
    """Parts with no conflict between them, smallest first."""
    sender = np.repeat(view.sender_node, np.diff(view.out_start))
    label = connected(view.nodes, sender, view.receiver_node[view.out])[view.rx]
    parts, sizes = np.unique(label, return_counts=True)
    if len(parts) == 1:
        return [view]
    return [restrict(view, np.flatnonzero(label == part)) for part in parts[np.argsort(sizes)]]


def orders(view: View, favourite: Sequence[int] = ()) -> Iterator[Ints | None]:
    """`node_orders` of the receiving nodes. One like the `favourite` gets a long start."""
    nodes, place = np.unique(view.rx, return_inverse=True)
    heaviest = np.zeros(len(nodes))
    np.maximum.at(heaviest, place, view.weight)

    @cache
    def affinity() -> Floats:
        reach = _reach(view, place, np.searchsorted(nodes, view.receiver_node), len(nodes))
        reach /= np.bincount(place, view.weight)[:, None]
        return np.maximum(reach, reach.T)

    rank = np.full(view.nodes, -1)
    rank[list(favourite)] = range(len(favourite))
    if np.mean(known := rank[nodes] >= 0) > FAMILIAR:  # a new node follows its closest old one
        closest = np.where(known, rank[nodes], rank[nodes[(affinity() * known).argmax(axis=1)]])
        yield from (nodes[np.lexsort((~known, closest))], *[None] * HEAD_START)
    for order in node_orders(heaviest, affinity):
        yield order if order is None else nodes[order]


@compiled
def _reach(view: View, place: Ints, receiver_place: Ints, places: int) -> Floats:
    """[a, b]: the weight of state-links into node a, times the receivers at b that they disturb."""
    reach = np.zeros((places, places))
    for v in range(len(place)):
        for r in view.out[view.out_start[view.sender[v]] : view.out_start[view.sender[v] + 1]]:
            reach[place[v], receiver_place[r]] += view.weight[v]
    return reach
