"""From each commodity's flow to each session's routes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from statelink.arrays import Floats
from statelink.clock import Clock
from statelink.errors import warn_of_fallback
from statelink.graph.links import Links
from statelink.lp import highs
from statelink.lp.program import RoundingError
from statelink.scenario.commodities import Commodity
from statelink.solver.master.network import Network
from statelink.solver.master.plan import Plan
from statelink.solver.master.restricted import Master
from statelink.solver.objectives.goal import Goal

HOP_COST = 1e-4  # of a unit of rate, so that none is given up for fewer hops
ROUNDING = 1e-10  # of the largest supply; a smaller shortfall is made up by lengthening slots
DUST = 1e-14  # of a session's rate; a route that carries less is the LP's rounding


class Route(NamedTuple):
    session: int
    links: list[int]
    rate: float


def find_routes(network: Network, plan: Plan, supply: Floats, clock: Clock) -> list[Route]:
    """Routes for the plan's rates that fit, but for `ROUNDING`, into each link's `supply`.

    They have the fewest hops if that can be found before the clock expires.
    """
    own = _decompose(network, plan.rates, plan.flows, supply)
    if (flows := _fewest_hops(network, plan.rates, supply, clock)) is not None:
        short = _decompose(network, plan.rates, flows, supply)
        before, after = (rates_of(routes, len(plan.rates)) for routes in (own, short))
        if (after >= before * (1 - 1e-13)).all():
            return short
    return own


def rates_of(routes: list[Route], sessions: int) -> Floats:
    rates = np.zeros(sessions)
    for route in routes:
        rates[route.session] += route.rate
    return rates


def load_of(routes: list[Route], links: int) -> Floats:
    used = np.array([link for route in routes for link in route.links], np.int64)
    rates = np.repeat([route.rate for route in routes], [len(route.links) for route in routes])
    return np.bincount(used, rates, links).astype(float)


def _fewest_hops(network: Network, rates: Floats, supply: Floats, clock: Clock) -> Floats | None:
    """Flows by commodity and link, from an LP over the wires and the scheduled links alone."""
    links, whole = np.flatnonzero(supply), network.links
    if not len(links) or not rates.any() or clock.expired:
        return None
    radio = links[links < network.radio_links]
    lit = Links(whole.node_ids, whole.link_tx[radio], whole.link_rx[radio], supply[radio])
    goal = Goal("sum", np.ones(len(rates)), np.zeros(len(rates)), rates)
    master = Master(network.over(lit), goal, highs, hop_cost=HOP_COST)
    master.add([np.arange(len(radio))])
    try:
        solved = master.solve(clock)
    except RoundingError as error:
        warn_of_fallback(error, "the routes may have more hops than they need")
        solved = None
    if solved is None:
        return None
    flows = np.zeros((len(network.commodities), len(supply)))
    flows[:, links] = solved[0].flows
    return flows


def _decompose(network: Network, rates: Floats, flows: Floats, supply: Floats) -> list[Route]:
    """Split the flows into routes, and thin those that overload a link by more than `ROUNDING`."""
    routes = [
        route
        for commodity, flow in zip(network.commodities, flows, strict=True)
        for route in _paths(network, commodity, rates, np.where(supply > 0, flow, 0.0))
    ]
    found = rates_of(routes, len(rates))

    def near(have: Floats, need: Floats) -> NDArray[np.bool_]:
        return need - have < np.minimum(ROUNDING * supply.max(), 1e-3 * have)

    whole = np.divide(rates, found, out=np.ones(len(rates)), where=near(found, rates))
    routes = [route._replace(rate=route.rate * whole[route.session]) for route in routes]
    load = load_of(routes, len(supply))
    fits = np.divide(
        supply, load, out=np.ones(len(load)), where=(load > supply) & ~near(supply, load)
    )
    return [r._replace(rate=r.rate * fits[r.links].min()) for r in routes]


def _paths(network: Network, commodity: Commodity, rates: Floats, flow: Floats) -> Iterator[Route]:
    """Walk from each leaf along the widest links left. Slow sessions go first, to lose least."""
    (tail, head), used = network.ends(commodity), np.flatnonzero(flow)
    left: dict[int, dict[int, float]] = defaultdict(dict)  # by node and link out of it
    for node, link, rate in zip(
        tail[used].tolist(), used.tolist(), flow[used].tolist(), strict=True
    ):
        left[node][link] = rate
    roots = set(commodity.roots.tolist())

    def take(steps: list[tuple[int, int]], most: float) -> float:
        width = min(most, *(left[node][link] for node, link in steps))
        for node, link in steps:
            left[node][link] -= width
            if left[node][link] <= 0:
                del left[node][link]
        return width

    for k in np.argsort(rates[commodity.sessions], kind="stable").tolist():
        session, leaf = int(commodity.sessions[k]), int(commodity.leaves[k])
        owed = rate = float(rates[session])
        while owed > DUST * rate and left[leaf]:
            node, walk = leaf, dict[int, int]()
            while node not in roots and node not in walk and left[node]:
                walk[node] = max(left[node], key=left[node].__getitem__)
                node = int(head[walk[node]])
            steps = list(walk.items())
            if node in walk:  # a cycle, which carries nothing anywhere
                take(steps[list(walk).index(node) :], np.inf)
            elif node not in roots:  # a dead end, left by rounding
                take(steps[-1:], np.inf)
            else:
                owed -= (width := take(steps, owed))
                if width > DUST * rate:
                    yield Route(session, list(walk.values()), width)
