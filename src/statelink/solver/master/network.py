"""The links and sessions of one solve, and what link prices z make of them."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from statelink.arrays import Flags, Floats, Ints, group
from statelink.clock import Clock
from statelink.compiled import compiled
from statelink.graph.links import Column, Links, Supply, top_per_link
from statelink.scenario.commodities import Commodity, commodities
from statelink.scenario.parts import Session

Supplier = Callable[[Sequence[Column]], Supply]

NOISE = 1e-13  # of the heaviest state-link; anything lighter is the solver's rounding


class Network:
    """Links, with the sessions that cross them and the capacity that any column gives them.

    By default a column gives its vertices their whole capacity, and sessions that share an end form
    one commodity.
    """

    def __init__(
        self,
        links: Links,
        sessions: Sequence[Session],
        supply: Supplier | None = None,
        groups: list[Commodity] | None = None,
    ) -> None:
        self.links, self.sessions, self.supply = links, sessions, supply or links.full_supply
        self.commodities = groups or commodities(sessions)
        self.tx, self.rx = links.link_tx, links.link_rx
        self._forward = (*group(self.tx, links.nodes), self.rx)
        self._backward = (*group(self.rx, links.nodes), self.tx)

    def over(self, links: Links, supply: Supplier | None = None) -> Network:
        """The same commodities on other links."""
        return Network(links, self.sessions, supply, self.commodities)

    @cached_property
    def strongest(self) -> Ints:
        """Each link's fastest state-link."""
        return top_per_link(self.links, self.links.capacity, 1)

    @cached_property
    def airtime(self) -> Floats:
        """The least share of time that each link needs for a unit of rate."""
        return 1.0 / self.links.capacity[self.strongest]

    def ends(self, commodity: Commodity) -> tuple[Ints, Ints]:
        """Each link's (tail, head), on the way from the commodity's leaves to its roots."""
        return (self.rx, self.tx) if commodity.outward else (self.tx, self.rx)

    def weights(self, prices: Floats) -> Floats:
        """z·c of equation (8), for each state-link."""
        return prices[self.links.link] * self.links.capacity

    def weigh(self, prices: Floats, columns: Sequence[Column]) -> Floats:
        """Each column's weight: the worth, at these prices, of the capacity that it gives."""
        owner, members, capacity = self.supply(columns)
        worth = prices[self.links.link[members]] * capacity
        return np.bincount(owner, worth, len(columns)).astype(float)

    def distances(self, prices: Floats) -> Floats:
        """d_l: the price of each session's cheapest route, which is infinite if it has none."""
        distance = np.empty(len(self.sessions))
        for commodity in self.commodities:
            distance[commodity.sessions] = self.to_roots(prices, commodity)[0][commodity.leaves]
        return distance

    def routed(self) -> Flags:
        """Whether each session has a route."""
        return self.distances(np.ones(len(self.tx))) < np.inf

    def to_roots(self, prices: Floats, commodity: Commodity) -> tuple[Floats, Ints]:
        """Each node's distance to the nearest root, and the first link of that route."""
        links = self._forward if commodity.outward else self._backward
        return _dijkstra(*links, prices, commodity.roots, np.zeros(len(commodity.roots)))

    def load(self, commodity: Commodity, first_link: Ints, rates: Floats) -> Floats:
        """By link, the flow of the commodity's sessions at these rates on `to_roots`' routes."""
        return _load(first_link, self.ends(commodity)[1], commodity.leaves, rates)

    def useful(self, commodity: Commodity) -> Flags:
        """The links on a walk from a leaf that ends at the first root it meets."""
        (tail, head), leaves = self.ends(commodity), commodity.leaves
        allowed = ~np.isin(tail, commodity.roots)
        if (leaves == leaves[0]).all():
            allowed &= head != leaves[0]
        length = np.where(allowed, 1.0, np.inf)
        reached = self._from_leaves(length, commodity, np.zeros(len(leaves))) < np.inf
        return allowed & reached[tail] & (self.to_roots(length, commodity)[0] < np.inf)[head]

    def useful_vertices(self) -> Ints:
        """The vertices that can carry some session."""
        useful = np.zeros(len(self.tx), bool)
        for commodity in self.commodities:
            useful |= self.useful(commodity)
        return np.flatnonzero(useful[self.links.link])

    def shrink(self, prices: Floats, needed: Floats, clock: Clock, passes: int = 3) -> Floats:
        """Prices no higher on any link that still keep each session's ends `needed` apart.

        Each commodity gives every node a potential that falls from `needed` at a leaf to 0 at the
        roots: the mean of the highest and the lowest that the prices allow. A link then costs the
        most that any commodity's potential falls on it. Lower prices mean lighter independent
        sets, and so a tighter bound.
        """
        for _ in range(passes):
            shrunk = np.zeros_like(prices)
            for commodity in self.commodities:
                if len(self.commodities) > 20 and clock.expired:
                    return prices
                if (wanted := needed[commodity.sessions]).max() > 0:
                    highest = self.to_roots(prices, commodity)[0]
                    top = np.minimum(wanted, highest[commodity.leaves])
                    lowest = np.maximum(-self._from_leaves(prices, commodity, -top), 0.0)
                    potential = (np.minimum(highest, top.max()) + lowest) / 2.0
                    tail, head = self.ends(commodity)
                    np.maximum(shrunk, potential[tail] - potential[head], out=shrunk)
            prices = shrunk
        worth = prices / self.airtime
        return np.where(worth > NOISE * worth.max(), prices, 0.0)

    def _from_leaves(self, prices: Floats, commodity: Commodity, start: Floats) -> Floats:
        links = self._backward if commodity.outward else self._forward
        return _dijkstra(*links, prices, commodity.leaves, start)[0]


@compiled
def _dijkstra(
    start: Ints, links: Ints, head: Ints, length: Floats, sources: Ints, begin: Floats
) -> tuple[Floats, Ints]:
    distance, last = np.full(len(start) - 1, np.inf), np.full(len(start) - 1, -1, np.int64)
    queue = [(np.inf, sources[0])]  # an entry that leads nowhere, but gives the list its type
    for k, source in enumerate(sources):
        distance[source] = min(distance[source], begin[k])
        heapq.heappush(queue, (begin[k], source))
    while queue:
        reached, node = heapq.heappop(queue)
        if reached <= distance[node]:
            for link in links[start[node] : start[node + 1]]:
                if reached + length[link] < distance[head[link]]:
                    distance[head[link]], last[head[link]] = reached + length[link], link
                    heapq.heappush(queue, (distance[head[link]], head[link]))
    return distance, last


@compiled
def _load(first_link: Ints, head: Ints, leaves: Ints, rates: Floats) -> Floats:
    load = np.zeros(len(head))
    for k, node in enumerate(leaves):
        while rates[k] > 0 and first_link[node] >= 0:
            load[first_link[node]] += rates[k]
            node = head[first_link[node]]
    return load
