"""Every power that a sender puts on a receiver, and the capacities that follow from them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from statelink.arrays import Floats, Ints
from statelink.budget.capacity import link_factor, rates_by_band
from statelink.budget.power import PowerBlock
from statelink.clock import Clock
from statelink.graph.build import build_graph, strides
from statelink.graph.links import Column, Supply
from statelink.graph.model import ConflictGraph
from statelink.scenario.limits import MAX_SINR_POWERS, check_size
from statelink.scenario.model import Scenario
from statelink.scenario.radio import Radio
from statelink.slots.interface import blocks_in_time


@dataclass(frozen=True, eq=False)
class Powers:
    """What the SINR model knows besides `graph`, which has the capacities of state-links alone."""

    graph: ConflictGraph
    radios: tuple[Radio, ...]  # by band
    band: Ints  # by node
    power: Floats  # by sender and receiver, as a multiple of the noise
    snr_db: Floats  # by state-link
    delivered: Floats  # by state-link, its `link_factor`

    def on(self, subgraph: ConflictGraph) -> Powers:
        kept = self.graph.locate(subgraph)
        snr_db, delivered = self.snr_db[kept], self.delivered[kept]
        return replace(self, graph=subgraph, snr_db=snr_db, delivered=delivered)

    def supply(self, slots: Sequence[Column]) -> Supply:
        owner, vertex, _ = self.graph.full_supply(slots)
        interference = np.concatenate([np.empty(0), *map(self._interference, slots)])
        sinr_db = self.snr_db[vertex] - 10 * np.log10(1 + interference)
        rate = rates_by_band(self.radios, self.band[self.graph.tx[vertex]], sinr_db)
        return Supply(owner, vertex, rate * self.delivered[vertex])

    def _interference(self, slot: Column) -> Floats:
        heard = self.power[self.graph.sender[slot, None], self.graph.receiver[slot]]
        np.fill_diagonal(heard, 0.0)
        return heard.sum(axis=0)


def powers_of(scenario: Scenario, clock: Clock) -> Powers:
    """Build the graph, and keep every power that is computed for it, however faint."""
    nodes, (tx_stride, rx_stride) = len(scenario.nodes), strides(scenario)
    what = "powers under SINR (nodes × transmit states × nodes × receive states)"
    check_size(scenario.name, what, nodes * tx_stride * nodes * rx_stride, MAX_SINR_POWERS)
    above_noise_db = np.full((nodes, tx_stride, nodes, rx_stride), -np.inf)

    def recorded() -> Iterator[PowerBlock]:
        for tx, rx, dbm in blocks_in_time(scenario, clock, math.inf):
            noise_dbm = scenario.radio_of(tx[0]).noise_dbm
            above_noise_db[tx, : dbm.shape[1], rx, : dbm.shape[2]] = dbm - noise_dbm
            yield tx, rx, dbm

    graph = build_graph(scenario, recorded())
    db = above_noise_db.reshape(nodes * tx_stride, -1)
    radios, delivered = tuple(scenario.radios.values()), link_factor(scenario, graph.tx, graph.rx)
    snr_db = db[graph.sender, graph.receiver]
    return Powers(graph, radios, scenario.band, 10 ** (db / 10), snr_db, delivered)
