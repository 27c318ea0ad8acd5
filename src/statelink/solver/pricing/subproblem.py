"""The subproblem SP, equation (8): what the pricer of `exact` asks of an interference model."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from statelink.graph.model import Floats, Ints
from statelink.solver.clock import Clock
from statelink.solver.master.network import Column

SLICE = 1_000_000  # search steps, about 5 ms, between looks at the clock
OVERRUN = 1.25
LAST_RESORT_AFTER = 4000 * SLICE


class Heaviest(NamedTuple):
    bound: float  # no slot is heavier
    sets: list[Column]  # heavy slots, the heaviest first
    finished: bool  # the bound is the weight of sets[0], but for any slack that was allowed


class Subproblem(Protocol):
    """The search for heavy slots under one set of link prices."""

    def improve(self, clock: Clock, start: Column, kicks: int) -> Column:
        """Local search from a slot. It proves nothing."""

    def guess(self, clock: Clock, steps: float, starts: list[Column]) -> Iterator[list[Column]]:
        """Heavy slots that a short local search tends to miss. This proves nothing either."""

    def search(self, clock: Clock, steps: float, known: float, enough: float) -> Heaviest:
        """Branch and bound, given that some slot weighs `known`.

        A bound of `enough` would do, so the search need not prove one that is any lower.
        """


class InterferenceModel(Protocol):
    def priced(self, prices: Floats, rng: np.random.Generator) -> Subproblem: ...

    def complete(
        self, core: Column, parent: Column, wanted: Ints, prices: Floats, spare: float
    ) -> Column:
        """Fill the room that `core` leaves with `parent`'s links, then the `wanted` ones.

        This may cost the slot at most `spare` of its weight.
        """


class Search(Protocol):
    """A branch and bound that can pause."""

    done: bool

    def advance(self, work: int) -> None: ...

    @property
    def best(self) -> float: ...

    @property
    def bound(self) -> float: ...

    def sets(self) -> list[Column]: ...


def race(
    searches: Iterator[Search | None],
    clock: Clock,
    steps: float,
    enough: float,
    last_resort: Callable[[int], Heaviest] | None = None,
) -> Heaviest:
    """Searches in different orders take turns, and the first to finish has the answer.

    Once one has met a slot heavier than `enough`, the bound is of no use. The race then goes on for
    a quarter as long again, to find a still heavier one. If several searches all take long,
    `last_resort` gets turns too, and is told the steps spent.
    """
    running, spent, due, bound = list[Search](), 0, LAST_RESORT_AFTER, math.inf
    while spent < steps and not clock.expired:
        search = next(searches, None) or running.pop(0)
        search.advance(SLICE)
        spent, clock.steps = spent + SLICE, clock.steps + SLICE
        if search.done:
            return Heaviest(search.bound, search.sets(), True)
        running.append(search)
        if search.best > enough * (1 + 1e-9):
            steps = min(steps, OVERRUN * spent + 20 * SLICE)
        if last_resort and spent >= due and len(running) > 1:
            if (found := last_resort(spent)).finished:
                return found
            due, bound = 4 * due, min(bound, found.bound)
    sets = max(running, key=lambda search: search.best).sets() if running else []
    return Heaviest(min([bound, *(search.bound for search in running)]), sets, False)
