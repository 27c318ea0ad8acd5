"""A part of the conflict graph in the flat form that compiled code works on."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from statelink.arrays import Floats, Ints
from statelink.compiled import compiled
from statelink.graph.model import ConflictGraph


class View(NamedTuple):
    """Weighted state-links, sorted by link, with only the senders and receivers that they use.

    Senders and receivers are renumbered from 0 in node order; nodes keep their numbers.
    """

    vertex: Ints  # each state-link's number in the conflict graph
    weight: Floats
    tx: Ints
    rx: Ints
    sender: Ints
    receiver: Ints
    sender_node: Ints
    receiver_node: Ints
    out_start: Ints  # sender s disturbs the receivers out[out_start[s]:out_start[s + 1]]
    out: Ints
    into_start: Ints  # receiver r is disturbed by the senders into[into_start[r]:into_start[r + 1]]
    into: Ints
    nodes: int


def view_of(graph: ConflictGraph) -> View:
    """The whole graph, weighted by capacity."""
    senders, receivers = graph.nodes * graph.tx_stride, graph.nodes * graph.rx_stride
    out, (into_start, into) = graph.heard_by.astype(np.int64), graph.hearing()
    everything = np.arange(graph.vertices)
    view = View(
        *(everything, graph.capacity, graph.tx, graph.rx, graph.sender, graph.receiver),
        np.arange(senders) // graph.tx_stride,
        np.arange(receivers) // graph.rx_stride,
        *(graph.heard_start, out, into_start, into, graph.nodes),
    )
    return restrict(view, everything)


def restrict(view: View, keep: Ints) -> View:
    """The view induced by the state-links at the increasing positions `keep`."""
    senders, sender_number = _used(view.sender[keep], len(view.sender_node))
    receivers, receiver_number = _used(view.receiver[keep], len(view.receiver_node))
    out_start, out = _submatrix(view.out_start, view.out, senders, receiver_number)
    into_start, into = _submatrix(view.into_start, view.into, receivers, sender_number)
    return View(
        view.vertex[keep],
        view.weight[keep],
        view.tx[keep],
        view.rx[keep],
        sender_number[view.sender[keep]],
        receiver_number[view.receiver[keep]],
        view.sender_node[senders],
        view.receiver_node[receivers],
        out_start,
        out,
        into_start,
        into,
        view.nodes,
    )


def weighted(view: View, weight: Floats) -> View:
    """The state-links that have positive weight, under those weights."""
    return restrict(view._replace(weight=weight), np.flatnonzero(weight > 0))


def _used(numbers: Ints, count: int) -> tuple[Ints, Ints]:
    """The numbers that occur, and each number's position among them (or −1)."""
    occurs = np.zeros(count, bool)
    occurs[numbers] = True
    return np.flatnonzero(occurs), np.where(occurs, np.cumsum(occurs) - 1, -1)


@compiled
def _submatrix(start: Ints, entries: Ints, rows: Ints, column: Ints) -> tuple[Ints, Ints]:
    room = 0
    for row in rows:
        room += start[row + 1] - start[row]
    new_start, new = np.zeros(len(rows) + 1, np.int64), np.empty(room, np.int64)
    size = 0
    for k, row in enumerate(rows):
        for position in range(start[row], start[row + 1]):
            if column[entries[position]] >= 0:
                new[size] = column[entries[position]]
                size += 1
        new_start[k + 1] = size
    return new_start, new[:size]
