"""Compiling the Numba code, or loading it from the cache, by running all of it once."""

from __future__ import annotations

from functools import cache

import numpy as np

from statelink.activity import doing
from statelink.graph.model import ConflictGraph
from statelink.graph.sinr import SinrGraph
from statelink.pruning.dominance import undominated
from statelink.pruning.view import view_of
from statelink.scenario.model import Scenario, Session
from statelink.scenario.radio import Radio
from statelink.solver.clock import Clock
from statelink.solver.master.network import Network
from statelink.solver.master.plan import quickest_routes
from statelink.solver.objectives.goal import Goal
from statelink.solver.pricing.protocol.complete import complete
from statelink.solver.pricing.protocol.heaviest import search_heaviest
from statelink.solver.pricing.protocol.local_search import LocalSearch
from statelink.solver.pricing.protocol.split import orders
from statelink.solver.pricing.sinr import local_search
from statelink.solver.pricing.sinr.model import SinrModel
from statelink.solver.pricing.sinr.offers import offers_of, rates_of
from statelink.solver.pricing.subproblem import SLICE


def warm_up(scenario: Scenario) -> None:
    """Call this before a clock starts, so that no solve's time includes the compiler's."""
    compile_protocol_search()
    if scenario.radio.interference == "sinr":
        compile_sinr_search()


@cache
@doing("loading the search, which the first run has to compile")
def compile_protocol_search() -> None:
    """Run each compiled function on a network of one link."""
    graph, zero = _one_link(), np.array([0])
    view = undominated(view_of(graph))
    quickest_routes(Network(graph, [Session(0, (1,))]), Goal("sum", *np.ones((3, 1))))
    LocalSearch(view, np.random.default_rng(0)).improve(zero, 1)
    complete(view, graph.link, graph.link_start, zero, zero, zero)
    search_heaviest(view, Clock())
    list(orders(view))


@cache
@doing("loading the search, which the first run has to compile")
def compile_sinr_search() -> None:
    zero, one = np.array([0]), np.ones(1)
    graph = SinrGraph(
        **vars(_one_link()), radio=Radio(), power=np.ones((2, 2)), snr_db=one, delivered=one
    )
    model = SinrModel(graph)
    model.complete(zero, zero, zero, one, 0.0)
    slots = model.priced(one, np.random.default_rng(0))
    slots.improve(Clock(), zero, 1)
    local_search.descend(offers_of(graph, zero, one), rates_of(graph.radio), zero, 1)
    slots.search(Clock(), SLICE, 1.0, 1.0)


def _one_link() -> ConflictGraph:
    zero, one = np.array([0]), np.array([1])
    hearing = np.array([0, 1, 1]), one.astype(np.int32)
    return ConflictGraph(("a", "b"), 1, 1, zero, one, zero, zero, np.ones(1), *hearing)
