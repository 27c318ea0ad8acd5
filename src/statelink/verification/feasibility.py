"""Could radios run this schedule, and does it carry these flows? Equations (1) to (5)."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache
from math import isclose

from statelink.result.model import Result
from statelink.result.states import locate
from statelink.scenario.model import Scenario
from statelink.verification.network import Network

ROUNDING = 1e-7  # relative; CBC writes eight significant digits
NEGLIGIBLE = 1e-9  # of the throughput


def check_schedule(network: Network, result: Result) -> Iterator[str]:
    """Every scheduled state-link exists at its capacity, and every slot is an independent set."""
    scenario = network.scenario
    capacity, placed = cache(network.capacity), cache(lambda link: locate(scenario, link))
    total = sum(slot.share for slot in result.schedule)
    if total > 1 + ROUNDING:
        yield f"schedule: the shares sum to {total:.9g}, which is more than 1"
    for number, slot in enumerate(result.schedule):
        place = f"schedule[{number}]"
        if slot.share < 0:
            yield f"{place}: the share is negative ({slot.share:g})"
        for node, count in Counter(i for link in slot.links for i in (link.tx, link.rx)).items():
            if count > 1:
                yield f"{place}: conflict: node {node!r} is in {count} links at once"
        sending = {placed(link).tx: link for link in slot.links}
        for link in slot.links:
            i, j, u, v = placed(link)
            name, actual = f"{link.tx} → {link.rx}", capacity(i, j)[u, v]
            if actual == 0:
                yield f"{place}: {name} is not a usable link in these antenna states"
            elif not isclose(link.capacity, actual, rel_tol=ROUNDING):
                yield f"{place}: the capacity of {name} is {actual:.9g}, not {link.capacity:.9g}"
            for other, heard in network.hears[j].items():
                if other != i and other in sending and heard[placed(sending[other]).tx_state, v]:
                    rival = sending[other]
                    yield f"{place}: conflict: {rival.tx} → {rival.rx} interferes with {name}"


def check_flows(scenario: Scenario, result: Result) -> Iterator[str]:
    """Flows are conserved, add up to the sessions' rates, and fit into the schedule."""
    noise = NEGLIGIBLE * sum(abs(stated.rate) for stated in result.sessions)
    load: dict[tuple[str, str], float] = defaultdict(float)
    sent: list[dict[str, float]] = [defaultdict(float) for _ in scenario.sessions]
    for k, flow in enumerate(result.flows):
        if flow.rate < 0:
            yield f"flows[{k}]: the rate is negative ({flow.rate:g})"
        load[flow.tx, flow.rx] += flow.rate
        sent[flow.session][flow.tx] += flow.rate
        sent[flow.session][flow.rx] -= flow.rate
    for k, (session, stated) in enumerate(zip(scenario.sessions, result.sessions, strict=True)):
        place, slack = f"sessions[{k}]", ROUNDING * abs(stated.rate) + noise
        leaving = sent[k].pop(stated.source, 0.0)
        if abs(leaving - stated.rate) > slack:
            yield f"{place}: the rate is {stated.rate:.9g}, but its flows carry {leaving:.9g}"
        for node, excess in sent[k].items():
            if excess > slack or (
                excess < -slack and scenario.index[node] not in session.destinations
            ):
                yield f"{place}: flow is not conserved at node {node!r} (out − in = {excess:.3g})"
    offered: dict[tuple[str, str], float] = defaultdict(float)
    for slot in result.schedule:
        for link in slot.links:
            offered[link.tx, link.rx] += slot.share * link.capacity
    for (tx, rx), rate in load.items():
        if rate > offered[tx, rx] * (1 + ROUNDING) + noise:
            yield (
                f"flows: {tx} → {rx} carries {rate:.9g}, but the schedule gives it a capacity of "
                f"{offered[tx, rx]:.9g}"
            )
