"""A result in words, on one screen: rates, routes, schedule and bottlenecks."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from statelink.cli.output import columns
from statelink.result import traffic
from statelink.result.limits import limits_of
from statelink.result.model import OPTIMAL_GAP, AntennaState, Result, ScheduledLink, SessionRate
from statelink.result.states import ranked_slots
from statelink.result.wording import (
    amount,
    counted,
    fair_rate,
    figure,
    mbps,
    rate_text,
    session_text,
    unit,
)
from statelink.scenario.model import Scenario

FEW_SESSIONS = 6  # of more, only the worst-served are listed, and no routes or slots
MOST_LIMITS = 10
MOST_ROWS, MOST_ROUTES, MOST_HOPS, MOST_LETTERS = 5, 3, 8, 72

STATUS = {
    "optimal": "optimal",
    "within_gap": "within the gap asked for",
    "time_limit": "stopped at the time limit",
    "work_limit": "stopped at the limit on work",
    "stalled": "stalled",
    "interrupted": "interrupted",
    "heuristic": "heuristic",
}


def summarise(scenario: Scenario, result: Result) -> Iterator[str]:
    yield from _headline(scenario, result)
    tables = [session_table(scenario, result.sessions)]
    if result.flows and len(result.sessions) <= FEW_SESSIONS:
        tables += [_routes(scenario, result), _schedule(scenario, result)]
    elif result.flows and not scenario.built_keys:
        tables.append(_busiest(scenario, result))
    tables.append((limits_in_words if scenario.built_keys else _bottlenecks)(scenario, result))
    tables[-1] = tables[-1] or without_limits(result)
    for table in filter(None, tables):
        yield from ("", *table)


def without_limits(result: Result) -> list[str]:
    """Why no bottleneck is named, if a wide gap is the cause."""
    if result.prices and traffic.gap_of(result) > traffic.WIDE_GAP:
        return ["No bottleneck is named, as the gap is too wide to tell. Allow more time."]
    return []


def in_brief(scenario: Scenario, result: Result) -> list[str]:
    """The rate that the objective maximises, and the status unless that is optimal."""
    rate = list(_fair_rate(scenario, result)) or [_throughput(scenario, result)]
    return rate if result.status == "optimal" else [*rate, *_status(scenario, result)]


def _headline(scenario: Scenario, result: Result) -> Iterator[str]:
    yield from _fair_rate(scenario, result)
    yield _throughput(scenario, result)
    if (name := _maximised(scenario, result)) and result.objective != "max-min":
        yield f"{name.capitalize()}: {figure(result.value)}"
    yield from _status(scenario, result)
    seconds, rounds = result.stats.cpu_seconds, counted(result.stats.iterations, "round")
    yield f"Solved by {result.algorithm} in {seconds:.2f} CPU s, {rounds}"


def _maximised(scenario: Scenario, result: Result) -> str | None:
    """The name of the result's value, unless that is the throughput."""
    weighted = any(session.weight != 1 for session in scenario.sessions)
    names = {"max-min": "fair rate", "proportional": "sum of logs"}
    return names.get(result.objective, "weighted sum" if weighted else None)


def _throughput(scenario: Scenario, result: Result) -> str:
    return f"Throughput: {rate_text(scenario, result.throughput)}"


def _status(scenario: Scenario, result: Result) -> Iterator[str]:
    if result.upper_bound is None:
        yield f"Status: {STATUS[result.status]}; no upper bound is proved"
        return
    gap = "" if result.status == "optimal" else f", gap {gap_text(result.gap or 0)}"
    bound = figure(result.upper_bound)
    if scenario.radio.bandwidth_mhz and result.objective != "proportional":
        bound += " bit/s/Hz"
    if name := _maximised(scenario, result):
        bound += f" on the {name}"
    yield f"Status: {STATUS[result.status]}; upper bound {bound}{gap}"
    if result.levels and result.status != "optimal" and (result.gap or 0) <= OPTIMAL_GAP:
        yield "The fair rate is proved; the better-served sessions might still get more"


def _fair_rate(scenario: Scenario, result: Result) -> Iterator[str]:
    """A least rate that is only some session's `max_rate` says nothing of the network."""
    if not (fair := fair_rate(scenario, result)):
        return
    yield f"Fair rate: {rate_text(scenario, fair[0])}, {fair[1]}"
    held = traffic.held_back(scenario, result)
    least = min((result.sessions[k].rate / scenario.sessions[k].weight for k in held), default=0)
    if result.objective == "max-min" and least > 1.001 * result.value > 0:
        yield f"That is a max_rate. The least of the other sessions is {rate_text(scenario, least)}"


