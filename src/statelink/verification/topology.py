"""The scenario's links and who hears whom, recomputed from the link budget."""

from __future__ import annotations

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from itertools import chain, count

import numpy as np
from numpy.typing import NDArray

from statelink.arrays import Floats, Ints
from statelink.budget.capacity import detected, interferes, link_factor, spectral_efficiency
from statelink.budget.power import blocks_for, power_blocks, received_dbm
from statelink.clock import Clock, require_reading_time
from statelink.result.model import Flow, Price
from statelink.scenario.model import Scenario

Link = tuple[int, int]
Nodes = tuple[int, ...]
KEPT_POWERS = 200_000  # from the first pass; any others are computed again when they are needed
PAIRS_PER_LOOK = 500_000  # at the clock
OVERTIME_SECONDS = 10.0  # past a time limit, for reading a large result and checking its schedule


class Topology:
    """`hears[j][i]` says, by (transmit state, receive state), whether i disturbs j.

    It stays empty under a model in which no sender rules a receiver out. Each wire's two ends are
    numbered like nodes, after the real ones, and `wires` has the rate of each direction.
    """

    def __init__(self, scenario: Scenario, clock: Clock | None = None) -> None:
        self.scenario, self._clock = scenario, clock or Clock()
        self.hears: list[dict[int, NDArray[np.bool_]]] = [{} for _ in scenario.nodes]
        self.site = [scenario.sites[node.site_name] for node in scenario.nodes]
        self.site += [site for wire in scenario.wires for site in (wire.tx, wire.rx)]
        self.wires: dict[Link, float] = {}
        for wire, end in zip(scenario.wires, count(len(scenario.nodes), 2)):
            if wire.rate > 0:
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
            self.require_time()
            computed += dbm.size
            if computed <= KEPT_POWERS:
                self._dbm.update(zip(zip(tx.tolist(), rx.tolist(), strict=True), dbm, strict=True))
            usable = (self._capacity(tx, rx, dbm, 0.0) > 0).sum(axis=(1, 2))
            self.state_links += int(usable.sum())
            yield from zip(tx[usable > 0].tolist(), rx[usable > 0].tolist(), strict=True)
            heard = interferes(self.scenario.radio_of(tx[0]), dbm)
            for k in np.flatnonzero(heard.any(axis=(1, 2))).tolist():
                self.hears[rx[k]][int(tx[k])] = heard[k]

    def require_time(self) -> None:
        """Give up if even the checks that no verdict can do without take far too long."""
        require_reading_time(self.scenario.name)  # where a result is matched to its scenario
        self._clock.require_time(self.scenario.name, "the schedule was checked", OVERTIME_SECONDS)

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

    def dbm_between(self, tx: Ints, u: Ints, rx: Ints, v: Ints, look: Callable[[], None]) -> Floats:
        """The power from each sender (tx, u) at each receiver (rx, v); -inf within one node.

        `look` is called between the blocks of the work, and may raise to end it.
        """
        senders, row = np.unique(tx, return_inverse=True)
        receivers, column = np.unique(rx, return_inverse=True)
        table = np.full((len(senders), u.max() + 1, len(receivers), v.max() + 1), -np.inf)
        for some in np.array_split(senders, len(senders) * len(receivers) // PAIRS_PER_LOOK + 1):
            i, j = np.nonzero(some[:, None] != receivers)
            for at, to, dbm in blocks_for(self.scenario, some[i], receivers[j]):
                look()
                dbm = dbm[:, : table.shape[1], : table.shape[3]]
                places = np.searchsorted(senders, at), np.searchsorted(receivers, to)
                table[places[0], : dbm.shape[1], places[1], : dbm.shape[2]] = dbm
        return table[row[:, None], u[:, None], column, v]

    def capacities(self, links: Iterable[Link]) -> dict[Link, Floats]:
        """`capacity` for many links at once."""
        tx, rx = np.array(list(links), np.intp).reshape(-1, 2).T
        if self.scenario.capacities is not None:
            return {
                link: self.capacity(*link) for link in zip(tx.tolist(), rx.tolist(), strict=True)
            }
        found = dict[Link, Floats]()
        for i, j, dbm in blocks_for(self.scenario, tx, rx):
            pairs = list(zip(i.tolist(), j.tolist(), strict=True))
            self._dbm.update(zip(pairs, dbm, strict=True))
            found.update(zip(pairs, self._capacity(i, j, dbm, 0.0), strict=True))
        return found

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
