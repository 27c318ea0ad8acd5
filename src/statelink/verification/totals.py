"""The figures that a result derives from its rates and flows."""

from __future__ import annotations

import math
from collections.abc import Iterator

from statelink.arrays import Floats
from statelink.result.gap import relative_gap
from statelink.result.model import OPTIMAL_GAP, Result
from statelink.result.value import objective_value
from statelink.scenario.model import Scenario
from statelink.verification.feasibility import NEGLIGIBLE, ROUNDING
from statelink.verification.topology import Topology


def gap_between(topology: Topology, value: float, bound: float) -> float:
    """How far `value` is below `bound`, as a fraction; 0 if it is not below."""
    scenario = topology.scenario
    if scenario.objective != "proportional" and value < min(bound, 0.0):
        return math.inf
    total = sum(scenario.sessions[k].weight for k in topology.served)
    return relative_gap(value, bound, scenario.objective, total or 1.0)


def check_totals(
    topology: Topology, result: Result, verified: Floats, sure: float
) -> Iterator[str]:
    """Reachability, rate limits, hops, Mbit/s, the throughput and the objective's value.

    `sure` is the value of the `verified` rates.
    """
    scenario, served = topology.scenario, set(topology.served)
    bandwidth = scenario.radio.bandwidth_mhz or math.nan
    rates, carried = [stated.rate for stated in result.sessions], [0.0] * len(result.sessions)
    # A small rate hardly counts in a sum, but under a fair objective it counts most.
    noise = NEGLIGIBLE * verified.sum() if scenario.objective == "sum" else 0.0
    for flow in result.flows:
        carried[flow.session] += flow.rate
    for k, (session, stated) in enumerate(zip(scenario.sessions, result.sessions, strict=True)):
        place, rate = f"sessions[{k}]", stated.rate
        if stated.reachable != (k in served):
            has = "has a route" if k in served else "has no route"
            yield f"{place}.reachable: is {str(stated.reachable).lower()}, but the session {has}"
        if not verified[k] >= rate * (1 - OPTIMAL_GAP) - noise * (k in served):
            yield f"{place}: the rate is {rate:.9g}, but only {verified[k]:.9g} is delivered"
        if not verified[k] >= session.min_rate * (1 - ROUNDING):
            yield f"{place}: the rate {rate:.9g} is below its min_rate of {session.min_rate:.9g}"
        if rate > session.max_rate * (1 + ROUNDING):
            yield f"{place}: the rate {rate:.9g} is above its max_rate of {session.max_rate:g}"
        yield from _same(f"{place}.hops", stated.hops, carried[k] / rate if rate else math.nan)
        yield from _same(f"{place}.rate_mbps", stated.rate_mbps, rate * bandwidth)
    yield from _same("throughput", result.throughput, sum(rates))
    yield from _same("throughput_mbps", result.throughput_mbps, sum(rates) * bandwidth)
    value = objective_value(scenario, rates, topology.served)
    if (
        max(gap_between(topology, *ends) for ends in [(value, result.value), (result.value, value)])
        > ROUNDING
    ):
        yield f"value: is {result.value:.9g}, but the rates make it {value:.9g}"
    elif gap_between(topology, sure, result.value) > OPTIMAL_GAP:
        yield f"value: is {result.value:.9g}, but the rates delivered make it {sure:.9g}"


def check_nodes(scenario: Scenario, result: Result) -> Iterator[str]:
    """The nodes that a result lists are the scenario's, on their own sites and in their places."""
    sites = sorted((node.id, node.site_name) for node in scenario.nodes)
    if result.nodes and sorted((node.id, node.site) for node in result.nodes) != sites:
        yield "nodes: these are not the scenario's nodes and sites"
        return
    for k, stated in enumerate(result.nodes):
        node = scenario.nodes[scenario.index[stated.id]]
        for key, tolerance in (("x", 1e-3), ("y", 1e-3), ("lat", 1e-8), ("lon", 1e-8)):
            value, actual = getattr(stated, key), getattr(node, key)
            if value is not None and (actual is None or abs(value - actual) > tolerance):
                true = "none" if actual is None else f"{actual:.9g}"
                yield f"nodes[{k}].{key}: is {value:.9g}, but node {node.id!r} has {true}"


def check_record(topology: Topology, result: Result) -> Iterator[str]:
    """The history and statistics, which carry no proof, agree with what has been proved."""
    stats, links = result.stats, topology.state_links
    final = math.inf if result.upper_bound is None else result.upper_bound
    if stats.vertices not in (None, links):
        yield f"stats.vertices: is {stats.vertices}, but the scenario has {links} state-links"
    if min(stats.cpu_seconds, stats.iterations, stats.columns or 0) < 0:
        yield "stats: a time or a count is negative"
    values = {f"history[{k}].value": step.value for k, step in enumerate(result.history)}
    for place, value in {"stats.initial_value": stats.initial_value, **values}.items():
        if value is not None and gap_between(topology, final, value) > OPTIMAL_GAP:
            yield f"{place}: is {value:.9g}, which is above the upper_bound"
    for k, bound in enumerate(step.upper_bound for step in result.history):
        if bound is not None and gap_between(topology, bound, result.value) > OPTIMAL_GAP:
            yield f"history[{k}].upper_bound: is {bound:.9g}, which is below the value"


def _same(place: str, stated: float | None, actual: float) -> Iterator[str]:
    """`actual` is NaN where there is no such figure."""
    if stated is None or math.isclose(stated, actual, rel_tol=ROUNDING):
        return
    should = "null" if math.isnan(actual) else f"{actual:.9g}"
    yield f"{place}: is {stated:.9g}, but the rates and flows make it {should}"
