"""Where a result's traffic goes: loads, gateways, the worst-served sessions and the bottleneck."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from statelink.result.model import Hop, Level, Price, Result, SessionRate
from statelink.scenario.commodities import commodities
from statelink.scenario.model import Scenario

Link = tuple[str, str]

MOST_OF_BOUND = 0.8  # the links that make up this much of the bound are called the bottleneck
WIDE_GAP = 0.1  # prices that leave more are only a guess at what limits the network
BUSY = 0.9  # of the time; such a guess names no radio or wire that has less to do


class Bottleneck(NamedTuple):
    hop: Hop
    price: float
    part: float  # of the bound: the link's price × load, over the sum of those


def hop_loads(result: Result) -> dict[Hop, float]:
    """The rate of all sessions together, on each link and wire that carries any."""
    loads = defaultdict[tuple[str, str, int | None], float](float)
    for flow in result.flows:
        loads[flow.tx, flow.rx, flow.wire] += flow.rate
    return {Hop(*hop): load for hop, load in loads.items()}


def link_loads(result: Result) -> dict[Link, float]:
    """The same for the radio links alone."""
    return {(tx, rx): load for (tx, rx, wire), load in hop_loads(result).items() if wire is None}


def sites_of(scenario: Scenario, hop: Hop) -> tuple[int, int]:
    return scenario.site_named(hop.tx), scenario.site_named(hop.rx)


def airtimes(result: Result) -> tuple[dict[Link, float], dict[str, float]]:
    """The share of the time for which each scheduled link is on, and each of their nodes."""
    links, nodes = defaultdict[Link, float](float), defaultdict[str, float](float)
    for slot in result.schedule:
        for link in slot.links:
            links[link.tx, link.rx] += slot.share
    for (tx, rx), share in links.items():
        nodes[tx] += share
        nodes[rx] += share
    return dict(links), dict(nodes)


def gateways(scenario: Scenario) -> list[int]:
    """The sites at which a good part of the sessions start or end."""
    many = max(3, len(scenario.sessions) // 50)
    shared = [group for group in commodities(scenario.sessions) if len(group.sessions) >= many]
    return sorted({node for group in shared for node in group.roots.tolist()})


def worst_first(scenario: Scenario, rates: Sequence[SessionRate]) -> list[int]:
    """The reachable sessions by rate over weight; of equals, those with the most hops first."""

    def rank(k: int) -> tuple[float, float]:
        return float(f"{rates[k].rate / scenario.sessions[k].weight:.5g}"), -(rates[k].hops or 0)

    return sorted((k for k, session in enumerate(rates) if session.reachable), key=rank)


def held_back(scenario: Scenario, result: Result) -> set[int]:
    """The sessions that the network limits. Prices say nothing of one that has its `max_rate`."""
    pairs = enumerate(zip(scenario.sessions, result.sessions, strict=True))
    return {k for k, (s, got) in pairs if got.reachable and got.rate < 0.999 * s.max_rate}


def gap_of(result: Result) -> float:
    return 1.0 if result.gap is None else result.gap


def price_gap(scenario: Scenario, result: Result, part: Result | Level) -> float:
    """The gap that the prices of a result, or of one of its max-min levels, leave.

    The last level of an unfinished solve has all the sessions that were still rising. If its
    bound is only the max_rate of one of them, the prices prove nothing of the others.
    """
    if isinstance(part, Result):
        return gap_of(part)
    if part is result.levels[-1] and result.status not in ("optimal", "within_gap"):
        sessions = (scenario.sessions[k] for k in part.sessions)
        if any(0.999 * s.max_rate <= s.weight * part.value for s in sessions):
            return 1.0
    return 1 - part.value / part.upper_bound if part.upper_bound else 1.0


def credible_prices(
    scenario: Scenario, result: Result, part: Result | Level, loads: dict[Hop, float]
) -> Sequence[Price]:
    """The prices of a result or a level, but under a wide gap only those at busy equipment."""
    if price_gap(scenario, result, part) <= WIDE_GAP:
        return part.prices
    airtime = airtimes(result)[1]

    def busy(hop: Hop) -> float:
        if hop.wire is None:
            return max(airtime.get(hop.tx, 0.0), airtime.get(hop.rx, 0.0))
        return loads.get(hop, 0.0) / scenario.wires[hop.wire].rate

    return [price for price in part.prices if busy(price.hop) >= BUSY]


def bottlenecks(scenario: Scenario, result: Result) -> list[Bottleneck]:
    """The links on which the traffic pays most, so that more capacity is worth most there."""
    held = held_back(scenario, result)
    levels = (level for level in result.levels if held.intersection(level.sessions))
    level, loads = next(levels, result), hop_loads(result)
    prices = credible_prices(scenario, result, level, loads) if held else ()
    paid = [(price.price * loads.get(price.hop, 0.0), price) for price in prices]
    total = sum(amount for amount, _ in paid)
    return [
        Bottleneck(price.hop, price.price, amount / total)
        for amount, price in sorted(paid, key=lambda row: -row[0])
        if amount > 0
    ]


def main_bottlenecks(scenario: Scenario, result: Result) -> list[Bottleneck]:
    """The fewest links that make up most of the bound. Among known capacities, all are few."""
    links, part = bottlenecks(scenario, result), 0.0
    for count, link in enumerate(links if scenario.capacities is None else (), start=1):
        if (part := part + link.part) >= MOST_OF_BOUND:
            return links[:count]
    return links


def bottleneck_name(result: Result) -> str:
    return "bottleneck" if gap_of(result) <= WIDE_GAP else "likely bottleneck"
