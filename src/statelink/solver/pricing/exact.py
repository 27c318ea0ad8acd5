"""The pricer of `exact`: many cheap columns a round, and long searches only to end the run."""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np

from statelink.arrays import Floats
from statelink.graph.links import Column
from statelink.slots.interface import InterferenceModel
from statelink.solver.column_generation import Stage
from statelink.solver.master.network import Network, Pieces
from statelink.solver.master.plan import Plan
from statelink.solver.master.restricted import IMPROVES, Duals
from statelink.solver.pricing.absent_links import open_routes
from statelink.solver.pricing.proofs import Prover

# Each of these buys better columns, and so fewer rounds, with more time in each round.
PARENTS = 40  # scheduled sets that local search starts from
KICKS_PER_LINK = 3  # of the scheduled sets' mean size
MORE_FOR_BEST = 16  # times the kicks, for the heaviest set
MOST_KICKS = 4000  # for that set, since no clock is looked at between them
RECALLED = 20  # sets from long searches that are tried again

GUESSES = 12  # parents in a round of `guess`; more rounds with fewer do about as well
SMOOTHING = 0.8  # a round, of its mean prices; 0 needs about twice the rounds on 250 nodes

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
        self._mean: tuple[Floats, Floats] | None = None  # of the prices, and of `Duals.sessions`

    def price(self, stage: Stage, plan: Plan, duals: Duals) -> list[Column]:
        network, prover, clock = stage.network, self._prover, stage.clock
        prices, routes = _prices_and_routes(stage, plan, duals)
        if not prices[: network.radio_links].any():
            stage.prove(prices, 0.0)
            return routes
        self._traffic = TRAFFIC_FADE * self._traffic + plan.flows.sum(axis=0)
        scheduled = _in_priced_media(network, plan.columns, prices)
        parents = self._parents(network, scheduled)
        kicks = 0 if prover.easy else _kicks(network, prices, parents)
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
            excess = _excess(pieces, duals)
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

    def guess(self, stage: Stage, plan: Plan, duals: Duals) -> list[Column]:
        """Columns from local search alone, or none if none of them improves the master.

        It searches under a running mean of the prices, which swing widely from round to round.
        """
        network, clock = stage.network, stage.clock
        prices, routes = _prices_and_routes(stage, plan, duals)
        if not prices[: network.radio_links].any():
            stage.prove(prices, 0.0)
            return routes
        latest = prices, duals.sessions
        mean, needed = (
            SMOOTHING * old + (1 - SMOOTHING) * new
            for old, new in zip(self._mean or latest, latest, strict=True)
        )
        self._mean = network.shrink(mean, needed, clock, 1), needed
        parents = self._parents(network, _in_priced_media(network, plan.columns, prices))
        for searched in (self._mean[0], prices):
            local, kicks = (
                self.model.priced(searched, self._rng),
                _kicks(network, searched, parents),
            )
            found = [local.improve(clock, slot, kicks) for slot in clock.during(parents[:GUESSES])]
            pieces = network.pieces(prices, found)
            if routes or (_excess(pieces, duals) > 0).any():
                return routes + [pieces.column(k) for k in range(len(pieces.slot))]
        return []

    def _parents(self, network: Network, scheduled: list[Column]) -> list[Column]:
        """Slots that each join one scheduled set of every medium, drawn at random."""
        media, by_medium = network.media_of(scheduled), defaultdict(list)
        for k in self._rng.permutation(len(scheduled)):
            by_medium[media[k]].append(scheduled[k])
        return [
            np.sort(np.concatenate([sets[k % len(sets)] for sets in by_medium.values()]))
            for k in range(min(max(map(len, by_medium.values()), default=0), PARENTS))
        ] or [np.empty(0, np.int64)]


def _prices_and_routes(stage: Stage, plan: Plan, duals: Duals) -> tuple[Floats, list[Column]]:
    """A round's first steps: thin the master out, and price every link as low as will do."""
    if stage.master:
        stage.master.retire(plan, duals)
    prices, routes = open_routes(stage, duals)
    return stage.network.shrink(prices, duals.sessions, stage.clock), routes


def _in_priced_media(network: Network, columns: list[Column], prices: Floats) -> list[Column]:
    priced = network.medium[prices[: network.radio_links] > 0]
    return [columns[k] for k in np.flatnonzero(np.isin(network.media_of(columns), priced))]


def _kicks(network: Network, prices: Floats, parents: list[Column]) -> int:
    priced_links = np.mean([np.count_nonzero(prices[network.links.link[p]]) for p in parents])
    return math.ceil(KICKS_PER_LINK * priced_links)


def _excess(pieces: Pieces, duals: Duals) -> Floats:
    """By how much each piece outweighs what it takes to improve the master."""
    return pieces.weight - (duals.slot + (IMPROVES - 1) * duals.slot.sum())[pieces.medium]
