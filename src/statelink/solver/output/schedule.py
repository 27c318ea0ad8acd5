"""From a master's solution to a schedule without detours, idle links or rounding errors."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from statelink.arrays import Floats, Ints, group
from statelink.clock import Clock
from statelink.graph.links import Column
from statelink.solver.master.network import Network
from statelink.solver.master.plan import Plan
from statelink.solver.output.routes import Route, find_routes, load_of, rates_of

LEAST_CUT = 1e-6  # of a slot; less is rounding
TINY = 1e-300


class Schedule(NamedTuple):
    """Unlike a `Plan`, this is feasible to the last digit, and its routes are by session."""

    rates: Floats
    routes: list[Route]
    columns: list[Column]  # longest first
    shares: list[float]


def schedule_of(network: Network, plan: Plan, clock: Clock) -> Schedule:
    """The same rates over the same slots, by the fewest hops, with unneeded links switched off."""
    shares = plan.shares.copy()
    owner, members, capacity = network.supply(plan.columns)
    link = network.links.link[members]

    wires = np.minimum(network.wires.capacity, 2 * plan.rates.sum() + TINY)  # to scale tolerances

    def supply() -> Floats:
        return np.r_[np.bincount(link, shares[owner] * capacity, network.radio_links), wires]

    routes = find_routes(network, plan, supply(), clock)
    # Lengthen slots by what rounding left their links short of, and take that from all rates alike.
    load = load_of(routes, len(network.tx))
    short = np.divide(load, supply(), out=np.ones(len(load)), where=load > supply())
    np.maximum.at(shares, owner, shares[owner] * short[link])
    start, order = group(network.media_of(plan.columns), network.media)
    times = map(math.fsum, np.split(shares[order], start[1:-1]))
    total = max(1.0, *times, *short[network.radio_links :])
    shares, routes = shares / total, [route._replace(rate=route.rate / total) for route in routes]
    gives = np.split(shares[owner] * capacity, np.cumsum([len(slot) for slot in plan.columns]))
    slots = _trimmed(network.links.link, plan.columns, shares, gives, supply(), load / total)
    ranked = sorted(slots, key=lambda members: (-slots[members], members))
    rates = rates_of(routes, len(plan.rates))
    return Schedule(rates, routes, [np.array(m) for m in ranked], [slots[m] for m in ranked])


def _trimmed(
    link: Ints,
    columns: list[Column],
    shares: Floats,
    gives: list[Floats],
    supply: Floats,
    load: Floats,
) -> dict[tuple[int, ...], float]:
    """Take each link out of the slots it can do without, short ones first, and merge twins.

    A slot is then shortened if all its links have time to spare, so that airtimes show the need.
    """
    spare, slots = supply * (1 - 1e-13) - load, dict[tuple[int, ...], float]()
    for k in np.argsort(shares, kind="stable"):
        links = link[columns[k]]
        idle = (load[links] == 0) | (gives[k] <= spare[links])
        spare[links[idle]] -= gives[k][idle]
        if members := tuple(columns[k][~idle].tolist()):
            unneeded = float((spare[links[~idle]] / np.maximum(gives[k][~idle], TINY)).min())
            unneeded = unneeded if unneeded > LEAST_CUT else 0.0
            spare[links[~idle]] -= unneeded * gives[k][~idle]
            slots[members] = slots.get(members, 0.0) + float(shares[k]) * (1 - unneeded)
    return slots
