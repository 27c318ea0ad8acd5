"""Deciding whether any slot weighs as much as a limit."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from itertools import count
from typing import NamedTuple, assert_never

import numpy as np

from statelink.arrays import Floats
from statelink.clock import Clock
from statelink.result.gap import rounding_error
from statelink.verification.candidates import (
    Candidates,
    connected_groups,
    independent_groups,
    priced_state_links,
    rows_by,
)
from statelink.verification.protocol_search import Group
from statelink.verification.sinr_group import SinrGroup
from statelink.verification.topology import Link, Topology

# Weights are scaled so that the limit is this. Under the protocol model they are also rounded up to
# whole numbers, whose sums are exact in floating point, so that search needs no tolerance.
LIMIT = 2.0**49
UP = 1 + 2.0**-50  # takes a sum of products to the safe side of its rounding
MOST_SLACK = 0.1  # on a suffix's bound; more ends its search sooner, but prunes the next ones less
TURNS_BEFORE_MILP = 2000  # sooner helps a winding network, and wastes time on a crowd
TURNS_PER_BRANCH = 2  # what a branch of the MILP is taken to cost, so that it gets a fair share

Bounds = tuple[float, float]  # the weight of a slot that was found, and one that none exceeds


class FromMilp(float):
    """A bound that rests on HiGHS's, and so on its tolerances."""


class _Rules(NamedTuple):
    """How the slots of one interference model are weighed."""

    rounded_up: Callable[[Floats], Floats]  # weights that no rounding in the search can undercut
    groups: Callable[[Candidates], list[Candidates]]  # independent ones, the largest last
    search: Callable[[Candidates, float, float], Iterator[Bounds]]  # given a cutoff and a slack


def weigh(
    topology: Topology, prices: Mapping[Link, float], limit: float, clock: Clock, known: float = 0
) -> Bounds:
    """Decide whether a slot and the wires weigh `limit` or more, before the clock expires.

    `known` is a weight that they have with some slot. It only guides the search.
    """
    wires = {link: price for link, price in prices.items() if link in topology.wires}
    wired = UP * math.fsum(price * topology.wires[link] for link, price in wires.items())
    if wired >= limit:
        return wired, np.inf
    radio, left = {link: prices[link] for link in prices.keys() - wires.keys()}, limit - wired
    bounds = _weigh_slots(topology, radio, left, clock, max(known - wired, 0.0))
    found, most = (
        max(weight + wired, limit)
        if weight >= left
        else min(weight + wired, math.nextafter(limit, 0))
        for weight in bounds
    )
    return found, FromMilp(most) if isinstance(bounds[1], FromMilp) else most


def _weigh_slots(
    topology: Topology, prices: Mapping[Link, float], limit: float, clock: Clock, known: float
) -> Bounds:
    if not prices:
        return 0.0, 0.0
    priced = priced_state_links(topology, prices)
    if priced.weight.max() >= limit:
        return float(priced.weight.max()), np.inf
    rules = _rules(topology, clock)
    priced = priced._replace(weight=rules.rounded_up(priced.weight / limit * LIMIT))
    slack = min(limit / known - 1, MOST_SLACK) if known else 0.0
    found, most, by_milp = 0.0, priced.plain_bound(), False
    if most >= LIMIT and not clock.expired:
        groups, most = rules.groups(priced), 0.0
        for group in groups:
            # The others' optima are known by then, so the largest need only answer yes or no.
            cutoff = LIMIT - 1 - most if group is groups[-1] else 0.0
            low, high, turns = 0.0, group.plain_bound(), rules.search(group, cutoff, slack)
            while high > max(low, cutoff) and found + low < LIMIT and not clock.expired:
                bounds = next(turns)
                low, high = max(low, bounds[0]), min(high, bounds[1])
                if 0 < cutoff < low:
                    break
            found, most = found + low, most + high
            by_milp |= isinstance(high, FromMilp)
    if most >= LIMIT > found and not clock.expired:  # the last digit decides, so nothing is proved
        found = most
    return found / LIMIT * limit, (FromMilp if by_milp else float)(most / LIMIT * limit)


def _rules(topology: Topology, clock: Clock) -> _Rules:
    match topology.scenario.slot_rule:
        case "protocol":
            return _Rules(
                lambda weight: np.floor(weight) + 1,
                lambda priced: independent_groups(topology, priced, clock),
                lambda group, cutoff, slack: _race(topology, group, cutoff, slack, clock),
            )
        case "sinr":
            error = 3 * rounding_error(len(topology.hears), 0)  # of an SINR, its rate and their sum
            return _Rules(
                lambda weight: weight * (1 + error),
                lambda priced: _by_band(topology, priced),
                lambda group, cutoff, slack: _under_sinr(
                    SinrGroup(topology, group, clock), cutoff, slack
                ),
            )
        case "matching":
            return _Rules(
                lambda weight: np.floor(weight) + 1,
                lambda priced: connected_groups(priced, zip(priced.tx, priced.rx, strict=True)),
                lambda group, cutoff, slack: _heaviest_matching(group),
            )
        case unknown:
            assert_never(unknown)


def _by_band(topology: Topology, priced: Candidates) -> list[Candidates]:
    bands = rows_by(topology.scenario.band[priced.tx]).values()
    return [priced.take(rows) for rows in sorted(bands, key=len)]


def _under_sinr(group: SinrGroup, cutoff: float, slack: float) -> Iterator[Bounds]:
    """This search answers yes or no. With no cutoff, it must beat each slot that it finds."""
    if cutoff > 0:
        yield from group.decide(cutoff, slack)
    best = float(group.links.weight.max())
    while True:
        for found, bound in group.decide(best, slack):
            yield max(found, best), bound
            if found > best:
                best = found
                break


def _heaviest_matching(group: Candidates) -> Iterator[Bounds]:
    """By Edmonds' method. With whole weights, networkx checks its answer against the dual's."""
    import networkx as nx

    graph, order = nx.Graph(), np.argsort(group.weight)  # the heavier direction comes last
    rows = np.c_[group.tx, group.rx, group.weight.astype(np.int64)][order].tolist()
    graph.add_weighted_edges_from(rows)
    weight = float(sum(graph.edges[pair]["weight"] for pair in nx.max_weight_matching(graph)))
    yield weight, weight


def _race(
    topology: Topology, group: Candidates, cutoff: float, slack: float, clock: Clock
) -> Iterator[Bounds]:
    """Searches in different orders take turns. If none ends, a MILP gets ever longer turns too."""
    waiting = Group(topology, group).searches(cutoff, slack)
    running, milp_due = list[Iterator[Bounds]](), TURNS_BEFORE_MILP
    for turn in count(1):
        new = next(waiting, None)
        running.append(new or running.pop(0))
        yield next(running[-1])
        if turn == milp_due and len(running) > 1:
            from statelink.verification.milp import bound_by_milp

            branches = turn // TURNS_PER_BRANCH
            yield 0.0, FromMilp(bound_by_milp(topology, group, cutoff, clock, branches))
            milp_due *= 4
