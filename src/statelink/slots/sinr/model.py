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
from statelink.slots.race import SLICE, Search, race
from statelink.slots.sinr import annealing
from statelink.slots.sinr.interval_search import IntervalSearch
from statelink.slots.sinr.offers import Offers, offers_of, rates_of, undominated
from statelink.slots.sinr.powers import Powers, powers_of
from statelink.slots.sinr.sender_search import SenderSearch

SWEEPS_PER_KICK = 0.5  # over all offers, for a kick to each link; more finds little more
MOST_MOVES = 2_000_000  # in one run, about 0.1 s; no clock is looked at between them
STEPS_PER_MOVE = 15  # what a move is taken to cost, in steps of the exact search
GUESS_KICKS = 40  # for each link of a slot, in one guess; more make fewer and deeper guesses
SLACKS = (1.0, 0.5, 0.25, 0.12, 0.05)  # more give a bound sooner, and the last one later
LOOSE = 0.25  # a slack below this is tried on the way only if the search is slow
UNGUESSED = 5 * SLICE  # of a guess's steps, so that a probe gets no guess
LONG_SEARCH = 100 * SLICE  # a shorter search is not worth the loose ones before it
TELLING = 20 * SLICE  # a race that takes so long shows which search suits; less picks worse
LEAD = 12  # turns of that search for each of the others'; more cost more if it was picked wrongly
TOKEN = 1e-9  # of the highest price, for a link that has none


class SinrModel(InterferenceModel):
    """Only state-links that share a node conflict, and every sender lowers the others' rates."""

    provable_sites = 24  # the paper's 20 take seconds, and more take far longer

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
    def _unpriced(self) -> annealing.Moves:
        """Every vertex as a move at a link price of 1, in the order of the vertices."""
        ones = np.ones(len(self.graph.link_tx))
        offers = offers_of(self.powers, np.arange(self.graph.vertices), ones)
        rates = rates_of(self.powers.radios[0])
        return annealing.moves_of(offers, rates, np.argsort(offers.vertex))

    def complete(
        self, core: Column, parent: Column, wanted: Ints, prices: Floats, spare: float
    ) -> Column:
        graph = self.graph
        states, link = spans(graph.link_start, wanted)
        extra = np.r_[parent, states[np.lexsort((-self.powers.snr_db[states], link))]]
        rates = rates_of(self.powers.radios[self.powers.band[graph.tx[core[0]]]])
        price = np.maximum(prices, TOKEN * prices.max())[graph.link] * self._unpriced.price
        moves = self._unpriced._replace(price=price, rate=rates.least)
        filled = np.sort(annealing.fill(moves, graph.nodes, core, extra, spare))
        owner, members, capacity = self.supply([core, filled])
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
        """Long runs of annealing. A short search needs none."""
        end = clock.steps + steps - UNGUESSED
        for start in clock.during(starts):
            if clock.steps >= end:
                return
            yield [self.improve(clock, start, GUESS_KICKS * len(start))]

    def search(self, clock: Clock, steps: float, known: Column, slack: float) -> Heaviest:
        return joined([band.search(clock, steps, known, slack) for band in self._bands])


class SinrSlots:
    """The searches in one band, which has all the links with a price."""

    def __init__(self, powers: Powers, band: int, prices: Floats, rng: np.random.Generator) -> None:
        self.powers, self.prices, self._rng = powers, prices, rng
        self._rates = rates_of(powers.radios[band])
        self._offers = offers_of(powers, np.flatnonzero(prices[powers.graph.link] > 0), prices)

    @cached_property
    def _shuffled(self) -> tuple[annealing.Moves, Ints, Ints]:
        """The offers as moves in a random order, their vertices, and each vertex's move or −1."""
        order = self._rng.permutation(len(self._offers.vertex))
        vertex, move = self._offers.vertex[order], np.full(self.powers.graph.vertices, -1)
        move[vertex] = np.arange(len(order))
        return annealing.moves_of(self._offers, self._rates, order), vertex, move

    def improve(self, clock: Clock, start: Column, kicks: int) -> Column:
        table, vertex, move = self._shuffled
        begin, seed = move[start][move[start] >= 0], int(self._rng.integers(2**62))
        moves = min(int(SWEEPS_PER_KICK * kicks / max(len(begin), 3) * len(vertex)), MOST_MOVES)
        clock.steps += STEPS_PER_MOVE * (moves + 2 * len(vertex))
        return np.sort(vertex[annealing.anneal(table, self._offers.nodes, begin, moves, seed)])

    def search(self, clock: Clock, steps: float, slot: Column, least: float) -> Heaviest:
        """A long search first allows itself much slack, which is quick, and then down to `least`.

        So there is a fair bound whenever it stops, and it learns which of the searches suits.
        """
        _, members, capacity = self.powers.supply([slot])
        known = float(self.prices[self.powers.graph.link[members]] @ capacity)
        enough = known * (1 + least) if steps < math.inf else math.inf
        if steps <= LONG_SEARCH:
            return race(self._searches(known, least), clock, steps, enough)
        bound, sets, spent, winner = math.inf, list[Column](), 0, None
        for slack in [*(slack for slack in SLACKS if slack > 3 * least), least]:
            if least < slack < LOOSE and (spent < 2 * LONG_SEARCH or steps == math.inf):
                continue  # the last search will not take long either, or is the only one of use
            searches, before = list(clock.during(self._searches(known, slack))), clock.steps
            for k, search in enumerate(searches):
                search.lead = LEAD if k == winner else 1
            found = race(iter(searches), clock, math.inf, enough)
            bound, sets, spent = min(bound, found.bound), found.sets or sets, clock.steps - before
            if not found.finished:
                break
            if spent > TELLING:
                winner = [search.done for search in searches].index(True)
        return Heaviest(bound, sets, found.finished)

    def _searches(self, known: float, slack: float) -> Iterator[Search]:
        """By intervals, and by senders in a sweep from end to end, both ways."""
        yield IntervalSearch(self._undominated, self._rates, slack, known)
        for offers in self._swept:
            yield SenderSearch(offers, self._rates, slack)

    @cached_property
    def _undominated(self) -> Offers:
        return offers_of(self.powers, undominated(self._offers), self.prices)

    @cached_property
    def _swept(self) -> list[Offers]:
        """The undominated offers with their sending nodes from end to end, and back."""
        offers, swept = self._offers, []
        node, worth = offers.sender_node[offers.sender], offers.price * np.log1p(offers.signal)
        first, place = np.flatnonzero(np.diff(node, prepend=-1)), np.zeros(offers.nodes, np.int64)
        along = sweep(_drowning(offers, worth, first))
        for order in (along, along[::-1]):
            place[node[first][order]] = np.arange(len(order))
            swept.append(offers_of(self.powers, self._undominated.vertex, self.prices, place))
        return swept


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
