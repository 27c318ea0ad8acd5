"""The heaviest independent set with a proof, one connected component at a time."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from statelink.graph.model import Ints
from statelink.pruning.dominance import undominated
from statelink.pruning.view import View, restrict
from statelink.solver.clock import Clock
from statelink.solver.lp.program import Backend
from statelink.solver.pricing.milp import receiver_program
from statelink.solver.pricing.receivers import ReceiverSearch

WORK_PER_LOOK = 5_000_000  # search steps between looks at the clock
MILP_SCALE = 1e3  # of the heaviest state-link, so that absolute tolerances do not matter


class Heaviest(NamedTuple):
    bound: float  # no independent set is heavier; it is the weight of sets[0] if the search ended
    sets: list[Ints]  # heavy independent sets, the heaviest first


def heaviest_set(view: View, clock: Clock, backend: Backend, milp_only: bool = False) -> Heaviest:
    """Search each component, and hand it to the MILP solver if the search takes too long."""
    parts = [
        _by_milp(part, clock, backend) if milp_only else _by_search(part, order, clock, backend)
        for part, order in components(undominated(view))
    ]
    found = [part.sets for part in parts if part.sets]
    sets = [
        np.sort(np.concatenate([sets[min(rank, len(sets) - 1)] for sets in found]))
        for rank in range(max(map(len, found), default=0))
    ]
    return Heaviest(sum(part.bound for part in parts), sets)


def simple_bound(view: View) -> float:
    """Each node sends once at most, and receives once at most."""
    best = np.zeros((2, view.nodes))
    np.maximum.at(best[0], view.tx, view.weight)
    np.maximum.at(best[1], view.rx, view.weight)
    return float(best.sum(axis=1).min())


def components(view: View) -> Iterator[tuple[View, Ints]]:
    """Parts with no conflict between them, each with its receiving nodes in a sweep across it."""
    loud = np.repeat(view.sender_node, np.diff(view.out_start))
    pairs = np.unique(loud * view.nodes + view.receiver_node[view.out])
    near: dict[int, list[int]] = {}
    for i, j in zip(*(ends.tolist() for ends in np.divmod(pairs, view.nodes)), strict=True):
        near.setdefault(i, []).append(j)
        near.setdefault(j, []).append(i)
    receiving, left = np.zeros(view.nodes, bool), dict.fromkeys(near)
    receiving[view.rx] = True
    while left:
        nodes = np.array(_breadth_first(near, _breadth_first(near, next(iter(left)))[-1]))
        for node in nodes.tolist():
            del left[node]
        yield restrict(view, np.flatnonzero(np.isin(view.rx, nodes))), nodes[receiving[nodes]]


def _breadth_first(near: dict[int, list[int]], first: int) -> list[int]:
    order, seen = [first], {first}
    for node in order:
        for other in near[node]:
            if other not in seen:
                seen.add(other)
                order.append(other)
    return order


def _by_search(view: View, order: Ints, clock: Clock, backend: Backend) -> Heaviest:
    search = ReceiverSearch(view, order)
    allowance = 20_000 * len(view.vertex) ** 1.5
    while not search.done and not clock.expired:
        if allowance <= 0:
            milp = _by_milp(view, clock, backend)
            return Heaviest(min(milp.bound, search.bound), milp.sets + search.sets())
        search.advance(WORK_PER_LOOK)
        allowance -= WORK_PER_LOOK
    return Heaviest(min(search.bound, simple_bound(view)), search.sets())


def _by_milp(view: View, clock: Clock, backend: Backend) -> Heaviest:
    scale = MILP_SCALE / view.weight.max()
    program, binary = receiver_program(view._replace(weight=view.weight * scale))
    x, bound = None, math.inf
    while not clock.expired:  # HiGHS's limit is wall time, so a busy machine ends it early
        x, bound = backend.solve_milp(program, binary, clock)
        if x is not None or bound < math.inf:
            break
    sets = []
    if x is not None:  # x may mix several equally heavy matchings
        support = restrict(view, np.flatnonzero(x[: len(view.vertex)] > 1e-6))
        sets = heaviest_set(support, Clock(), backend).sets[:1]
    return Heaviest(min(bound / scale, simple_bound(view)), sets)
