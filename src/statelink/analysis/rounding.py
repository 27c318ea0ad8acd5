"""From time-shares to whole numbers of slots."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import highspy
import numpy as np

from statelink.result.model import Result, Slot
from statelink.scenario.model import Scenario
from statelink.solver.clock import Clock

CLOSE_ENOUGH = 2e-3
MOST_SECONDS = 15.0  # of CPU time; only networks of many hundreds of nodes take that long
SETTINGS = {
    "output_flag": False,
    "parallel": "off",
    "mip_rel_gap": CLOSE_ENOUGH,
    "mip_max_nodes": 100,  # a limit on work, so that a frame is repeatable
    "mip_pscost_minreliable": 0,
    "mip_allow_restart": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
TANGENTS = np.geomspace(1e-3, 4.0, 30)  # where ln r is linearised, as multiples of the planned rate
SPARE = 1e-3  # under max-min, the worth of the other sessions' rates beside the least one


def largest_remainder(sets: Sequence[Slot], slots: int) -> list[int]:
    """Round every share down, and give the slots left over to those that lost most."""
    ideal = np.array([slot.share for slot in sets])
    ideal *= slots / ideal.sum()
    counts = np.floor(ideal).astype(int)
    counts[np.argsort(counts - ideal, kind="stable")[: slots - counts.sum()]] += 1
    return counts.tolist()


def best_counts(
    scenario: Scenario, result: Result, sets: Sequence[Slot], slots: int, delay: float
) -> list[int] | None:
    """Choose counts and routes together in a MILP, so that no route loses a hop to rounding.

    Each set that is used is taken to lose `delay` slots. None if no counts were found.
    """
    model = highspy.Highs()
    for name, value in SETTINGS.items():
        model.setOptionValue(name, value)
    counts = [model.addIntegral(lb=0, ub=slots) for _ in sets]
    model.addConstr(model.qsum(counts) == slots)
    offered = defaultdict(list)
    for slot, count in zip(sets, counts, strict=True):
        airtime = count
        if delay:
            used, airtime = model.addBinary(), model.addVariable()
            model.addConstr(airtime <= count - delay * used)
            model.addConstr(airtime <= slots * used)
        for link in slot.links:
            offered[link.tx, link.rx].append(link.capacity / slots * airtime)
    rates = _add_flows(model, scenario, result, offered)
    clock = Clock(MOST_SECONDS)
    model.cbMipInterrupt.subscribe(lambda event: event.interrupt(clock.expired))
    with clock.catching_interrupt():
        model.maximize(_utility(model, scenario, result, rates))
    if clock.interrupted:
        raise KeyboardInterrupt
    if not model.getSolution().value_valid:
        return None
    return [round(count) for count in model.vals(counts)]


def _add_flows(
    model: Any, scenario: Scenario, result: Result, offered: dict[tuple[str, str], list[Any]]
) -> dict[int, Any]:
    """Equations (1) to (4) on the scheduled links. Returns each reachable session's rate."""
    rates, load = {}, defaultdict(list)
    for k, session in enumerate(scenario.sessions):
        if not result.sessions[k].reachable:
            continue
        rates[k] = model.addVariable(lb=session.min_rate, ub=session.max_rate)
        balance = defaultdict(list, {session.source: [-1.0 * rates[k]]})
        for tx, rx in offered:
            if scenario.index[tx] not in session.destinations:
                flow = model.addVariable()
                load[tx, rx].append(flow)
                balance[scenario.index[tx]].append(flow)
                balance[scenario.index[rx]].append(-1.0 * flow)
        for node, terms in balance.items():
            if node not in session.destinations:
                model.addConstr(model.qsum(terms) == 0)
    for link, flows in load.items():
        model.addConstr(model.qsum(flows) <= model.qsum(offered[link]))
    return rates


def _utility(model: Any, scenario: Scenario, result: Result, rates: dict[int, Any]) -> Any:
    weight = {k: scenario.sessions[k].weight for k in rates}
    if scenario.objective == "sum":
        return model.qsum(weight[k] * rate for k, rate in rates.items())
    kept = {k: rate * (1 / max(result.sessions[k].rate, 1e-6)) for k, rate in rates.items()}
    if scenario.objective == "max-min":
        least = model.addVariable()
        for k, rate in rates.items():
            model.addConstr(weight[k] * result.value * least <= rate)
        return least + SPARE / len(rates) * model.qsum(kept.values())
    logs = {k: model.addVariable(lb=-math.inf) for k in rates}
    for k, log in logs.items():
        for point in TANGENTS.tolist():
            model.addConstr(log <= math.log(point) - 1 + kept[k] * (1 / point))
    # The constant makes the MILP's relative gap that of the rates' geometric mean.
    return 1 + model.qsum(weight[k] / sum(weight.values()) * log for k, log in logs.items())
