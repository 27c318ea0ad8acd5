"""The links and sessions of one solve, and what link prices z make of them."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from statelink.arrays import Flags, Floats, Ints, group
from statelink.clock import Clock
from statelink.compiled import compiled
from statelink.graph.links import Column, Links, Supply, Wiring, top_per_link, wiring_of
from statelink.result.model import Hop
from statelink.scenario.commodities import Commodity, commodities
from statelink.scenario.model import Scenario
from statelink.scenario.parts import Session

Supplier = Callable[[Sequence[Column]], Supply]

NOISE = 1e-13  # of the heaviest state-link; anything lighter is the solver's rounding


class Pieces(NamedTuple):
    """The parts of some slots that lie in one medium each."""

    slot: Ints  # by piece, like the next two
    medium: Ints
    weight: Floats
    vertex: Ints  # an entry for each vertex of each slot
    piece: Ints  # likewise

    def column(self, k: int) -> Column:
        return self.vertex[self.piece == k]


class Network:
    """Links and wires, with the sessions that cross them and the capacity that any column gives.

    Arrays by link have the wires' directions after the `radio_links`, and `tx` and `rx` are sites.
    By default a column gives its vertices their whole capacity, and sessions that share an end form
    one commodity. A column of the master lies in one medium, though a search's slots may span many.
    """

    def __init__(
        self,
        links: Links,
        sessions: Sequence[Session],
        wiring: Wiring,
        supply: Supplier | None = None,
        groups: list[Commodity] | None = None,
    ) -> None:
        self.links, self.sessions, self.wiring = links, sessions, wiring
        self.supply, self.radio_links = supply or links.full_supply, len(links.link_tx)
        self.real_links = self.radio_links + len(wiring.tx)  # all but the feeds
        self.wires, fed, self.nodes = _with_feeds(links, wiring, sessions)
        self.commodities = groups or commodities(fed)
        self.tx = np.r_[wiring.site[links.link_tx], self.wires.tx]
        self.rx = np.r_[wiring.site[links.link_rx], self.wires.rx]
        self._forward = (*group(self.tx, self.nodes), self.rx)
        self._backward = (*group(self.rx, self.nodes), self.tx)
        named = 0 * links.link_tx if links.medium is None else links.medium[links.link_tx]
        self.medium = np.unique(named, return_inverse=True)[1]  # by radio link, counted from 0
        self.media = int(self.medium.max(initial=0)) + 1
        self.apart = self.media > 1 or len(wiring.tx) > 0

    @classmethod
    def of(cls, scenario: Scenario, links: Links, supply: Supplier | None = None) -> Network:
        """A scenario's sessions and wires, with these links."""
        return cls(links, scenario.sessions, wiring_of(scenario), supply)

    def over(self, links: Links, supply: Supplier | None = None) -> Network:
        """The same commodities and wires, with other links."""
        return Network(links, self.sessions, self.wiring, supply, self.commodities)

    @cached_property
    def sites(self) -> int:
        """How many have a link or a wire."""
        return len(np.union1d(self.tx, self.rx))

    @cached_property
    def strongest(self) -> Ints:
        """Each radio link's fastest state-link."""
        return top_per_link(self.links, self.links.capacity, 1)

    @cached_property
    def fastest(self) -> Floats:
        """By link, the most that it can carry."""
        return np.r_[self.links.capacity[self.strongest], self.wires.capacity]

    @cached_property
    def airtime(self) -> Floats:
        """The least share of time that each link needs for a unit of rate."""
        return 1.0 / self.fastest

    @cached_property
    def hops(self) -> list[Hop]:
        """The links as a result names them. The feeds come last, and are left out."""
        ids, (_, sites, *wires) = self.links.node_ids, self.wiring
        radio = zip(self.links.link_tx.tolist(), self.links.link_rx.tolist(), strict=True)
        wired = zip(*(values.tolist() for values in wires), strict=True)
        hops = [Hop(ids[tx], ids[rx]) for tx, rx in radio]
        return hops + [Hop(sites[tx], sites[rx], number) for tx, rx, _, number in wired]

    @cached_property
    def link_of(self) -> dict[Hop, int]:
        return {hop: link for link, hop in enumerate(self.hops)}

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

    def wired(self, prices: Floats) -> float:
        """The weight of the wires, which are always on."""
        return float(prices[self.radio_links :] @ self.wires.capacity)

    def media_of(self, columns: Sequence[Column]) -> Ints:
        """The medium of each of the master's columns."""
        return self.medium[self.links.link[[column[0] for column in columns]]]

    def pieces(self, prices: Floats, slots: Sequence[Column]) -> Pieces:
        """The slots, cut up by medium."""
        owner, members, capacity = self.supply(slots)
        link = self.links.link[members]
        keys, piece = np.unique(owner * self.media + self.medium[link], return_inverse=True)
        weight = np.bincount(piece, prices[link] * capacity, len(keys)).astype(float)
        return Pieces(*np.divmod(keys, self.media), weight, members, piece)

    def heaviest(self, prices: Floats, slots: Sequence[Column]) -> tuple[float, Column]:
        """The weight of each medium's heaviest piece of these slots together, and their union."""
        pieces = self.pieces(prices, slots)
        order = np.argsort(-pieces.weight, kind="stable")
        best = order[np.unique(pieces.medium[order], return_index=True)[1]]
        return float(pieces.weight[best].sum()), np.sort(pieces.vertex[np.isin(pieces.piece, best)])

    def distances(self, prices: Floats) -> Floats:
        """d_l: the price of each session's cheapest route, which is infinite if it has none."""
        return self.cheapest(prices)[0]

    def cheapest(self, prices: Floats) -> tuple[Floats, list[Ints]]:
        """`distances`, and by commodity the first link of each node's cheapest route."""
        distance, trees = np.empty(len(self.sessions)), []
        for commodity in self.commodities:
            to_roots, first_link = self.to_roots(prices, commodity)
            distance[commodity.sessions] = to_roots[commodity.leaves]
            trees.append(first_link)
        return distance, trees

    def loads(self, trees: list[Ints], rates: Floats) -> Floats:
        """By commodity and link, the flow of all sessions at these rates on `cheapest`'s routes."""
        pairs = zip(self.commodities, trees, strict=True)
        return np.array([self.load(c, first_link, rates[c.sessions]) for c, first_link in pairs])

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


def _with_feeds(
    links: Links, wiring: Wiring, sessions: Sequence[Session]
) -> tuple[Wiring, Sequence[Session], int]:
    """The wires, the sessions and the number of nodes, once no session has several of both ends.

    Such a session starts from a new node instead, which feeds its sources by wires that never fill.
    """
    needs_feed = [bool(s.other_sources and s.destinations[1:]) for s in sessions]
    both = dict.fromkeys(s.sources for s in compress(sessions, needs_feed))
    if not both:
        return wiring, sessions, links.nodes
    feeder = {sources: links.nodes + k for k, sources in enumerate(both)}
    tx, rx = np.array([(node, site) for sources, node in feeder.items() for site in sources]).T
    wires = wiring.with_free(tx, rx, links.capacity.sum() + wiring.capacity.sum())
    fed = [
        replace(s, source=feeder[s.sources], other_sources=()) if needed else s
        for s, needed in zip(sessions, needs_feed, strict=True)
    ]
    return wires, fed, links.nodes + len(feeder)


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
