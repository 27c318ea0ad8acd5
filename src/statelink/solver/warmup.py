"""Compiling the Numba code, or loading it from the cache, by running all of it once."""

from __future__ import annotations

import numpy as np

from statelink.graph.model import ConflictGraph
from statelink.pruning.dominance import undominated
from statelink.pruning.view import view_of
from statelink.scenario.model import Session
from statelink.solver.clock import Clock
from statelink.solver.lp import highs
from statelink.solver.prices import Network
from statelink.solver.pricing.complete import complete
from statelink.solver.pricing.heaviest import search_heaviest
from statelink.solver.pricing.local import LocalSearch
from statelink.solver.pricing.split import orders


def warm_up() -> None:
    """Run each compiled function on a network of one link."""
    zero, one = np.array([0]), np.array([1])
    hearing = np.array([0, 1, 1]), one.astype(np.int32)
    graph = ConflictGraph(("a", "b"), 1, 1, zero, one, zero, zero, np.ones(1), *hearing)
    view = undominated(view_of(graph))
    Network(graph, [Session(0, (1,))]).distances(np.ones(1))
    LocalSearch(view, np.random.default_rng(0)).improve(zero, 1)
    complete(view, graph.link, graph.link_start, zero, zero, zero)
    search_heaviest(view, Clock(), highs)
    list(orders(view))
