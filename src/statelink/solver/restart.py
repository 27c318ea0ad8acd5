"""A finished result as the plan from which another solve starts."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from statelink.arrays import Ints
from statelink.graph.model import ConflictGraph
from statelink.result.model import Result
from statelink.result.states import placed_links
from statelink.scenario.model import Scenario
from statelink.solver.master.network import Network
from statelink.solver.master.plan import Plan


def scheduled_vertices(scenario: Scenario, graph: ConflictGraph, result: Result | None) -> Ints:
    """The state-links that a result uses, if there is one."""
    columns = _columns(scenario, graph, result) if result else []
    return np.unique(graph.full_supply(columns).vertex)


def plan_from(
    scenario: Scenario,
    graph: ConflictGraph,
    network: Network,
    served: Sequence[int],
    result: Result,
) -> Plan:
    """The result in the numbers of the `served` sessions and of a graph with its state-links."""
    commodity = {
        served[k]: (n, leaf)
        for n, c in enumerate(network.commodities)
        for k, leaf in zip(c.sessions.tolist(), c.leaves.tolist(), strict=True)
    }
    flows = np.zeros((len(network.commodities), len(network.tx)))
    feeds = {(network.tx[k], network.rx[k]): k for k in range(len(network.hops), len(network.tx))}
    for flow in result.flows:
        (n, leaf), link = commodity[flow.session], network.link_of[flow.hop]
        flows[n, link] += flow.rate
        for site, sign in ((network.tx[link], 1), (network.rx[link], -1)):
            if (leaf, site) in feeds:  # which a result does not list
                flows[n, feeds[leaf, site]] += sign * flow.rate
    rates = np.array([result.sessions[k].rate for k in served])
    shares = np.array([slot.share for slot in result.schedule])
    return Plan(rates, np.maximum(flows, 0.0), _columns(scenario, graph, result), shares)


def _columns(scenario: Scenario, graph: ConflictGraph, result: Result) -> list[Ints]:
    return [np.sort(graph.find(*placed_links(scenario, slot.links))) for slot in result.schedule]
