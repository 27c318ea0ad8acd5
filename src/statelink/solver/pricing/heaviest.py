"""The heaviest independent set with a proof, one connected component at a time."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from statelink.graph.model import Ints
from statelink.pruning.dominance import undominated
from statelink.pruning.view import View, restrict
from statelink.solver.clock import Clock
from statelink.solver.lp.program import Backend
from statelink.solver.pricing.milp import receiver_program
from statelink.solver.pricing.receivers import ReceiverSearch
from statelink.solver.pricing.split import components, orders

SLICE = 1_000_000  # search steps, about 5 ms, between turns and looks at the clock
MILP_AFTER = 2_000_000_000  # search steps
MILP_SCALE = 1e3  # of the heaviest state-link, so that absolute tolerances do not matter


class Heaviest(NamedTuple):
    bound: float  # no independent set is heavier
    sets: list[Ints]  # heavy independent sets, the heaviest first
    exact: bool  # the bound is the weight of sets[0]


def search_heaviest(view: View, clock: Clock, backend: Backend, work: float = math.inf) -> Heaviest:
    """By receiver search, for `work` steps a component at most; a long one shares with the MILP."""
    return _join([_search(part, clock, backend, work) for part in components(undominated(view))])


def milp_heaviest(view: View, clock: Clock, backend: Backend) -> Heaviest:
    """By the backend's MILP alone."""
    return _join([_milp(part, clock, backend) for part in components(undominated(view))])


def _join(parts: list[Heaviest]) -> Heaviest:
    found = [part.sets for part in parts if part.sets]
    sets = [
        np.sort(np.concatenate([sets[min(rank, len(sets) - 1)] for sets in found]))
        for rank in range(max(map(len, found), default=0))
    ]
    return Heaviest(sum(part.bound for part in parts), sets, all(part.exact for part in parts))


def _search(view: View, clock: Clock, backend: Backend, work: float) -> Heaviest:
    """Searches in different orders take turns, and the first to finish has the answer."""
    waiting, searches = orders(view), list[ReceiverSearch]()
    spent, milp_due, began, bound = 0, MILP_AFTER, clock.elapsed, _degree_bound(view)
    while spent < work and not clock.expired:
        order = next(waiting, None)
        search = searches.pop(0) if order is None else ReceiverSearch(view, order)
        search.advance(SLICE)
        if search.done:
            return Heaviest(search.best, search.sets(), True)
        searches.append(search)
        spent += SLICE
        if spent >= milp_due:  # it gets half as long as everything so far has taken
            milp = _milp(view, clock.part((clock.elapsed - began) / 2), backend)
            if milp.exact:
                return milp
            milp_due, bound = 4 * milp_due, min(bound, milp.bound)
    sets = max(searches, key=lambda search: search.best).sets() if searches else []
    return Heaviest(min([bound, *(search.bound for search in searches)]), sets, False)


def _milp(view: View, clock: Clock, backend: Backend) -> Heaviest:
    scale = MILP_SCALE / view.weight.max()
    program, binary = receiver_program(view._replace(weight=view.weight * scale))
    x, bound, exact = backend.solve_milp(program, binary, clock)
    sets = []
    if x is not None:  # x may mix several equally heavy matchings; the search picks one
        support = restrict(view, np.flatnonzero(x[: len(view.vertex)] > 1e-6))
        sets = search_heaviest(support, Clock(), backend).sets[:1]
    return Heaviest(min(bound / scale, _degree_bound(view)), sets, exact)


def _degree_bound(view: View) -> float:
    """Each node sends once at most, and receives once at most."""
    best = np.zeros((2, view.nodes))
    np.maximum.at(best[0], view.tx, view.weight)
    np.maximum.at(best[1], view.rx, view.weight)
    return float(best.sum(axis=1).min())
