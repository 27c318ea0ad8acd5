"""Exact searches in different orders, run in turns until one of them finishes."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator

import numpy as np

from statelink.arrays import Floats, Ints
from statelink.clock import Clock
from statelink.graph.links import Column
from statelink.slots.interface import Heaviest

SLICE = 1_000_000  # steps in a turn, about 5 ms; shorter turns keep a time limit more closely
OVERRUN = 1.25  # times the steps spent when the bound became useless; more finds heavier slots
LAST_RESORT_AFTER = 4000 * SLICE  # sooner helps a winding network, and wastes time on a crowd


class Search(ABC):
    """A branch and bound that can pause, and keeps the heavy slots that it meets in some cells."""

    done, turns = False, 0
    lead = 1  # times the usual share of turns, if it is known to suit
    vertex: Ints  # by the search's own number for a state-link
    kept: Ints  # by cell, a slot in those numbers, padded with −1
    kept_weight: Floats
    nearly: float  # of the best weight; lighter slots are not passed on

    @abstractmethod
    def advance(self, work: int) -> None:
        """Search on for about `work` steps of a few nanoseconds each."""

    @property
    @abstractmethod
    def bound(self) -> float:
        """No slot is heavier than this."""

    @property
    def best(self) -> float:
        """The weight of the heaviest slot met."""
        return float(self.kept_weight.max())

    def lag(self, goal: float) -> float:
        """How far it seems from proving this bound. Its share of a race's turns is the inverse."""
        return 1.0

    def sets(self) -> list[Column]:
        """The heaviest slot met, then varied others that come near it."""
        ranked = np.argsort(-self.kept_weight, kind="stable")
        rows = self.kept[ranked[self.kept_weight[ranked] > self.nearly * self.best]]
        return [np.sort(self.vertex[row[row >= 0]]) for row in rows]


def race(
    searches: Iterator[Search | None],
    clock: Clock,
    steps: float,
    enough: float,
    last_resort: Callable[[int], Heaviest] | None = None,
) -> Heaviest:
    """Searches in different orders take turns, and the first to finish has the answer.

    Those with less `lag` get more turns. Once one has met a slot heavier than `enough`, the bound
    is of no use. The race then goes on for a quarter as long again, to find a still heavier one.
    If several searches all take long, `last_resort` gets turns too, and is told the steps spent.
    """
    running, spent, due, bound = list[Search](), 0, LAST_RESORT_AFTER, math.inf
    while spent < steps and not clock.expired:
        if search := next(searches, None):
            running.append(search)
        else:
            goal = enough if enough < math.inf else max(rival.best for rival in running)
            search = min(running, key=lambda rival: rival.turns * rival.lag(goal) / rival.lead)
        search.advance(SLICE)
        search.turns += 1
        spent, clock.steps = spent + SLICE, clock.steps + SLICE
        if search.done:
            return Heaviest(search.bound, search.sets(), True)
        if search.best > enough * (1 + 1e-9):
            steps = min(steps, OVERRUN * spent + 20 * SLICE)
        if last_resort and spent >= due and len(running) > 1:
            if (found := last_resort(spent)).finished:
                return found
            due, bound = 4 * due, min(bound, found.bound)
    sets = max(running, key=lambda search: search.best).sets() if running else []
    return Heaviest(min([bound, *(search.bound for search in running)]), sets, False)
