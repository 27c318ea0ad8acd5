"""The protocol model's searches, behind the interface of `pricing.subproblem`."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from statelink.graph.model import ConflictGraph, Floats, Ints
from statelink.pruning.view import View, weighted
from statelink.solver.clock import Clock
from statelink.solver.master.network import Column
from statelink.solver.pricing.protocol.complete import complete
from statelink.solver.pricing.protocol.heaviest import guess_heaviest, search_heaviest
from statelink.solver.pricing.protocol.local_search import LocalSearch
from statelink.solver.pricing.subproblem import SLICE, Heaviest

LONG_RUN, STEPS_PER_KICK = 4000, 1000  # kicks of local search, and what each one costs
MOST_LINKS_IN_A_CROWD, FILLED = 10, 60


class ProtocolModel:
    """`view` is the whole of `graph`."""

    def __init__(self, graph: ConflictGraph, view: View) -> None:
        self.graph, self.view = graph, view
        self._favourite: list[int] = []  # see `search_heaviest`

    def priced(self, prices: Floats, rng: np.random.Generator) -> IndependentSets:
        view = weighted(self.view, prices[self.graph.link] * self.graph.capacity)
        return IndependentSets(view, rng, self._favourite)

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
        """Exact searches among heavy state-links in a crowd, and long local searches elsewhere."""
        if max(map(len, starts), default=0) <= MOST_LINKS_IN_A_CROWD:
            for sets in guess_heaviest(self.view, clock, steps):
                filled = [
                    self.improve(clock, members, 0) for members in clock.during(sets[:FILLED])
                ]
                yield sorted(filled, key=lambda members: -self._weigh(members))
            return
        for _ in range(int(steps / (STEPS_PER_KICK * LONG_RUN))):
            if not clock.expired:
                clock.steps += STEPS_PER_KICK * LONG_RUN
                yield [self.improve(clock, starts[self._rng.integers(len(starts))], LONG_RUN)]

    def search(self, clock: Clock, steps: float, known: float, enough: float) -> Heaviest:
        # A short search is there to find columns, and meets more of them if it aims at no bound.
        if steps <= 10 * SLICE or not known:
            return search_heaviest(self.view, clock, steps)
        return search_heaviest(self.view, clock, steps, known, enough, self._favourite)

    def _weigh(self, members: Column) -> float:
        return float(self.view.weight[np.searchsorted(self.view.vertex, members)].sum())
