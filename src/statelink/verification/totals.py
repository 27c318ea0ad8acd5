"""The figures that a result derives from its rates and flows."""

from __future__ import annotations

import math
from collections.abc import Iterator

from statelink.result.model import OPTIMAL_GAP, Result
from statelink.result.value import objective_value
from statelink.verification.feasibility import NEGLIGIBLE, ROUNDING
from statelink.verification.network import Network


def check_totals(network: Network, result: Result) -> Iterator[str]:
    """Reachability, rate limits, hops, Mbit/s, the throughput and the objective's value."""
    scenario = network.scenario
    bandwidth = scenario.radio.bandwidth_mhz or math.nan
    carried = [0.0] * len(scenario.sessions)
    for flow in result.flows:
        carried[flow.session] += flow.rate
    for k, (session, stated) in enumerate(zip(scenario.sessions, result.sessions, strict=True)):
        place, rate = f"sessions[{k}]", stated.rate
        if stated.reachable != (k in network.served):
            has = "has a route" if k in network.served else "has no route"
            yield f"{place}.reachable: is {str(stated.reachable).lower()}, but the session {has}"
        if rate < session.min_rate * (1 - OPTIMAL_GAP):
            yield f"{place}: the rate {rate:.9g} is below its min_rate of {session.min_rate:g}"
        if rate > session.max_rate * (1 + ROUNDING):
            yield f"{place}: the rate {rate:.9g} is above its max_rate of {session.max_rate:g}"
        yield from _same(f"{place}.hops", stated.hops, carried[k] / rate if rate else math.nan)
        yield from _same(f"{place}.rate_mbps", stated.rate_mbps, rate * bandwidth)
    throughput = sum(stated.rate for stated in result.sessions)
    yield from _same("throughput", result.throughput, throughput)
    yield from _same("throughput_mbps", result.throughput_mbps, throughput * bandwidth)
    yield from _same("value", result.value, objective_value(scenario, result, network.served))


def _same(place: str, stated: float | None, actual: float) -> Iterator[str]:
    """`actual` is NaN where there is no such figure."""
    if stated is None or math.isclose(stated, actual, rel_tol=ROUNDING, abs_tol=NEGLIGIBLE):
        return
    should = "null" if math.isnan(actual) else f"{actual:.9g}"
    yield f"{place}: is {stated:.9g}, but the rates and flows make it {should}"
