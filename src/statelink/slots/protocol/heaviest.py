"""The heaviest independent set with a proof, one connected component at a time."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from statelink.arrays import Ints
from statelink.clock import Clock
from statelink.lp import highs
from statelink.lp.program import Backend, MilpSolution, Program
from statelink.slots.interface import Heaviest, joined
from statelink.slots.protocol.dominance import undominated
from statelink.slots.protocol.milp import receiver_program
from statelink.slots.protocol.receiver_search import ReceiverSearch
from statelink.slots.protocol.split import components, orders
from statelink.slots.protocol.view import View, restrict
from statelink.slots.race import race

HEAVY_PARTS = (0.15, 0.25, 0.35, 0.45, 0.55)  # of the state-links; more guess better, and slower
STEPS_PER_BRANCH = 4_000_000  # what a branch of the MILP is taken to cost, to give it a fair turn
MILP_SCALE = 1e3  # of the heaviest state-link, so that absolute tolerances do not matter


def search_heaviest(
    view: View,
    clock: Clock,
    work: float = math.inf,
    known: float = 0.0,
    enough: float = math.inf,
    favourite: list[int] | None = None,
) -> Heaviest:
    """By receiver search, for `work` steps a component at most; see `Subproblem.search`.

    `favourite` is the order of nodes that won the last long search, and is kept up to date.
    """
    *small, largest = components(undominated(view, clock)) or [view]
    if not len(largest.vertex):
        return Heaviest(0.0, [], True)
    found = [_search(part, clock, work, 0.0, math.inf) for part in small]
    slack = enough / known - 1 if known else 0.0
    return joined(
        [
            *found,
            _search(largest, clock, work, slack, enough - sum(f.bound for f in found), favourite),
        ]
    )


def guess_heaviest(view: View, clock: Clock, work: float) -> Iterator[list[Ints]]:
    """The heaviest sets among ever more of the heaviest state-links, for `work` steps in all.

    In a crowd, the light state-links cause most of a search and add little to its answer.
    """
    view, end = undominated(view, clock), clock.steps + work
    for part in HEAVY_PARTS:
        heavy = restrict(view, np.flatnonzero(view.weight >= np.quantile(view.weight, 1 - part)))
        if sets := _search(heavy, clock, end - clock.steps, 0.0, math.inf).sets:
            yield sets
        if clock.steps >= end:
            return


def milp_heaviest(view: View, clock: Clock, backend: Backend) -> Heaviest:
    """By the backend's MILP alone. HiGHS finds cliques by itself, and CBC is given them."""
    parts, cliques = components(undominated(view, clock)), backend is not highs
    return joined([_milp(part, clock, backend.solve_milp, cliques) for part in parts])


def _search(
    view: View,
    clock: Clock,
    work: float,
    slack: float,
    enough: float,
    favourite: list[int] | None = None,
) -> Heaviest:
    """A wide network that takes long is also given to the MILP, which is weak on a crowded one."""
    floor, started = enough if enough < math.inf else 0.0, list[ReceiverSearch]()

    def searches() -> Iterator[ReceiverSearch | None]:
        for order in orders(view, favourite or []):
            started.extend([] if order is None else [ReceiverSearch(view, order, slack, floor)])
            yield None if order is None else started[-1]

    def by_milp(spent: int) -> Heaviest:
        return _milp(view, clock, partial(highs.solve_milp, branches=spent // STEPS_PER_BRANCH))

    found = race(searches(), clock, work, enough if work < math.inf else math.inf, by_milp)
    if favourite is not None and found.finished and len(started) > 3:
        favourite[:] = next(search.order for search in started if search.done).tolist()
    return found._replace(bound=min(found.bound, _degree_bound(view)))


def _milp(
    view: View,
    clock: Clock,
    solve: Callable[[Program, Ints, Clock], MilpSolution],
    cliques: bool = False,
) -> Heaviest:
    scale = MILP_SCALE / view.weight.max()
    program, binary = receiver_program(view._replace(weight=view.weight * scale), cliques)
    x, bound, exact = solve(program, binary, clock)
    sets = []
    if x is not None:  # x may mix several equally heavy matchings; the search picks one
        support = restrict(view, np.flatnonzero(x[: len(view.vertex)] > 1e-6))
        sets = search_heaviest(support, Clock()).sets[:1]
    return Heaviest(min(bound / scale, _degree_bound(view)), sets, exact)


def _degree_bound(view: View) -> float:
    """Each node sends once at most, and receives once at most."""
    best = np.zeros((2, view.nodes))
    np.maximum.at(best[0], view.tx, view.weight)
    np.maximum.at(best[1], view.rx, view.weight)
    return float(best.sum(axis=1).min())
