"""What an interference model answers: is a slot legal, what does it carry, which is heaviest?"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol, Self

import numpy as np

from statelink.arrays import Floats, Ints
from statelink.budget.power import PowerBlock, power_blocks
from statelink.clock import GRACE_SECONDS, Clock
from statelink.graph.edges import conflict_in
from statelink.graph.links import Column, Supply
from statelink.graph.model import ConflictGraph
from statelink.scenario.model import Scenario


class Heaviest(NamedTuple):
    bound: float  # no slot is heavier
    sets: list[Column]  # heavy slots, the heaviest first
    finished: bool  # the bound is the weight of sets[0], but for any slack that was allowed


def joined(parts: list[Heaviest]) -> Heaviest:
    """The answer for the whole, from those for parts that do not disturb each other."""
    if len(parts) == 1:
        return parts[0]
    found = [part.sets for part in parts if part.sets]
    sets = [
        np.sort(np.concatenate([sets[min(rank, len(sets) - 1)] for sets in found]))
        for rank in range(max(map(len, found), default=0))
    ]
    return Heaviest(sum(part.bound for part in parts), sets, all(part.finished for part in parts))


class Subproblem(Protocol):
    """SP, equation (8): the search for heavy slots under one set of link prices."""

    def improve(self, clock: Clock, start: Column, kicks: int) -> Column:
        """Local search from a slot. It proves nothing."""

    def guess(self, clock: Clock, steps: float, starts: list[Column]) -> Iterator[list[Column]]:
        """Heavy slots that local search tends to miss, given known ones with the best first.

        This proves nothing either.
        """

    def search(self, clock: Clock, steps: float, known: Column, slack: float) -> Heaviest:
        """Branch and bound, given the heaviest slot that is `known`.

        A bound that is `slack` times its weight above it would do, so none need be any lower.
        If a slot is heavier than that, the search may give up, unless `steps` is infinite.
        """


class InterferenceModel(ABC):
    """The rules by which the state-links of `graph` share a slot."""

    graph: ConflictGraph
    provable_sites: float = math.inf  # in a larger network, the exact search is unlikely to end

    @classmethod
    @abstractmethod
    def build(cls, scenario: Scenario, clock: Clock, graph: ConflictGraph | None) -> Self:
        """The model of a scenario, whose whole graph may be known already."""

    @abstractmethod
    def on(self, subgraph: ConflictGraph) -> Self:
        """The same model with only some of the state-links."""

    def reduced(self, useful: Ints, keep: Ints, clock: Clock) -> Self:
        """With the vertices `keep`, and at least those of `useful` that an optimum may need."""
        return self.on(self.graph.subgraph(np.union1d(useful, keep)))

    def conflict(self, slot: Column) -> tuple[int, int] | None:
        """Two vertices of the slot that cannot be on together, or None if it is legal."""
        return conflict_in(self.graph, slot)

    @abstractmethod
    def supply(self, slots: Sequence[Column]) -> Supply:
        """The capacities of the state-links in legal slots."""

    @abstractmethod
    def priced(self, prices: Floats, rng: np.random.Generator) -> Subproblem:
        """The searches under these prices, which are by link."""

    def heaviest(self, prices: Floats, steps: int, known: Column) -> Heaviest:
        """One of many short searches under prices that drift, given a heavy slot."""
        return self.priced(prices, np.random.default_rng(0)).search(Clock(), steps, known, 0.0)

    @abstractmethod
    def complete(
        self, core: Column, parent: Column, wanted: Ints, prices: Floats, spare: float
    ) -> Column:
        """Fill the room that `core` leaves with `parent`'s links, then the `wanted` ones.

        This may cost the slot at most `spare` of its weight.
        """


def blocks_in_time(scenario: Scenario, clock: Clock, margin_db: float = 0) -> Iterator[PowerBlock]:
    """`power_blocks`, or an error if the time limit is far too short to build a model from them."""
    for number, block in enumerate(power_blocks(scenario, margin_db)):
        if number:
            clock.require_time(scenario.name, "the conflict graph was built", GRACE_SECONDS)
        yield block
