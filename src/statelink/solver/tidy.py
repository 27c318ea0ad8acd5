"""From a master's solution to a plan without detours, idle links or rounding errors."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from statelink.graph.model import ConflictGraph, Floats, Ints
from statelink.graph.routes import reachable
from statelink.scenario.model import Session
from statelink.solver.clock import Clock
from statelink.solver.goals import Goal
from statelink.solver.lp import highs
from statelink.solver.master import Column, Master, Plan
from statelink.solver.prices import Network

HOPS_PER_RATE = 1e4  # what a unit of rate is worth in hops, so that none is given up for them
LARGEST_SUPPLY, TINY_FLOW = 1e4, 1e-9  # in the LP's units, in which its tolerance is TINY_FLOW


def plain_graph(node_ids: tuple[str, ...], tx: Ints, rx: Ints, capacity: Floats) -> ConflictGraph:
    """Links, already sorted, that only carry flow: the columns over them are given."""
    stateless = np.zeros(len(tx), np.int64)
    silent = np.zeros(len(node_ids) + 1, np.int64), np.zeros(0, np.int32)
    return ConflictGraph(node_ids, 1, 1, tx, rx, stateless, stateless, capacity, *silent)


def tidy(network: Network, plan: Plan) -> Plan:
    """The same rates over the same slots, by the fewest hops, with unneeded links switched off."""
    graph = network.graph
    shares = plan.shares / max(plan.shares.sum(), 1.0)
    supply = np.zeros(len(network.tx))
    for column, share in zip(plan.columns, shares, strict=True):
        supply[graph.link[column]] += share * graph.capacity[column]
    links = np.flatnonzero(supply)
    scale = LARGEST_SUPPLY / supply.max() if len(links) else 1.0
    lit = plain_graph(graph.node_ids, network.tx[links], network.rx[links], supply[links] * scale)
    served = [k for k, s in enumerate(network.sessions) if plan.rates[k] > 0 and reachable(lit, s)]
    rates, flows = np.zeros_like(plan.rates), np.zeros_like(plan.flows)
    if served:
        sessions = [network.sessions[k] for k in served]
        routed = _fewest_hops(lit, sessions, plan.rates[served] * scale)
        rates[served], flows[np.array(served)[:, None], links] = routed.rates, routed.flows
    rates, flows = rates / scale, np.where(flows > TINY_FLOW, flows / scale, 0.0)
    rates[~flows.any(axis=1)] = 0.0
    slots = _trimmed(graph, plan.columns, shares, supply, flows.sum(axis=0))
    ranked = sorted(slots, key=lambda members: (-slots[members], members))
    return Plan(rates, flows, [np.array(m) for m in ranked], np.array([slots[m] for m in ranked]))


def _fewest_hops(graph: ConflictGraph, sessions: Sequence[Session], rates: Floats) -> Plan:
    goal = Goal("sum", np.full(len(rates), HOPS_PER_RATE), np.zeros(len(rates)), rates)
    master = Master(Network(graph, sessions), goal, highs, hop_cost=1.0)
    master.add([np.arange(graph.vertices)])
    solved = master.solve(Clock())
    assert solved is not None  # this clock never expires
    return solved[0]


def _trimmed(
    graph: ConflictGraph, columns: list[Column], shares: Floats, supply: Floats, load: Floats
) -> dict[tuple[int, ...], float]:
    """Take each link out of the slots it can do without, short ones first, and merge twins."""
    spare, slots = supply - load, dict[tuple[int, ...], float]()
    for k in np.argsort(shares, kind="stable"):
        links, gives = graph.link[columns[k]], shares[k] * graph.capacity[columns[k]]
        idle = (load[links] == 0) | (gives <= spare[links])
        spare[links[idle]] -= gives[idle]
        if members := tuple(columns[k][~idle].tolist()):
            slots[members] = slots.get(members, 0.0) + float(shares[k])
    return slots
