"""A solution of the primal problem PP, and the simple one that every solve can fall back on."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from statelink.arrays import Floats
from statelink.graph.links import Column
from statelink.solver.master.network import Network
from statelink.solver.objectives.goal import Goal


@dataclass(frozen=True, eq=False)
class Plan:
    """Rates, the flows that carry them, and the schedule that carries the flows."""

    rates: Floats
    flows: Floats  # by commodity and link
    columns: list[Column]
    shares: Floats


def quickest_routes(network: Network, goal: Goal) -> Plan:
    """Each session on its quickest route, with one link on at a time. Floors are ignored."""
    airtime, trees = network.cheapest(network.airtime)
    time = goal.weight * airtime if goal.objective == "max-min" else goal.weight
    rates = np.minimum(time / time.sum() / airtime, goal.ceiling)
    flows = network.loads(trees, rates)
    shares = (flows.sum(axis=0) * network.airtime)[: network.radio_links]
    used = np.flatnonzero(shares)
    return Plan(rates, flows, list(network.strongest[used, None]), shares[used])
