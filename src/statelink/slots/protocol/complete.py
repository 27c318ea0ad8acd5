"""Filling the room that a new independent set leaves, so that it serves the whole network."""

from __future__ import annotations

import numpy as np

from statelink.arrays import Ints
from statelink.compiled import compiled
from statelink.slots.protocol.view import View


@compiled
def complete(
    view: View, link: Ints, link_start: Ints, core: Ints, parent: Ints, wanted: Ints
) -> Ints:
    """`core`, then what fits of `parent`, then `parent`'s links and the `wanted` ones in any state.

    `view` is the whole graph. Keeping a scheduled set's far parts lets the master swap the new
    set in for it without upsetting the rest of the schedule.
    """
    busy = np.zeros(view.nodes, np.bool_)
    deaf = np.zeros(len(view.receiver_node), np.bool_)
    muted = np.zeros(len(view.sender_node), np.bool_)
    chosen, size = np.empty(view.nodes, np.int64), 0
    exact = len(core) + len(parent)
    for k in range(exact + len(parent) + len(wanted)):
        if k < exact:
            first = core[k] if k < len(core) else parent[k - len(core)]
            end = first + 1
        else:
            rest = k - exact
            e = link[parent[rest]] if rest < len(parent) else wanted[rest - len(parent)]
            first, end = link_start[e], link_start[e + 1]
        if busy[view.tx[first]] or busy[view.rx[first]]:
            continue
        best = -1
        for v in range(first, end):
            free = not (muted[view.sender[v]] or deaf[view.receiver[v]])
            if free and (best < 0 or view.weight[v] > view.weight[best]):
                best = v
        if best >= 0:
            chosen[size] = best
            size += 1
            busy[view.tx[best]] = busy[view.rx[best]] = True
            sender, receiver = view.sender[best], view.receiver[best]
            for r in view.out[view.out_start[sender] : view.out_start[sender + 1]]:
                deaf[r] = True
            for s in view.into[view.into_start[receiver] : view.into_start[receiver + 1]]:
                muted[s] = True
    return chosen[:size]
