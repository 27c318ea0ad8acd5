"""The protocol model's searches, behind the interface of `slots.interface`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Self

import numpy as np

from statelink.arrays import Floats, Ints
from statelink.clock import Clock
from statelink.graph.build import build_graph
from statelink.graph.links import Column, Supply
from statelink.graph.model import ConflictGraph
from statelink.scenario.model import Scenario
from statelink.slots.interface import Heaviest, InterferenceModel, blocks_in_time
from statelink.slots.protocol.complete import complete
from statelink.slots.protocol.dominance import undominated
from statelink.slots.protocol.heaviest import guess_heaviest, search_heaviest
from statelink.slots.protocol.local_search import LocalSearch
from statelink.slots.protocol.receiver_search import ReusedSearch
from statelink.slots.protocol.view import View, restrict, view_of, weighted
from statelink.slots.race import SLICE

FIRST_CROSSED = 12  # known sets in the first guess; each later one takes four times as many
MOST_LINKS_IN_A_CROWD = 10  # in a slot; with more, crossing known sets is the better guess
FILLED = 60  # guessed sets that get their light state-links back; each costs a local search
REUSES = 16  # of one order of the nodes; more saves little, and the order grows stale


class ProtocolModel(InterferenceModel):
    """The conflict graph is the whole model: a slot is an independent set at full capacity."""

    def __init__(self, graph: ConflictGraph) -> None:
        self.graph = graph
        self._favourite: list[int] = []  # see `search_heaviest`
        self._search: ReusedSearch | None = None

    @classmethod
    def build(cls, scenario: Scenario, clock: Clock, graph: ConflictGraph | None) -> Self:
        assert scenario.traits.conflicts, "each sender must disturb the receiver it serves"
        return cls(graph or build_graph(scenario, blocks_in_time(scenario, clock)))

    @cached_property
    def view(self) -> View:
        return view_of(self.graph)

    def on(self, subgraph: ConflictGraph) -> Self:
        return type(self)(subgraph)

    def reduced(self, useful: Ints, keep: Ints, clock: Clock) -> Self:
        """Dominated states go too."""
        whole = view_of(self.graph)
        view = undominated(restrict(whole, useful), clock)
        if len(keep):
            view = restrict(whole, np.union1d(view.vertex, keep))
        model = self.on(self.graph.subgraph(view.vertex))
        model.view = view._replace(vertex=np.arange(len(view.vertex)))
        return model

    def supply(self, slots: Sequence[Column]) -> Supply:
        return self.graph.full_supply(slots)

    def priced(self, prices: Floats, rng: np.random.Generator) -> IndependentSets:
        view = weighted(self.view, prices[self.graph.link] * self.graph.capacity)
        return IndependentSets(view, rng, self._favourite)

    def heaviest(self, prices: Floats, steps: int, known: Column) -> Heaviest:
        """Setting a search up takes longer than running it, so one is used many times."""
        weight = prices[self.graph.link] * self.graph.capacity
        if self._search is None or self._search.uses >= REUSES:
            self._search = ReusedSearch(self.view._replace(weight=weight))
        return self._search.heaviest(weight, steps)

    def complete(
        self, core: Column, parent: Column, wanted: Ints, prices: Floats, spare: float
    ) -> Column:
        graph = self.graph
        return np.sort(complete(self.view, graph.link, graph.link_start, core, parent, wanted))


class IndependentSets:
    def __init__(self, view: View, rng: np.random.Generator, favourite: list[int]) -> None:
        self.view, self._rng, self._favourite = view, rng, favourite

    @cached_property
    def _local(self) -> LocalSearch:
        return LocalSearch(self.view, self._rng)

    def improve(self, clock: Clock, start: Column, kicks: int) -> Column:
        return self._local.improve(start, kicks)

    def guess(self, clock: Clock, steps: float, starts: list[Column]) -> Iterator[list[Column]]:
        """Exact searches among heavy state-links in a crowd, and among known ones elsewhere.

        In a wide network the heaviest set mostly joins parts of known ones, and a search among
        their state-links alone is about a hundred times as quick.
        """
        if max(map(len, starts[:FIRST_CROSSED]), default=0) <= MOST_LINKS_IN_A_CROWD:
            for sets in guess_heaviest(self.view, clock, steps):
                filled = [
                    self.improve(clock, members, 0) for members in clock.during(sets[:FILLED])
                ]
                yield sorted(filled, key=lambda members: -self._weigh(members))
            return
        end, count = clock.steps + steps, FIRST_CROSSED
        while clock.steps < end and not clock.expired:
            known = np.flatnonzero(np.isin(self.view.vertex, np.concatenate(starts[:count])))
            yield search_heaviest(restrict(self.view, known), clock, end - clock.steps).sets
            if count >= len(starts):
                return
            count *= 4

    def search(self, clock: Clock, steps: float, known: Column, slack: float) -> Heaviest:
        # A short search is there to find columns, and meets more of them if it aims at no bound.
        if steps <= 10 * SLICE or not (weight := self._weigh(known)):
            return search_heaviest(self.view, clock, steps)
        enough = weight * (1 + slack)
        return search_heaviest(self.view, clock, steps, weight, enough, self._favourite)

    def _weigh(self, members: Column) -> float:
        return float(self.view.weight[np.isin(self.view.vertex, members)].sum())
