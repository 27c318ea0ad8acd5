"""Link prices z, and the distances they put between each session's ends."""

from __future__ import annotations

import heapq
from collections.abc import Sequence

import numpy as np
from numba import njit

from statelink.graph.model import ConflictGraph, Floats, Ints, top_per_link
from statelink.pruning.view import group
from statelink.scenario.model import Session

NOISE = 1e-9  # of the largest price; anything smaller is the solver's rounding


class Network:
    """A graph's links, with the sessions that cross them."""

    def __init__(self, graph: ConflictGraph, sessions: Sequence[Session]) -> None:
        self.graph, self.sessions = graph, sessions
        self.tx, self.rx = graph.link_tx, graph.link_rx
        self.strongest = top_per_link(graph, graph.capacity, 1)  # each link's fastest state-link
        self.airtime = 1.0 / graph.capacity[self.strongest]
        self._forward = (*group(self.tx, graph.nodes), self.rx)
        self._backward = (*group(self.rx, graph.nodes), self.tx)

    def weights(self, prices: Floats) -> Floats:
        """z·c of equation (8), for each state-link."""
        return prices[self.graph.link] * self.graph.capacity

    def _from_source(self, prices: Floats, session: Session) -> tuple[Floats, Ints]:
        """Each node's distance from the source, and the last link of a shortest route to it."""
        return _dijkstra(*self._forward, prices, np.array([session.source]))

    def _to_destination(self, prices: Floats, session: Session) -> Floats:
        return _dijkstra(*self._backward, prices, np.array(session.destinations))[0]

    def route(self, prices: Floats, session: Session) -> Ints:
        """The links of a shortest route, last first."""
        distance, last = self._from_source(prices, session)
        node, links = min(session.destinations, key=distance.__getitem__), []
        while last[node] >= 0:
            links.append(int(last[node]))
            node = self.tx[links[-1]]
        return np.array(links, dtype=np.int64)

    def distances(self, prices: Floats) -> Floats:
        """d_l for each session."""
        return np.array([self._to_destination(prices, s)[s.source] for s in self.sessions])

    def shrink(self, prices: Floats, needed: Floats, passes: int = 3) -> Floats:
        """Prices no higher on any link that still keep each session's ends `needed` apart.

        Each session gives every node a potential that climbs from 0 to `needed`: the mean of the
        earliest and the latest climb that the prices allow. A link then costs the most that any
        session climbs on it. Lower prices mean lighter independent sets, so a tighter bound.
        """
        for _ in range(passes):
            shrunk = np.zeros_like(prices)
            for session, distance in zip(self.sessions, needed, strict=True):
                if distance > 0:
                    ahead = self._to_destination(prices, session)
                    top = min(distance, ahead[session.source])
                    behind = self._from_source(prices, session)[0]
                    potential = (np.minimum(behind, top) + np.maximum(top - ahead, 0.0)) / 2.0
                    np.maximum(shrunk, potential[self.rx] - potential[self.tx], out=shrunk)
            prices = shrunk
        return np.where(prices > NOISE * prices.max(), prices, 0.0)


@njit(cache=True)
def _dijkstra(
    start: Ints, links: Ints, head: Ints, length: Floats, sources: Ints
) -> tuple[Floats, Ints]:
    distance, last = np.full(len(start) - 1, np.inf), np.full(len(start) - 1, -1, np.int64)
    queue = [(0.0, source) for source in sources]
    for source in sources:
        distance[source] = 0.0
    while queue:
        reached, node = heapq.heappop(queue)
        if reached <= distance[node]:
            for link in links[start[node] : start[node + 1]]:
                if reached + length[link] < distance[head[link]]:
                    distance[head[link]], last[head[link]] = reached + length[link], link
                    heapq.heappush(queue, (distance[head[link]], head[link]))
    return distance, last
