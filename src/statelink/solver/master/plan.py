"""A solution of the primal problem PP, and the simple one that every solve can fall back on."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from statelink.arrays import Floats
from statelink.graph.links import Column
from statelink.solver.master.network import Network
from statelink.solver.objectives.goal import Goal

SCALINGS = 20  # one fills the network, unless it takes some sessions to their ceilings


@dataclass(frozen=True, eq=False)
class Plan:
    """Rates, the flows that carry them, and the schedule that carries the flows."""

    rates: Floats
    flows: Floats  # by commodity and link
    columns: list[Column]
    shares: Floats


def quickest_routes(network: Network, goal: Goal) -> Plan:
    """Each session on its quickest route, with one link of each medium on at a time.

    The rates are raised together until some medium or wire is full. Floors are ignored.
    """
    airtime, trees = network.cheapest(network.airtime)
    time = goal.weight * airtime if goal.objective == "max-min" else goal.weight
    wanted = time / time.sum() / airtime
    for _ in range(SCALINGS if network.apart else 0):
        busy = network.loads(trees, np.minimum(wanted, goal.ceiling)).sum(axis=0) * network.airtime
        radio, wires = np.split(busy, [network.radio_links])
        fullest = np.r_[np.bincount(network.medium, radio), wires].max()
        if fullest > 1 - 1e-6 or (wanted >= goal.ceiling)[wanted > 0].all():
            break
        wanted = wanted / fullest
    rates = np.minimum(wanted, goal.ceiling)
    flows = network.loads(trees, rates)
    shares = (flows.sum(axis=0) * network.airtime)[: network.radio_links]
    used = np.flatnonzero(shares)
    return Plan(rates, flows, list(network.strongest[used, None]), shares[used])
