"""The subproblem SP as a MILP over receivers, and the two LP relaxations of it."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from statelink.arrays import Ints, spans
from statelink.lp.program import Entries, Program, entries
from statelink.slots.protocol.view import View

MOST_CLIQUES = 60  # more tighten the relaxation, but their dense rows slow each LP
MOST_FOR_CLIQUES = 6000  # state-links; cliques are found in a bit matrix of their conflicts
COVERED = 0.85  # on a priority, for each clique that holds it; less varies the cliques more


def receiver_program(view: View, cliques: bool = False) -> tuple[Program, Ints]:
    """The program, and which variables are binary. The first variables are the state-links' x.

    Each receiver has a binary y = Σ x into it. For each receiver and each transmitting node, that
    node's x which disturb the receiver, plus y, are at most 1. Each node is in one state-link at
    most. With y fixed the rest is a bipartite matching, so x may stay continuous.

    `cliques` adds rows for large cliques of the conflict graph. They exclude no independent set.
    Without them every y can be ½, and on a dense network the relaxation is three times too high.
    """
    size, receivers = len(view.vertex), len(view.receiver_node)
    x, y = np.arange(size), size + np.arange(receivers)
    position, source = spans(view.out_start, view.sender)
    victim = view.out[position]
    other = view.receiver_node[victim] != view.rx[source]
    source, victim = source[other], victim[other]
    pairs, pair = np.unique(view.tx[source] * receivers + victim, return_inverse=True)
    nodes, node = np.unique(np.r_[view.tx, view.receiver_node], return_inverse=True)
    first_node = receivers + len(pairs)
    members = _cliques(view) if cliques else np.zeros((0, size), bool)
    clique, member = np.nonzero(members)
    matrix = entries(
        (view.receiver, x, 1.0),
        (np.arange(receivers), y, -1.0),
        (receivers + pair, source, 1.0),
        (receivers + np.arange(len(pairs)), y[pairs % receivers], 1.0),
        (first_node + node, np.r_[x, y], 1.0),
        (first_node + len(nodes) + clique, member, 1.0),
    )
    row = np.arange(first_node + len(nodes) + len(members))
    return _program(view, size + receivers, row >= receivers, row < receivers, matrix), y


def pairwise_program(view: View) -> Program:
    """The LP relaxation of the printed constraints (9), x + x' ≤ 1 per edge, without the edges.

    A variable per sender and one per receiver is at least each of its x, and a sender and a
    receiver that it disturbs sum to at most 1; this is written per receiver and disturbing
    state-link, through the sender wherever the sender does not serve that receiver. At a node, the
    two largest x sum to at most 1 exactly if 2·θ + Σ max(x − θ, 0) ≤ 1 for some θ.
    """
    size, senders, receivers = len(view.vertex), len(view.sender_node), len(view.receiver_node)
    x = np.arange(size)
    nodes, node = np.unique(np.r_[view.tx, view.rx], return_inverse=True)
    sender, receiver = size + np.arange(senders), size + senders + np.arange(receivers)
    theta = size + senders + receivers + np.arange(len(nodes))
    excess = theta[-1] + 1 + np.arange(2 * size)
    loud = np.repeat(np.arange(senders), np.diff(view.out_start))
    serves = np.isin(loud * receivers + view.out, view.sender * receivers + view.receiver)
    position, source = spans(view.out_start, view.sender)
    direct = serves[position] & (view.out[position] != view.receiver[source])
    left = np.r_[sender[loud[~serves]], source[direct]]
    right = receiver[np.r_[view.out[~serves], view.out[position[direct]]]]
    ends, edge = 2 * size + np.arange(2 * size), 4 * size + len(nodes) + np.arange(len(left))
    matrix = entries(
        (np.arange(4 * size), np.tile(x, 4), 1.0),
        (np.arange(2 * size), np.r_[sender[view.sender], receiver[view.receiver]], -1.0),
        (ends, theta[node], -1.0),
        (ends, excess, -1.0),
        (4 * size + np.arange(len(nodes)), theta, 2.0),
        (4 * size + node, excess, 1.0),
        (edge, left, 1.0),
        (edge, right, 1.0),
    )
    row = np.arange(4 * size + len(nodes) + len(left))
    return _program(view, int(excess[-1]) + 1, row >= 4 * size, row < 0, matrix)


def _cliques(view: View) -> NDArray[np.bool_]:
    """A row per clique, each grown greedily from the heavy state-links that few others hold."""
    size = len(view.vertex)
    if size > MOST_FOR_CLIQUES:
        return np.zeros((0, size), bool)
    disturbs = np.zeros((len(view.sender_node), len(view.receiver_node)), bool)
    disturbs[np.repeat(np.arange(len(disturbs)), np.diff(view.out_start)), view.out] = True
    at_node = np.zeros((view.nodes, size), bool)
    at_node[view.tx, np.arange(size)] = at_node[view.rx, np.arange(size)] = True
    # Sets of state-links are the bits of an integer.
    spoiled, spoiling, busy = (
        [
            int.from_bytes(row.tobytes(), "little")
            for row in np.packbits(table, axis=1, bitorder="little")
        ]
        for table in (disturbs[:, view.receiver], disturbs[view.sender].T, at_node)
    )
    ends = np.column_stack([view.sender, view.receiver, view.tx, view.rx]).tolist()
    conflicts = [spoiled[s] | spoiling[r] | busy[i] | busy[j] for s, r, i, j in ends]
    bit = [1 << v for v in range(size)]
    cliques, priority = np.zeros((min(MOST_CLIQUES, size // 5), size), bool), view.weight.copy()
    for clique in cliques:
        fitting, members = (1 << size) - 1, []
        for v in np.argsort(-priority, kind="stable").tolist():
            if fitting & bit[v]:
                fitting &= conflicts[v]
                members.append(v)
        clique[members] = True
        priority[clique] *= COVERED
    return cliques


def _program(
    view: View, variables: int, limit: np.ndarray, equal: np.ndarray, matrix: Entries
) -> Program:
    cost = np.pad(view.weight, (0, variables - len(view.weight)))
    return Program(
        cost, np.zeros(variables), np.ones(variables), limit.astype(float), equal, matrix
    )
