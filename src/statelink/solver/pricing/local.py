"""Pricing by local search from the scheduled sets, which finds columns and proves nothing."""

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

# Each of these buys better columns, and so fewer rounds, with more time in each round.
PARENTS = 40  # scheduled sets that local search starts from
KICKS_PER_LINK = 3  # of the scheduled sets' mean size

GUESSES = 12  # parents in a round of `LocalPricer`; more rounds with fewer do about as well
SMOOTHING = 0.8  # a round, of its mean prices; 0 needs about twice the rounds on 250 nodes


class LocalPricer:
    """It searches under a running mean of the prices, which swing widely from round to round."""

    def __init__(self, model: InterferenceModel, rounds: float = math.inf) -> None:
        self._model, self._rounds, self._rng = model, rounds, np.random.default_rng(0)
        self._mean: tuple[Floats, Floats] | None = None  # of the prices, and of `Duals.sessions`
        self.prices: Floats | None = None  # of the last round

    def price(self, stage: Stage, plan: Plan, duals: Duals) -> list[Column]:
        """The columns found, or none if none of them improves the master or the rounds are over."""
        network, clock = stage.network, stage.clock
        prices, routes = prices_and_routes(stage, plan, duals)
        self.prices, self._rounds = prices, self._rounds - 1
        if not prices[: network.radio_links].any():
            stage.prove(prices, 0.0)
            return routes
        if self._rounds <= 0:
            return routes
        latest = prices, duals.sessions
        mean, needed = (
            SMOOTHING * old + (1 - SMOOTHING) * new
            for old, new in zip(self._mean or latest, latest, strict=True)
        )
        self._mean = network.shrink(mean, needed, clock, 1), needed
        parents = draw_parents(network, in_priced_media(network, plan.columns, prices), self._rng)
        for searched in (self._mean[0], prices):
            local = self._model.priced(searched, self._rng)
            kicks = kicks_for(network, searched, parents)
            found = [local.improve(clock, slot, kicks) for slot in clock.during(parents[:GUESSES])]
            pieces = network.pieces(prices, found)
            if routes or (excess_of(pieces, duals) > 0).any():
                return routes + [pieces.column(k) for k in range(len(pieces.slot))]
        return []


def prices_and_routes(stage: Stage, plan: Plan, duals: Duals) -> tuple[Floats, list[Column]]:
    """A round's first steps: thin the master out, and price every link as low as will do."""
    if stage.master:
        stage.master.retire(plan, duals)
    prices, routes = open_routes(stage, duals)
    return stage.network.shrink(prices, duals.sessions, stage.clock), routes


def in_priced_media(network: Network, columns: list[Column], prices: Floats) -> list[Column]:
    priced = network.medium[prices[: network.radio_links] > 0]
    return [columns[k] for k in np.flatnonzero(np.isin(network.media_of(columns), priced))]


def draw_parents(
    network: Network, scheduled: list[Column], rng: np.random.Generator
) -> list[Column]:
    """Slots that each join one scheduled set of every medium, drawn at random."""
    media, by_medium = network.media_of(scheduled), defaultdict(list)
    for k in rng.permutation(len(scheduled)):
        by_medium[media[k]].append(scheduled[k])
    return [
        np.sort(np.concatenate([sets[k % len(sets)] for sets in by_medium.values()]))
        for k in range(min(max(map(len, by_medium.values()), default=0), PARENTS))
    ] or [np.empty(0, np.int64)]


def kicks_for(network: Network, prices: Floats, parents: list[Column]) -> int:
    priced_links = np.mean([np.count_nonzero(prices[network.links.link[p]]) for p in parents])
    return math.ceil(KICKS_PER_LINK * priced_links)


def excess_of(pieces: Pieces, duals: Duals) -> Floats:
    """By how much each piece outweighs what it takes to improve the master."""
    return pieces.weight - (duals.slot + (IMPROVES - 1) * duals.slot.sum())[pieces.medium]
