"""The SINR model's searches, behind the interface of `slots.interface`."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Self

import numpy as np

from statelink.arrays import Floats, Ints, spans
from statelink.clock import Clock
from statelink.graph.links import Column, Supply
from statelink.graph.model import ConflictGraph
from statelink.node_orders import sweep
from statelink.scenario.model import Scenario
from statelink.slots.interface import Heaviest, InterferenceModel, joined
from statelink.slots.race import SLICE, race
from statelink.slots.sinr import local_search
from statelink.slots.sinr.offers import Offers, offers_of, rates_of, undominated
from statelink.slots.sinr.powers import Powers, powers_of
from statelink.slots.sinr.sender_search import SenderSearch

MOST_KICK_STEPS = 20_000_000  # offers looked at in one local search; more overrun a time limit
SLACKS = (1.0, 0.5, 0.25, 0.12, 0.06, 0.025)  # more give a bound sooner, and the last one later
LONG_SEARCH = 100 * SLICE  # a shorter search is not worth the loose ones before it
TELLING_SLACK = 0.25  # a race's winner goes on alone from here; more saves turns, but picks worse
TOKEN = 1e-9  # of the highest price, for a link that has none


class SinrModel(InterferenceModel):
    """Only state-links that share a node conflict, and every sender lowers the others' rates."""

    def __init__(self, powers: Powers) -> None:
        self.powers, self.graph = powers, powers.graph

    @classmethod
    def build(cls, scenario: Scenario, clock: Clock, graph: ConflictGraph | None) -> Self:
        return cls(powers_of(scenario, clock))  # a known graph is no help: it holds no powers

    def on(self, subgraph: ConflictGraph) -> Self:
        return type(self)(self.powers.on(subgraph))

    def supply(self, slots: Sequence[Column]) -> Supply:
        return self.powers.supply(slots)

    def priced(self, prices: Floats, rng: np.random.Generator) -> _EachBand:
        band = self.powers.band[self.graph.link_tx]
        prices = prices[: len(band)]
        bands = np.unique(band[prices > 0]).tolist()
        return _EachBand([SinrSlots(self.powers, k, prices * (band == k), rng) for k in bands])

    @cached_property
    def _unpriced(self) -> tuple[Offers, Ints]:
        """Every vertex as an offer at a link price of 1, and the number of each one's offer."""
        ones = np.ones(len(self.graph.link_tx))
        offers = offers_of(self.powers, np.arange(self.graph.vertices), ones)
        return offers, np.argsort(offers.vertex)

    def complete(
        self, core: Column, parent: Column, wanted: Ints, prices: Floats, spare: float
    ) -> Column:
        graph, (offers, offer) = self.graph, self._unpriced
        price = np.maximum(prices, TOKEN * prices.max())[graph.link[offers.vertex]] * offers.price
        states, link = spans(graph.link_start, wanted)
        extra = np.r_[parent, states[np.lexsort((-self.powers.snr_db[states], link))]]
        priced, band = offers._replace(price=price), self.powers.band[graph.tx[core[0]]]
        rates = rates_of(self.powers.radios[band])
        slot = local_search.fill(priced, rates, offer[core], offer[extra], spare)
        owner, members, capacity = self.supply([core, filled := np.sort(offers.vertex[slot])])
        before, after = np.bincount(owner, prices[graph.link[members]] * capacity, 2)
        return filled if after >= before - spare else core  # `fill` goes by rounded rates


class _EachBand:
    """Bands do not hear each other, so each is searched alone."""

    def __init__(self, bands: list[SinrSlots]) -> None:
        self._bands = bands

    def improve(self, clock: Clock, start: Column, kicks: int) -> Column:
        slots = [band.improve(clock, start, kicks) for band in self._bands]
        return np.sort(np.concatenate([start[:0], *slots]))

    def guess(self, clock: Clock, steps: float, starts: list[Column]) -> Iterator[list[Column]]:
        """None is needed, since a long search begins with hasty ones."""
        yield from ()

    def search(self, clock: Clock, steps: float, known: Column, slack: float) -> Heaviest:
        return joined([band.search(clock, steps, known, slack) for band in self._bands])