def gap_text(gap: float) -> str:
    return f"{100 * gap:.3g}%" if gap > OPTIMAL_GAP else "0%"


def shown_sessions(scenario: Scenario, rates: Sequence[SessionRate]) -> tuple[str, list[int]]:
    """A heading, and the sessions to list under it."""
    if len(rates) <= FEW_SESSIONS:
        return "session", list(range(len(rates)))
    return "worst-served", traffic.worst_first(scenario, rates)[:MOST_ROWS]


def other_sessions(scenario: Scenario, rates: Sequence[SessionRate], shown: list[int]) -> list[str]:
    """What a table of the `shown` sessions leaves out."""
    rest = [rate for k, rate in enumerate(rates) if k not in shown]
    lost, lines = [rate for rate in rest if not rate.reachable], []
    if served := sorted(rate.rate for rate in rest if rate.reachable):
        least, median, most = (amount(scenario, served[k]) for k in (0, len(served) // 2, -1))
        spread = f"all at {least}" if least == most else f"from {least} to {most}, median {median}"
        lines.append(f"  and {len(served):,} more, {spread}")
    if lost:
        lines.append(f"  {len(lost):,} with no route, such as {session_text(lost[0])}")
    return lines


def session_table(scenario: Scenario, rates: Sequence[SessionRate]) -> list[str]:
    (heading, shown), rows = shown_sessions(scenario, rates), []
    for rate in (rates[k] for k in shown):
        hops = f"{rate.hops:.1f}" if rate.hops else "-" if rate.reachable else "unreachable"
        in_mbps = [] if rate.rate_mbps is None else [mbps(rate.rate_mbps)]
        rows.append([session_text(rate), *in_mbps, figure(rate.rate), hops])
    header = [heading, *(["Mbit/s"] if scenario.radio.bandwidth_mhz else []), "bit/s/Hz", "hops"]
    return [*columns(header, rows, "<>>>"[: len(header)]), *other_sessions(scenario, rates, shown)]


def _busiest(scenario: Scenario, result: Result) -> list[str]:
    """The gateways, or else the nodes that are on the air longest."""
    airtime, carried = traffic.airtimes(result)[1], defaultdict[str, float](float)
    for link, rate in traffic.link_loads(result).items():
        for node in link:
            carried[node] += rate
    hubs = [scenario.nodes[i].id for i in traffic.gateways(scenario)]
    nodes = sorted(hubs or airtime, key=lambda node: -round(airtime.get(node, 0.0), 6))
    rows = [
        [i, amount(scenario, carried[i]), f"{airtime.get(i, 0.0):.0%}"] for i in nodes[:MOST_ROWS]
    ]
    header = ["gateway" if hubs else "busiest node", f"{unit(scenario)} in and out", "on the air"]
    return columns(header, rows, "<>>") + _more(len(hubs) - MOST_ROWS)


def _more(count: int, rest: str = "") -> list[str]:
    return [f"  and {count:,} more{rest}"] if count > 0 else []


def _routes(scenario: Scenario, result: Result) -> list[str]:
    rows = []
    carrying = [k for k, session in enumerate(result.sessions) if session.rate > 0]
    for k in carrying:
        left: dict[str, dict[str, float]] = defaultdict(dict)
        for flow in result.flows:
            if flow.session == k:
                tx, rx = scenario.names(traffic.sites_of(scenario, flow.hop))
                left[tx][rx] = left[tx].get(rx, 0.0) + flow.rate
        session = result.sessions[k]
        rest = session.rate
        for _ in range(min(MOST_ROUTES, FEW_SESSIONS // len(carrying))):
            width, path = _widest_path(left, session.sources, set(session.destinations))
            if width > 1e-6 * session.rate:
                rest -= width
                for tx, rx in pairwise(path):
                    left[tx][rx] -= width
                if len(path) > MOST_HOPS + 1:
                    path[4:-3] = [f"({len(path) - 7} nodes)"]
                rows.append([amount(scenario, width), " → ".join(path)])
        if rest > 1e-4 * session.rate:
            rows[-1][1] += f"  (and {amount(scenario, rest)} on other routes)"
    return columns([unit(scenario), "route"], rows, "><")


def _widest_path(
    flows: dict[str, dict[str, float]], sources: Sequence[str], ends: set[str]
) -> tuple[float, list[str]]:
    queue, done = sorted((-math.inf, [source]) for source in sources), set()
    while queue:
        narrowness, path = heapq.heappop(queue)
        if path[-1] in ends:
            return -narrowness, path
        if path[-1] not in done:
            done.add(path[-1])
            for peer, rate in flows[path[-1]].items():
                heapq.heappush(queue, (max(narrowness, -rate), [*path, peer]))
    return 0.0, []


def _schedule(scenario: Scenario, result: Result) -> list[str]:
    slots, rows = ranked_slots(result), []
    for number, slot in enumerate(slots[:MOST_ROWS], start=1):
        links = [_link_text(scenario, link) for link in slot.links]
        while len(links) > 1 and len(", ".join(links)) > MOST_LETTERS:
            links.pop()
        links += [f"{len(slot.links) - len(links)} more"] if len(slot.links) > len(links) else []
        rows.append([slot.medium or "", str(number), f"{slot.share:.1%}", ", ".join(links)])
    apart = len({slot.medium for slot in slots}) > 1
    if rest := slots[MOST_ROWS:]:
        share = "" if apart else f"{sum(slot.share for slot in rest):.1%}"
        rows.append(["", "", share, f"{'and' if apart else 'in'} {len(rest)} more"])
    header = ["medium", "slot", "share", "links on together, with their antenna states"]
    shown = slice(0 if apart else 1, None)
    return columns(header[shown], (row[shown] for row in rows), "<>><"[shown]) if rows else []


def _link_text(scenario: Scenario, link: ScheduledLink) -> str:
    """Only the parts of a state that the node has a choice of are named."""

    def end(node: str, state: AntennaState) -> str:
        antenna = scenario.nodes[scenario.index[node]].antenna
        parts = [] if state.pattern == "omni" else [state.pattern]
        parts += [f"{state.polarization_deg:g}°"] if len(antenna.polarizations_deg) > 1 else []
        parts += [f"ch{state.channel}"] if antenna.channels > 1 else []
        parts += [f"-{state.backoff_db:g} dB"] if state.backoff_db else []
        return f"{node}[{' '.join(parts)}]" if parts else node

    return f"{end(link.tx, link.tx_state)} → {end(link.rx, link.rx_state)}"


def _bottlenecks(scenario: Scenario, result: Result) -> list[str]:
    links = traffic.bottlenecks(scenario, result)
    rows = [
        [f"{b.hop.tx} → {b.hop.rx}", f"{b.price:.3g}", f"{b.part:.0%}"] for b in links[:MOST_ROWS]
    ]
    header = [traffic.bottleneck_name(result), "price", "part of the bound"]
    rest = f", with {sum(link.part for link in links[MOST_ROWS:]):.0%}"
    return columns(header, rows, "<>>") + _more(len(links) - MOST_ROWS, rest) if rows else []


def limits_in_words(scenario: Scenario, result: Result, flag: str = "--limits") -> list[str]:
    """`flag` is the one that writes the whole table."""
    limits, rows = limits_of(scenario, result), []
    for limit in limits[:MOST_LIMITS]:
        rates = " to ".join(dict.fromkeys(amount(scenario, r) for r in (limit.least, limit.most)))
        few = len(result.sessions) <= FEW_SESSIONS
        whom = [session_text(result.sessions[k]) for k in limit.sessions] if few else limit.sites
        more = f" and {len(whom) - 1:,} more" * (len(whom) > 1)
        load = amount(scenario, limit.load), f"{limit.busy:.0%}"
        doubt = " ?" * (limit.gap > traffic.WIDE_GAP)
        rows.append([f"{limit.kind} {limit.name}{doubt}", *load, rates, whom[0] + more])
    each = unit(scenario)
    header = [traffic.bottleneck_name(result), f"load ({each})", "busy", f"{each} each", "for"]
    rest = _more(len(limits) - MOST_LIMITS, f"; {flag} FILE.csv lists them all")
    if any(limit.busy < 0.995 for limit in limits[:MOST_LIMITS]) and result.status == "optimal":
        rest.append("  A radio that is not always busy has to share the air with its neighbours.")
    if any(limit.gap > traffic.WIDE_GAP for limit in limits[:MOST_LIMITS]):
        rest.append("  ? It is busy, but is not proved to be the limit. Allow more time.")
    if result.levels and len({f"{limit.least:.5g}" for limit in limits}) > 1:
        rest.append("  Each limit holds while the worse-served sessions above it keep their rates.")
    return columns(header, rows, "<>>><") + rest if rows else []
