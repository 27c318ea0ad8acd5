"""The scenario's links and who hears whom, recomputed from the link budget."""

from __future__ import annotations

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from itertools import chain, count

import numpy as np
from numpy.typing import NDArray

from statelink.arrays import Floats, Ints
from statelink.budget.capacity import (
    detected,
    interferes,
    link_factor,
    spectral_efficiency,
)
from statelink.budget.power import power_blocks, received_dbm
from statelink.result.model import Flow, Price
from statelink.scenario.model import Scenario

Link = tuple[int, int]
Nodes = tuple[int, ...]
KEPT_POWERS = 200_000  # from the first pass; any others are computed again when they are needed


class Topology:
    """`hears[j][i]` says, by (transmit state, receive state), whether i disturbs j.

    It stays empty under a model in which no sender rules a receiver out. Each wire's two ends are
    numbered like nodes, after the real ones, and `wires` has the rate of each direction.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.hears: list[dict[int, NDArray[np.bool_]]] = [{} for _ in scenario.nodes]
        self.site = [scenario.sites[node.site_name] for node in scenario.nodes]
        self.site += [site for wire in scenario.wires for site in (wire.tx, wire.rx)]
        self.wires: dict[Link, float] = {}
        for wire, end in zip(scenario.wires, count(len(scenario.nodes), 2)):
            self.wires[end, end + 1] = wire.rate
            self.wires |= {} if wire.directed else {(end + 1, end): wire.rate}
        self.successors: list[set[int]] = [set() for _ in self.site]
        self.predecessors: list[set[int]] = [set() for _ in self.site]
        self._dbm: dict[Link, Floats] = {}
        self._known = _known_capacities(scenario)
        self.state_links = len(self._known)
        inner = [(node, site) for node, site in enumerate(self.site) if node != site]
        for i, j in chain(self._heard(), self._known, self.wires, inner, map(reversed, inner)):
            self.successors[i].add(j)
            self.predecessors[j].add(i)
        # The sessions that have a route; the objective leaves the others out.
        self.served: list[int] = np.flatnonzero(self.distances({}) == 0).tolist()

    def _heard(self) -> Iterator[Link]:
        """The links that the powers make. Who hears whom is noted on the way."""
        computed = 0
        for tx, rx, dbm in power_blocks(self.scenario):
            computed += dbm.size
            if computed <= KEPT_POWERS:
                self._dbm.update(zip(zip(tx.tolist(), rx.tolist(), strict=True), dbm, strict=True))
            usable = (self._capacity(tx, rx, dbm, 0.0) > 0).sum(axis=(1, 2))
            self.state_links += int(usable.sum())
            yield from zip(tx[usable > 0].tolist(), rx[usable > 0].tolist(), strict=True)
            heard = interferes(self.scenario.radio_of(tx[0]), dbm)
            for k in np.flatnonzero(heard.any(axis=(1, 2))).tolist():
                self.hears[rx[k]][int(tx[k])] = heard[k]

    def link(self, hop: Flow | Price) -> Link:
        """The ends of a link or a wire, whose names must be the scenario's."""
        scenario = self.scenario
        if hop.wire is None:
            return scenario.index[hop.tx], scenario.index[hop.rx]
        end = len(scenario.nodes) + 2 * hop.wire
        return (end, end + 1) if self.site[end] == scenario.sites[hop.tx] else (end + 1, end)

    def exists(self, link: Link) -> bool:
        tx, rx = link
        return rx in self.successors[tx] and self.site[tx] != self.site[rx]

    def dbm(self, tx: int, rx: int) -> Floats:
        """A pair's power, by (transmit state, receive state)."""
        if (tx, rx) not in self._dbm:
            self._dbm[tx, rx] = received_dbm(self.scenario, tx, rx)
        return self._dbm[tx, rx]

    def capacity(self, tx: int, rx: int, loss_db: float = 0.0) -> Floats:
        """Bit/s/Hz by (transmit state, receive state); 0 where there is no state-link.

        `loss_db` is how far interference lifts the noise.
        """
        if self.scenario.capacities is not None:
            return np.full((1, 1), self._known.get((tx, rx), 0.0))
        return self._capacity(np.array([tx]), np.array([rx]), self.dbm(tx, rx)[None], loss_db)[0]

    def distances(self, prices: Mapping[Link, float]) -> Floats:
        """The price of each session's cheapest route; infinite if it has none."""
        distance = np.empty(len(self.scenario.sessions))
        for (forward, starts), asked in self._searches.items():
            paid = self._search(starts, {i for _, ends in asked for i in ends}, forward, prices)
            for k, ends in asked:
                distance[k] = min(paid.get(i, math.inf) for i in ends)
        return distance

    @cached_property
    def _searches(self) -> dict[tuple[bool, Nodes], list[tuple[int, Nodes]]]:
        """One search serves all the sessions with the same destinations, or the same sources."""
        sessions = self.scenario.sessions
        sources = Counter(session.sources for session in sessions)
        sinks = Counter(session.destinations for session in sessions)
        searches = defaultdict[tuple[bool, Nodes], list[tuple[int, Nodes]]](list)
        for k, session in enumerate(sessions):
            if sinks[session.destinations] > sources[session.sources]:
                searches[False, session.destinations].append((k, session.sources))
            else:
                searches[True, session.sources].append((k, session.destinations))
        return searches

    def _search(
        self, starts: Iterable[int], wanted: set[int], forward: bool, prices: Mapping[Link, float]
    ) -> dict[int, float]:
        peers = self.successors if forward else self.predecessors
        queue, done = sorted((0.0, node) for node in starts), dict[int, float]()
        while queue and wanted:
            paid, node = heapq.heappop(queue)
            if node not in done:
                done[node] = paid
                wanted.discard(node)
                for peer in peers[node]:
                    if peer not in done:
                        price = prices.get((node, peer) if forward else (peer, node), 0.0)
                        heapq.heappush(queue, (paid + price, peer))
        return done

    def _capacity(self, tx: Ints, rx: Ints, dbm: Floats, loss_db: float) -> Floats:
        """For pairs of one band."""
        radio, efficiency = self.scenario.radio_of(tx[0]), np.zeros(dbm.shape)
        usable = detected(radio, dbm)
        efficiency[usable] = spectral_efficiency(radio, dbm[usable] - radio.noise_dbm - loss_db)
        return efficiency * link_factor(self.scenario, tx, rx)[:, None, None]


def _known_capacities(scenario: Scenario) -> dict[Link, float]:
    nodes, known = scenario.nodes, {}
    for (tx, rx), rate in (scenario.capacities or {}).items():
        rate *= scenario.delivery.get((tx, rx), scenario.radio_of(tx).delivery_probability)
        allowed = scenario.allowed is None or (tx, rx) in scenario.allowed
        if rate > 0 and allowed and nodes[tx].site_name != nodes[rx].site_name:
            known[tx, rx] = rate
    return known
