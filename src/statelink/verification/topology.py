"""The scenario's links and who hears whom, recomputed from the link budget."""

from __future__ import annotations

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from statelink.arrays import Floats
from statelink.budget.capacity import (
    delivery_probability,
    detected,
    interferes,
    spectral_efficiency,
)
from statelink.budget.power import power_blocks, received_dbm
from statelink.scenario.model import Scenario

Link = tuple[int, int]
Nodes = tuple[int, ...]
KEPT_POWERS = 200_000  # from the first pass; any others are computed again when they are needed


class Topology:
    """`hears[j][i]` says, by (transmit state, receive state), whether i disturbs j.

    It stays empty under a model in which no sender rules a receiver out.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, radio = scenario, scenario.radio
        self.hears: list[dict[int, NDArray[np.bool_]]] = [{} for _ in scenario.nodes]
        self.successors: list[set[int]] = [set() for _ in scenario.nodes]
        self.predecessors: list[set[int]] = [set() for _ in scenario.nodes]
        self.state_links = 0
        self._dbm: dict[Link, Floats] = {}
        computed = 0
        for tx, rx, dbm in power_blocks(scenario):
            computed += dbm.size
            if computed <= KEPT_POWERS:
                self._dbm.update(zip(zip(tx.tolist(), rx.tolist(), strict=True), dbm, strict=True))
            delivered = delivery_probability(scenario, tx, rx)[:, None, None]
            usable = (self._capacity(dbm, 0.0, delivered) > 0).sum(axis=(1, 2))
            self.state_links += int(usable.sum())
            for i, j in zip(tx[usable > 0].tolist(), rx[usable > 0].tolist(), strict=True):
                self.successors[i].add(j)
                self.predecessors[j].add(i)
            heard = interferes(radio, dbm)
            for k in np.flatnonzero(heard.any(axis=(1, 2))).tolist():
                self.hears[rx[k]][int(tx[k])] = heard[k]
        # The sessions that have a route; the objective leaves the others out.
        self.served: list[int] = np.flatnonzero(self.distances({}) == 0).tolist()

    def dbm(self, tx: int, rx: int) -> Floats:
        """A pair's power, by (transmit state, receive state)."""
        if (tx, rx) not in self._dbm:
            self._dbm[tx, rx] = received_dbm(self.scenario, tx, rx)
        return self._dbm[tx, rx]

    def capacity(self, tx: int, rx: int, loss_db: float = 0.0) -> Floats:
        """Bit/s/Hz by (transmit state, receive state); 0 where there is no state-link.

        `loss_db` is how far interference lifts the noise.
        """
        delivered = delivery_probability(self.scenario, [tx], [rx])
        return self._capacity(self.dbm(tx, rx), loss_db, delivered)

    def distances(self, prices: Mapping[Link, float]) -> Floats:
        """The price of each session's cheapest route; infinite if it has none.

        One search serves all the sessions with the same destinations, or with the same source.
        """
        sessions = self.scenario.sessions
        sources = Counter(session.source for session in sessions)
        sinks = Counter(session.destinations for session in sessions)
        searches = defaultdict[tuple[bool, Nodes], list[tuple[int, Nodes]]](list)
        for k, session in enumerate(sessions):
            if sinks[session.destinations] > sources[session.source]:
                searches[False, session.destinations].append((k, (session.source,)))
            else:
                searches[True, (session.source,)].append((k, session.destinations))
        distance = np.empty(len(sessions))
        for (forward, starts), asked in searches.items():
            paid = self._search(starts, {i for _, ends in asked for i in ends}, forward, prices)
            for k, ends in asked:
                distance[k] = min(paid.get(i, math.inf) for i in ends)
        return distance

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

    def _capacity(self, dbm: Floats, loss_db: float, delivered: ArrayLike) -> Floats:
        radio, efficiency = self.scenario.radio, np.zeros(dbm.shape)
        usable = detected(radio, dbm)
        efficiency[usable] = spectral_efficiency(radio, dbm[usable] - radio.noise_dbm - loss_db)
        return efficiency * np.asarray(delivered)
