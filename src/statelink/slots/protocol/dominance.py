"""Dropping state-links that another state of the same link can always replace."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from statelink.arrays import Ints
from statelink.clock import Clock
from statelink.compiled import compiled
from statelink.slots.protocol.view import View, restrict

Masks = NDArray[np.uint64]
STATE_LINKS_PER_LOOK = 20_000  # at the clock; a few hundredths of a second in a dense graph


def undominated(view: View, clock: Clock) -> View:
    """Keep, per link, the states that no other beats in both weight and conflicts.

    A state goes if another has at least its weight, disturbs no other receiver, and is disturbed
    by no other sender. Swapping the two keeps any independent set independent and no lighter.
    Once the clock expires, the remaining links keep all their states.
    """
    link = view.tx * view.nodes + view.rx
    link_start = np.append(np.flatnonzero(np.diff(link, prepend=-1)), len(link))
    out, into = np.diff(view.out_start), np.diff(view.into_start)
    keep, first = np.ones(len(link), np.bool_), 0
    while first < len(link_start) - 1 and not (first and clock.expired):
        last = int(np.searchsorted(link_start, link_start[first] + STATE_LINKS_PER_LOOK))
        starts, first = link_start[first : last + 1], last
        part = slice(starts[0], starts[-1])
        reach = out[view.sender[part]] + into[view.receiver[part]]
        order = starts[0] + np.lexsort((reach, -view.weight[part], link[part]))
        _drop_dominated(view, starts - starts[0], order, keep)
    return restrict(view, np.flatnonzero(keep))


@compiled
def _drop_dominated(view: View, link_start: Ints, order: Ints, keep: NDArray[np.bool_]) -> None:
    by_sender = np.full(len(view.sender_node), -1, np.int64)
    by_receiver = np.full(len(view.receiver_node), -1, np.int64)
    for link in range(len(link_start) - 1):
        states = order[link_start[link] : link_start[link + 1]]
        i, j = view.tx[states[0]], view.rx[states[0]]
        sender, out = _masks(
            states, view.sender, view.out_start, view.out, view.receiver_node, i, j,
            by_sender, by_receiver,
        )  # fmt: skip
        receiver, into = _masks(
            states, view.receiver, view.into_start, view.into, view.sender_node, i, j,
            by_receiver, by_sender,
        )  # fmt: skip
        kept, count = np.empty(len(states), np.int64), 0
        for b in range(len(states)):
            for a in kept[:count]:
                if _subset(out, sender[a], sender[b]) and _subset(into, receiver[a], receiver[b]):
                    keep[states[b]] = False
                    break
            else:
                kept[count] = b
                count += 1


@compiled
def _masks(
    states: Ints, end: Ints, start: Ints, entries: Ints, entry_node: Ints, i: int, j: int,
    row_of: Ints, bit_of: Ints,
) -> tuple[Ints, Masks]:  # fmt: skip
    """For one end of link (i, j): each state's row, and per row a mask of the far ends it meets.

    Far ends at i or j are left out, since they conflict with every state of the link anyway.
    `row_of` and `bit_of` are scratch space, −1 before and after.
    """
    row, ends, rows = np.empty(len(states), np.int64), np.empty(len(states), np.int64), 0
    for k, state in enumerate(states):
        if row_of[end[state]] < 0:
            row_of[end[state]], ends[rows] = rows, end[state]
            rows += 1
        row[k] = row_of[end[state]]
    for near in ends[:rows]:
        row_of[near] = -1
    if rows == 1:
        return row, np.zeros((1, 1), np.uint64)
    bits = 0
    for near in ends[:rows]:
        for far in entries[start[near] : start[near + 1]]:
            if bit_of[far] < 0 and entry_node[far] != i and entry_node[far] != j:
                bit_of[far] = bits
                bits += 1
    masks = np.zeros((rows, bits // 64 + 1), np.uint64)
    for k, near in enumerate(ends[:rows]):
        for far in entries[start[near] : start[near + 1]]:
            if bit_of[far] >= 0:
                masks[k, bit_of[far] >> 6] |= np.uint64(1) << np.uint64(bit_of[far] & 63)
    for near in ends[:rows]:
        for far in entries[start[near] : start[near + 1]]:
            bit_of[far] = -1
    return row, masks


@compiled
def _subset(masks: Masks, a: int, b: int) -> bool:
    for word in range(masks.shape[1]):  # noqa: SIM110 (Numba compiles no generators)
        if masks[a, word] & ~masks[b, word]:
            return False
    return True
