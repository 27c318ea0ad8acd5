"""The baseline: column generation as the paper prints it, with CBC.

The master has a row per state-link and gains one column a round. The subproblem is (8) and (9),
with a row per conflict edge and CBC's default settings. The one liberty taken is to leave
state-links of price 0 out of it, without which its rows would not fit in memory.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from statelink.clock import Clock
from statelink.graph.build import build_graph
from statelink.graph.edges import adjacency
from statelink.graph.links import Column
from statelink.graph.model import ConflictGraph
from statelink.lp.cbc import solve_milp
from statelink.lp.program import Program, entries
from statelink.result.model import Result
from statelink.scenario.model import Scenario
from statelink.solver.column_generation import Journal, Stage
from statelink.solver.master.network import Network
from statelink.solver.master.plan import Plan
from statelink.solver.master.restricted import Duals
from statelink.solver.objectives.stages import maximise
from statelink.solver.options import Options
from statelink.solver.output.result import make_result
from statelink.solver.paper_algorithms import paper_method
from statelink.solver.pricing.paper import IMPROVES


@dataclass
class EdgePricer:
    graph: ConflictGraph

    def price(self, stage: Stage, plan: Plan, duals: Duals) -> list[Column]:
        graph = self.graph
        priced = np.flatnonzero(duals.prices > 0)
        weight = (duals.prices * graph.capacity)[priced]
        edges = [(v, others[others > v]) for v, others in adjacency(graph.subgraph(priced))]
        first = np.concatenate([np.full(len(others), v) for v, others in edges])
        second, row = np.concatenate([others for _, others in edges]), np.arange(len(first))
        program = Program(
            weight,
            np.zeros(len(priced)),
            np.ones(len(priced)),
            np.ones(len(row)),
            np.zeros(len(row), bool),
            entries((row, first, 1.0), (row, second, 1.0)),
        )
        x = solve_milp(program, np.arange(len(priced)), stage.clock, tuned=False).x
        if x is None:
            return []
        chosen = x > 0.5
        stage.prove(np.minimum.reduceat(duals.prices, graph.link_start[:-1]), weight[chosen].sum())
        return [priced[chosen]] if weight[chosen].sum() > duals.slot[0] * IMPROVES else []


def solve_printed(scenario: Scenario, cap_seconds: float) -> Result:
    """Every session must have a route."""
    options = Options(algorithm="ocgopt", formulation="paper", time_limit=cap_seconds)
    journal = Journal(Clock(cap_seconds))
    graph = build_graph(scenario)
    _, method = paper_method(graph, Network.of(scenario, graph), options, journal)
    outcome = maximise(
        replace(method, pricer=partial(EdgePricer, graph)), "sum", 0.0, scenario.name
    )
    return make_result(
        scenario, range(len(scenario.sessions)), outcome, graph, journal, options, whole=True
    )
