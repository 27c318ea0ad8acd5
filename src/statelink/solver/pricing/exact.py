"""The pricer of `exact`: many cheap columns a round, and long searches only to end the run."""

from __future__ import annotations

import numpy as np

from statelink.arrays import Floats
from statelink.graph.links import Column
from statelink.slots.interface import InterferenceModel
from statelink.solver.column_generation import Stage
from statelink.solver.master.plan import Plan
from statelink.solver.master.restricted import Duals
from statelink.solver.pricing.local import (
    draw_parents,
    excess_of,
    in_priced_media,
    kicks_for,
    prices_and_routes,
)
from statelink.solver.pricing.proofs import Prover

# Each of these buys better columns, and so fewer rounds, with more time in each round.
MORE_FOR_BEST = 16  # times the kicks, for the heaviest set
MOST_KICKS = 4000  # for that set, since no clock is looked at between them
RECALLED = 20  # sets from long searches that are tried again

TRAFFIC_FADE = 0.8  # a round; nearer 1, new columns are filled up with links that have gone idle
LEAST_TRAFFIC = 1e-3  # of the top rate, for a link to be filled in; less makes the master denser


class ExactPricer:
    """Each round improves the scheduled sets by local search, and lets the `Prover` probe.

    Only when that finds no column, or a bound is in sight that would close the gap, does the exact
    search get more time. All effort is counted in steps, so a run repeats exactly.
    """

    def __init__(self, model: InterferenceModel) -> None:
        self.model, self._rng = model, np.random.default_rng(0)
        self._prover = Prover(model, self._rng)
        self._traffic: Floats | float = 0.0  # by link, fading over the rounds

    def price(self, stage: Stage, plan: Plan, duals: Duals) -> list[Column]:
        network, prover, clock = stage.network, self._prover, stage.clock
        prices, routes = prices_and_routes(stage, plan, duals)
        if not prices[: network.radio_links].any():
            stage.prove(prices, 0.0)
            return routes
        self._traffic = TRAFFIC_FADE * self._traffic + plan.flows.sum(axis=0)
        scheduled = in_priced_media(network, plan.columns, prices)
        parents = draw_parents(network, scheduled, self._rng)
        kicks = 0 if prover.easy else kicks_for(network, prices, parents)
        local = self.model.priced(prices, self._rng)
        starts = parents + prover.recall(stage, prices, RECALLED)
        cores = [local.improve(clock, start, kicks) for start in clock.during(starts)]
        effort = 1
        while not clock.expired:
            if effort > 1 or not prover.easy:
                best = int(network.weigh(prices, cores).argmax())
                cores[best] = local.improve(
                    clock, cores[best], min(MORE_FOR_BEST * effort * kicks, MOST_KICKS)
                )
            sets, exhausted = prover.search(stage, prices, duals, cores + scheduled, effort)
            cores += sets + [local.improve(clock, found, kicks) for found in clock.during(sets)]
            pieces = network.pieces(prices, cores)
            excess = excess_of(pieces, duals)
            if (excess > 0).any() or routes or exhausted or stage.closed:
                break
            effort *= 8
        if clock.expired:  # no master will be solved with these columns
            return []
        wanted = np.flatnonzero(self._traffic > LEAST_TRAFFIC * plan.rates.max())
        wanted = wanted[wanted < network.radio_links]
        for k in clock.during(np.flatnonzero(excess > 0).tolist()):
            parent, medium = parents[pieces.slot[k] % len(parents)], pieces.medium[k]
            parent = parent[network.medium[network.links.link[parent]] == medium]
            order = self._rng.permutation(wanted[network.medium[wanted] == medium])
            routes.append(
                self.model.complete(pieces.column(k), parent, order, prices, excess[k] / 2)
            )
        return routes
