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
    index = scenario.index
    commodity = {served[k]: n for n, c in enumerate(network.commodities) for k in c.sessions}
    keys = graph.link_tx * graph.nodes + graph.link_rx
    flows = np.zeros((len(network.commodities), len(keys)))
    for flow in result.flows:
        link = np.searchsorted(keys, index[flow.tx] * graph.nodes + index[flow.rx])
        flows[commodity[flow.session], link] += flow.rate
    rates = np.array([result.sessions[k].rate for k in served])
    shares = np.array([slot.share for slot in result.schedule])
    return Plan(rates, flows, _columns(scenario, graph, result), shares)


def _columns(scenario: Scenario, graph: ConflictGraph, result: Result) -> list[Ints]:
    return [np.sort(graph.find(*placed_links(scenario, slot.links))) for slot in result.schedule]
