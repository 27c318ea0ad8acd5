"""Whole numbers of slots, chosen together with the routes in a MILP."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import highspy
import numpy as np

from statelink.activity import doing
from statelink.checked_highs import Status, configure, run_milp
from statelink.clock import Clock
from statelink.result.model import Hop, Result, Slot
from statelink.result.states import by_medium
from statelink.scenario.model import Scenario
from statelink.solver.given_slots import network_of_slots
from statelink.solver.master.network import Network

CLOSE_ENOUGH = 2e-3
# The limits are on size and branches, so that a frame repeats on any machine.
MOST_SETS, MOST_VARIABLES = 150, 6000
SETTINGS = {
    "output_flag": False,
    "parallel": "off",
    "mip_rel_gap": CLOSE_ENOUGH,
    "mip_max_nodes": 100,
    "mip_pscost_minreliable": 0,
    "mip_allow_restart": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
TANGENTS = np.geomspace(1e-3, 4.0, 30)  # where ln r is linearised, as multiples of the planned rate
SPARE = 1e-3  # under max-min, the worth of the other sessions' rates beside the least one


@doing("rounding the shares to whole slots")
def best_counts(
    scenario: Scenario, result: Result, sets: Sequence[Slot], slots: int, delay: float, clock: Clock
) -> list[int] | None:
    """Choose counts and routes together in a MILP, so that no route loses a hop to rounding.

    Each set that is used is taken to lose `delay` slots. None if no counts were found, or if the
    MILP would be too large to be worth trying.
    """
    if len(sets) > MOST_SETS:
        return None
    served = [k for k, session in enumerate(result.sessions) if session.reachable]
    whole = network_of_slots(scenario, sets, merge=False)[0]
    network = Network(whole.links, [scenario.sessions[k] for k in served], whole.wiring)
    per_session = len(TANGENTS) if scenario.objective == "proportional" else 1
    size = len(network.commodities) * len(network.tx) + per_session * len(served) + len(sets)
    if size > MOST_VARIABLES:
        return None
    model = highspy.Highs()
    configure(model, **SETTINGS)
    counts = [model.addIntegral(lb=0, ub=slots) for _ in sets]
    for medium in by_medium(sets):
        model.addConstr(model.qsum(counts[k] for k in medium) == slots)
    offered, number = defaultdict(list), network.link_of
    for slot, count in zip(sets, counts, strict=True):
        airtime = count
        if delay:
            used, airtime = model.addBinary(), model.addVariable()
            model.addConstr(airtime <= count - delay * used)
            model.addConstr(airtime <= slots * used)
        for link in slot.links:
            if link.capacity > 0:
                offered[number[Hop(link.tx, link.rx)]].append(link.capacity / slots * airtime)
    for wire, capacity in enumerate(network.wires.capacity.tolist(), network.radio_links):
        offered[wire].append(model.addVariable(ub=capacity))
    rates = {
        k: model.addVariable(lb=scenario.sessions[k].min_rate, ub=scenario.sessions[k].max_rate)
        for k in served
    }
    _add_flows(model, network, list(rates.values()), offered)
    model.setObjective(_utility(model, scenario, result, rates), highspy.ObjSense.kMaximize)
    too_short = Status.kInfeasible, Status.kUnboundedOrInfeasible  # for the minimum rates
    with clock.deferring_interrupt():
        run_milp(model, clock, too_short)
    if not model.getSolution().value_valid:
        return None
    return [round(count) for count in model.vals(counts)]


def _add_flows(
    model: Any, network: Network, rates: list[Any], offered: dict[int, list[Any]]
) -> None:
    """Equations (1) to (4) on these links, for flows that run from leaves to roots."""
    load = defaultdict(list)
    for group in network.commodities:
        balance, roots = defaultdict(list), set(group.roots.tolist())
        for k, leaf in zip(group.sessions.tolist(), group.leaves.tolist(), strict=True):
            balance[leaf].append(-1.0 * rates[k])
        for link in offered:
            tail, head = (int(end[link]) for end in network.ends(group))
            if tail not in roots:
                flow = model.addVariable()
                load[link].append(flow)
                balance[tail].append(flow)
                balance[head].append(-1.0 * flow)
        for node, terms in balance.items():
            if node not in roots:
                model.addConstr(model.qsum(terms) == 0)
    for link, flows in load.items():
        model.addConstr(model.qsum(flows) <= model.qsum(offered[link]))


def _utility(model: Any, scenario: Scenario, result: Result, rates: dict[int, Any]) -> Any:
    weight = {k: scenario.sessions[k].weight for k in rates}
    if scenario.objective == "sum":
        return model.qsum(weight[k] * rate for k, rate in rates.items())
    kept = {k: rate * (1 / max(result.sessions[k].rate, 1e-6)) for k, rate in rates.items()}
    if scenario.objective == "max-min":
        least = model.addVariable()
        for k, rate in rates.items():
            model.addConstr(weight[k] * (result.value or 1.0) * least <= rate)
        return least + SPARE / len(rates) * model.qsum(kept.values())
    logs = {k: model.addVariable(lb=-math.inf) for k in rates}
    for k, log in logs.items():
        for point in TANGENTS.tolist():
            model.addConstr(log <= math.log(point) - 1 + kept[k] * (1 / point))
    # The constant makes the MILP's relative gap that of the rates' geometric mean.
    return 1 + model.qsum(weight[k] / sum(weight.values()) * log for k, log in logs.items())
