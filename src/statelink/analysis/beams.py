"""Antennas that switch less: one pattern per link, or one per node for good.

Only patterns are tied down. Polarizations, channels and back-offs stay free.
"""

from __future__ import annotations

import numpy as np

from statelink.arrays import Floats, Ints, spans
from statelink.budget.power import power_blocks
from statelink.graph.model import strongest_states
from statelink.result.model import Result
from statelink.result.states import placed_links, states_per_pattern
from statelink.result.traffic import link_loads
from statelink.scenario.model import Scenario
from statelink.slots.interface import InterferenceModel


class Beams:
    """Patterns as settings of dials.

    Node i transmits with dial i. It receives with the same dial if it has one set of patterns for
    both, and otherwise with dial `nodes` + i.
    """

    def __init__(self, scenario: Scenario, model: InterferenceModel) -> None:
        self.scenario, self.model = scenario, model
        self.graph = graph = model.graph
        antennas = [node.antenna for node in scenario.nodes]
        apart = np.array([a.rx_patterns is not a.tx_patterns for a in antennas])
        self.rx_dial = np.arange(graph.nodes) + graph.nodes * apart
        # Row 0 is each state-link's sending end, and row 1 its receiving end.
        self.dial = np.array([graph.tx, self.rx_dial[graph.rx]])
        self._tx_per_pattern, self._rx_per_pattern = np.array(
            [states_per_pattern(antenna) for antenna in antennas]
        ).T
        self.pattern = self._patterns(graph.tx, graph.rx, graph.tx_state, graph.rx_state)
        self._link_keys = graph.link_tx * graph.nodes + graph.link_rx
        self.shape = 2 * graph.nodes, int(self.pattern.max(initial=0)) + 1

    def strongest(self) -> InterferenceModel:
        """Each link in the patterns that give it the most power (section V-C3)."""
        graph, power = self.graph, np.empty(self.graph.vertices)
        for tx, rx, dbm in power_blocks(self.scenario):
            keys = tx * graph.nodes + rx
            linked = np.flatnonzero(np.isin(keys, self._link_keys))
            vertex, pair = spans(graph.link_start, np.searchsorted(self._link_keys, keys[linked]))
            power[vertex] = dbm[linked[pair], graph.tx_state[vertex], graph.rx_state[vertex]]
        return self.model.on(strongest_states(graph, self.pattern, power))

    def fixed(self, setting: Ints) -> InterferenceModel:
        """The state-links that remain when every dial stays as it is set."""
        return self.model.on(self.graph.subgraph((self.pattern == setting[self.dial]).all(axis=0)))

    def airtime(self, result: Result) -> Floats:
        """By dial and pattern, the time for which a result uses it."""
        used = np.zeros(self.shape)
        for slot in result.schedule:
            i, j, u, v = placed_links(self.scenario, slot.links)
            used[[i, self.rx_dial[j]], self._patterns(i, j, u, v)] += slot.share
        return used

    def service(self, result: Result | None) -> Floats:
        """By dial and pattern, the capacity it offers a result's flows, or else all links."""
        graph, index = self.graph, self.scenario.index
        load = np.full(len(graph.link_tx), float(result is None))
        for (tx, rx), rate in link_loads(result).items() if result else ():
            load[np.searchsorted(self._link_keys, index[tx] * graph.nodes + index[rx])] = rate
        offered = np.zeros(self.shape)
        for dial, pattern in zip(self.dial, self.pattern, strict=True):
            best = np.zeros((len(load), self.shape[1]))
            np.maximum.at(best, (graph.link, pattern), graph.capacity)
            np.add.at(offered, dial[graph.link_start[:-1]], load[:, None] * best)
        return offered

    def _patterns(self, i: Ints, j: Ints, u: Ints, v: Ints) -> Ints:
        """The patterns of state-links, as a row for each end."""
        return np.array([u // self._tx_per_pattern[i], v // self._rx_per_pattern[j]])