class SinrSlots:
    """The searches in one band, which has all the links with a price."""

    def __init__(self, powers: Powers, band: int, prices: Floats, rng: np.random.Generator) -> None:
        self.powers, self.prices, self._rng = powers, prices, rng
        self._rates = rates_of(powers.radios[band])
        self._offers = offers_of(powers, np.flatnonzero(prices[powers.graph.link] > 0), prices)

    @cached_property
    def _offer(self) -> Ints:
        """Each vertex's offer, or −1."""
        offer = np.full(self.powers.graph.vertices, -1)
        offer[self._offers.vertex] = np.arange(len(self._offers.vertex))
        return offer

    def improve(self, clock: Clock, start: Column, kicks: int) -> Column:
        """In a large network the first descent alone takes seconds, so it goes in stages."""
        offers, begin = self._offers, self._offer[start]
        kicks = min(kicks, MOST_KICK_STEPS // (len(offers.vertex) * (len(start) + 4)))
        draws, slot = self._rng.integers(2**40, size=kicks), begin[begin >= 0]
        per_move = len(offers.vertex) + len(offers.sender_node) * offers.nodes // 4
        moves = MOST_KICK_STEPS // per_move + 1
        for _ in range(2 * offers.nodes // moves):
            slot, before = local_search.descend(offers, self._rates, slot, moves), slot
            if clock.expired:
                return np.sort(offers.vertex[slot])
            if np.array_equal(slot, before):
                break
        return np.sort(offers.vertex[local_search.improve(offers, self._rates, slot, draws)])

    def search(self, clock: Clock, steps: float, slot: Column, least: float) -> Heaviest:
        """A long search first allows itself much slack, which is quick, and then down to `least`.

        So there is a fair bound whenever it stops, and it can stop as soon as it meets a slot that
        is so much heavier than the known one.
        """
        _, members, capacity = self.powers.supply([slot])
        known = float(self.prices[self.powers.graph.link[members]] @ capacity)
        enough = known * (1 + least)
        if steps <= LONG_SEARCH:
            return race(self._searches(known, least), clock, steps, enough)
        bound, sets, spent, winner = math.inf, list[Column](), 0, None
        for slack in [*(slack for slack in SLACKS if slack > 1.6 * least), least]:
            if least < slack < TELLING_SLACK and spent < LONG_SEARCH:
                continue  # the last search will not take long either
            searches, before = list(clock.during(self._searches(known, slack))), clock.steps
            entered = searches if winner is None else searches[winner : winner + 1]
            found = race(iter(entered), clock, math.inf, enough)
            bound, sets, spent = min(bound, found.bound), found.sets or sets, clock.steps - before
            if not found.finished:
                break
            if slack <= TELLING_SLACK or spent > LONG_SEARCH:
                winner = [search.done for search in searches].index(True)
        return Heaviest(bound, sets, found.finished)

    def _searches(self, known: float, slack: float) -> Iterator[SenderSearch]:
        """By class with the heaviest nodes first, and by suffix in a sweep from end to end."""
        offers, kept = self._offers, undominated(self._offers)
        node, worth = offers.sender_node[offers.sender], offers.price * np.log1p(offers.signal)
        first = np.flatnonzero(np.diff(node, prepend=-1))
        place = np.zeros(offers.nodes, np.int64)

        def ordered(order: Ints) -> Offers:
            place[node[first][order]] = np.arange(len(order))
            return offers_of(self.powers, kept, self.prices, place)

        heaviest_first = np.argsort(-np.maximum.reduceat(worth, first), kind="stable")
        yield SenderSearch(ordered(heaviest_first), self._rates, slack, known)
        along = sweep(_drowning(offers, worth, first))
        for order in (along, along[::-1]):
            yield SenderSearch(ordered(order), self._rates, slack)


def _drowning(offers: Offers, worth: Floats, first: Ints) -> Floats:
    """By two sending nodes, how much of the one's links the other's sending drowns, both ways.

    `first` has each node's first offer.
    """
    senders = np.split(offers.power, offers.sender[first[1:]])
    drowned = np.array(
        [
            np.add.reduceat(
                worth * (1 - offers.signal / (offers.signal + heard[offers.receiver])), first
            )
            for heard in (np.median(power, axis=0) for power in senders)
        ]
    )
    drowned /= np.add.reduceat(worth, first)
    return drowned + drowned.T + 1e-9
