"""The conflict graph G_c, stored without its edges."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from statelink.arrays import Flags, Floats, Ints, group
from statelink.graph.links import Links, top_per_link


@dataclass(frozen=True, eq=False)
class ConflictGraph(Links):
    """State-links (i, j, u, v), sorted by link, and who hears whom.

    A *sender* is a node in a transmit state, numbered node·tx_stride + state; a *receiver* is a
    node in a receive state, numbered likewise. Sender s disturbs the receivers
    `heard_by[heard_start[s]:heard_start[s + 1]]`, which are sorted: the paper's I_{i,u}.
    Two state-links conflict if they share a node or either one's sender disturbs the other's
    receiver, so these arrays determine every edge.
    """

    tx_stride: int
    rx_stride: int
    tx_state: Ints
    rx_state: Ints
    heard_start: Ints
    heard_by: NDArray[np.int32]

    @cached_property
    def sender(self) -> Ints:
        return self.tx * self.tx_stride + self.tx_state

    @cached_property
    def receiver(self) -> Ints:
        return self.rx * self.rx_stride + self.rx_state

    def hearing(self) -> tuple[Ints, Ints]:
        """(start, senders): receiver r is disturbed by senders[start[r]:start[r + 1]]."""
        senders = np.repeat(np.arange(len(self.heard_start) - 1), np.diff(self.heard_start))
        start, order = group(self.heard_by.astype(np.int64), self.nodes * self.rx_stride)
        return start, senders[order]

    def disturbed(self, sender: int) -> NDArray[np.int32]:
        """The receivers that a sender disturbs."""
        return self.heard_by[self.heard_start[sender] : self.heard_start[sender + 1]]

    def subgraph(self, keep: Flags | Ints) -> Self:
        """The graph induced by a mask, or by increasing vertex numbers."""
        return replace(
            self,
            tx=self.tx[keep],
            rx=self.rx[keep],
            tx_state=self.tx_state[keep],
            rx_state=self.rx_state[keep],
            capacity=self.capacity[keep],
        )

    def locate(self, part: ConflictGraph) -> Ints:
        """This graph's number for each vertex of `part`, which must be a subgraph of it."""
        return self.find(part.tx, part.rx, part.tx_state, part.rx_state)

    def find(self, i: Ints, j: Ints, u: Ints, v: Ints) -> Ints:
        """The numbers of state-links (i, j, u, v), which must be in the graph."""
        return np.searchsorted(self._keys, self._key(i, j, u, v))

    @cached_property
    def _keys(self) -> Ints:
        return self._key(self.tx, self.rx, self.tx_state, self.rx_state)

    def _key(self, i: Ints, j: Ints, u: Ints, v: Ints) -> Ints:
        return ((i * self.nodes + j) * self.tx_stride + u) * self.rx_stride + v


def strongest_states(
    graph: ConflictGraph, held: Ints | None = None, strength: Floats | None = None
) -> ConflictGraph:
    """Each link held in its strongest state (section V-C3). By default that is its fastest.

    `held` numbers the part of a state that is held, such as its pattern, in a row for each end of
    the state-links. By default it is the whole state.
    """
    held = np.array([graph.tx_state, graph.rx_state]) if held is None else held
    best = top_per_link(graph, graph.capacity if strength is None else strength, 1)
    return graph.subgraph((held == held[:, best[graph.link]]).all(axis=0))
