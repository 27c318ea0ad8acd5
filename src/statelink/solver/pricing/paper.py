"""The pricers of the paper's algorithms: SP solved exactly, or by sequential fixing."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from statelink.arrays import Floats, Ints
from statelink.clock import Clock
from statelink.graph.links import Column
from statelink.lp.program import Backend
from statelink.slots.protocol.heaviest import milp_heaviest, search_heaviest
from statelink.slots.protocol.local_search import LocalSearch
from statelink.slots.protocol.milp import pairwise_program, receiver_program
from statelink.slots.protocol.view import View, restrict, weighted
from statelink.solver.column_generation import Stage
from statelink.solver.master.plan import Plan
from statelink.solver.master.restricted import Duals
from statelink.solver.pricing.absent_links import open_routes

IMPROVES = 1.0 + 1e-8  # a column must beat γ by more than CBC's own error
SEARCHED_SETS = 20  # columns from one search; more save rounds, and slow the master down
KICKS = 10  # of local search from each scheduled set, which trade time for better columns

Attempts = Iterator[list[Column]]


class MilpPricer:
    """SP solved exactly: searches propose columns, and the backend's MILP gives the closing proof.

    `printed` keeps the master's duals as they are, and adds one column a round. Under the paper's
    stopping rule no round is known to be the last, so the search's own proof closes.
    """

    def __init__(self, view: View, backend: Backend, printed: bool) -> None:
        self.view, self.backend, self.printed = view, backend, printed

    def price(self, stage: Stage, plan: Plan, duals: Duals) -> list[Column]:
        links, routes = stage.network.links, list[Column]()
        if self.printed:  # a link's cheapest state sets distances, and only lightens sets
            prices = np.minimum.reduceat(duals.prices, links.link_start[:-1])
            weight = duals.prices * links.capacity
        else:
            prices, routes = open_routes(stage, duals)
            prices = stage.network.shrink(prices, duals.sessions, stage.clock)
            weight = stage.network.weights(prices)
        due = duals.slot[0] * IMPROVES
        for sets in self._attempts(stage, plan, prices, weighted(self.view, weight)):
            if better := [found for found in sets if weight[found].sum() > due]:
                return routes + better
        return routes

    def _attempts(self, stage: Stage, plan: Plan, prices: Floats, priced: View) -> Attempts:
        """Heavy sets under the weights z·c of equation (8), until some improve the master."""
        heaviest = search_heaviest(priced, stage.clock)
        closing = stage.would_close(stage.bound_from(prices, heaviest.bound))
        if closing and not stage.method.paper_rule:
            heaviest = milp_heaviest(priced, stage.clock, self.backend)
        stage.prove(prices, heaviest.bound)
        if self.printed or not heaviest.sets:
            yield heaviest.sets[:1]
        else:
            local = LocalSearch(priced, np.random.default_rng(stage.journal.iterations))
            yield heaviest.sets[:SEARCHED_SETS] + [local.improve(c, KICKS) for c in plan.columns]


class FixingPricer(MilpPricer):
    """The ε-bounded method of section II: SP's LP relaxation gives a bound, and is rounded.

    The largest x is fixed at 1, its neighbours at 0, and the rest is solved again. The method
    stalls at the first column that does not improve the master, however wide its gap is.
    """

    def _attempts(self, stage: Stage, plan: Plan, prices: Floats, priced: View) -> Attempts:
        free, fixed = priced, list[int]()
        while len(free.vertex) and not stage.closed:
            x = self._relaxed(free, stage.clock)
            if x is None:
                return
            if not fixed:
                stage.prove(prices, float(free.weight @ x))
            pick = int(np.lexsort((-free.weight, -x.round(6)))[0])
            fixed.append(int(free.vertex[pick]))
            free = restrict(free, _compatible(free, pick))
        yield [np.array(sorted(fixed), dtype=np.int64)]

    def _relaxed(self, view: View, clock: Clock) -> Floats | None:
        """The x of SP's LP relaxation, or None if the clock expires first."""
        if self.printed and _all_halves(view):
            return np.full(len(view.vertex), 0.5)
        program = pairwise_program(view) if self.printed else receiver_program(view)[0]
        solution = self.backend.linear(program).solve(clock)
        return None if solution is None else solution.x[: len(view.vertex)]


class GuaranteedPricer(FixingPricer):
    """Where rounding finds no better column, SP is solved exactly. So a gap of ε is reached."""

    def _attempts(self, stage: Stage, plan: Plan, prices: Floats, priced: View) -> Attempts:
        yield from super()._attempts(stage, plan, prices, priced)
        if not stage.closed:
            yield from MilpPricer._attempts(self, stage, plan, prices, priced)


def _all_halves(view: View) -> bool:
    """Whether x = ½ everywhere is sure to be the only optimum of the pairwise relaxation.

    Its corners have x = 1 on an independent set, 0 on that set's neighbours, and ½ elsewhere.
    Such a corner is worse if each member is lighter than half of the other state-links at its two
    nodes, since no state-link touches the nodes of more than two members.
    """
    ends = np.r_[view.tx, view.rx]
    at_node = np.bincount(ends, np.tile(view.weight, 2))
    others = at_node[view.tx] + at_node[view.rx] - 2 * view.weight
    return bool((view.weight < others / 2).all())


def _compatible(view: View, v: int) -> Ints:
    ends, s, r = (view.tx[v], view.rx[v]), view.sender[v], view.receiver[v]
    return np.flatnonzero(
        ~np.isin(view.tx, ends)
        & ~np.isin(view.rx, ends)
        & ~np.isin(view.receiver, view.out[view.out_start[s] : view.out_start[s + 1]])
        & ~np.isin(view.sender, view.into[view.into_start[r] : view.into_start[r + 1]])
    )
