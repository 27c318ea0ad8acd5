"""An algorithm as a choice of graph, starting columns and pricer for the one loop."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from typing import cast

import numpy as np

from statelink.graph.model import ConflictGraph
from statelink.graph.routes import useful_links
from statelink.pruning.dominance import undominated
from statelink.pruning.view import restrict, view_of
from statelink.scenario.limits import MAX_FLOW_VARIABLES, check_size
from statelink.scenario.model import Session
from statelink.solver.goals import Goal
from statelink.solver.loop import Journal, Pricer, Stage
from statelink.solver.lp.program import Backend
from statelink.solver.master import Column, Master, Plan
from statelink.solver.options import Options
from statelink.solver.prices import Network
from statelink.solver.pricing.paper import ExactPricer, FixingPricer
from statelink.solver.pricing.tuned import TunedPricer


@dataclass
class Engine:
    """Optimises one goal after another on a network in which every session has a route."""

    network: Network
    backend: Backend
    journal: Journal
    pricer: Callable[[], Pricer]
    columns: list[Column]  # Q': the independent sets that every master starts from
    per_state: bool = False
    carried: list[Column] = field(default_factory=list)  # from the previous goal

    def optimise(
        self, goal: Goal, gap: float, report: Callable[[Stage], None], start: Plan | None = None
    ) -> Stage:
        """Run the loop. `start` is the plan to fall back on if no master is solved in time."""
        master = Master(self.network, goal, self.backend, self.per_state)
        start = start or self._single_routes(goal)
        master.add(self.columns + self.carried + start.columns)
        stage = Stage(master, start, self.journal, gap)
        stage.run(self.pricer(), report)
        self.carried = master.columns + stage.plan.columns
        return stage

    def inherit(self, other: Engine, plan: Plan) -> Plan:
        """Take over the columns of an engine on a subgraph, and return its plan in our numbers."""
        graph, part = self.network.graph, other.network.graph
        image = graph.locate(part)
        self.carried = [image[column] for column in other.carried]
        flows = np.zeros((len(plan.rates), len(graph.link_tx)))
        flows[:, graph.link[image[part.link_start[:-1]]]] = plan.flows
        return Plan(plan.rates, flows, [image[column] for column in plan.columns], plan.shares)

    def _single_routes(self, goal: Goal) -> Plan:
        """Equal time for each session's quickest route, one link at a time."""
        network, airtime = self.network, self.network.airtime
        flows, rates = np.zeros((len(network.sessions), len(airtime))), goal.ceiling.copy()
        for k, session in enumerate(network.sessions):
            route = network.route(airtime, session)
            flows[k, route] = rates[k] = min(rates[k], 1.0 / (len(rates) * airtime[route].sum()))
        shares = flows.sum(axis=0) * airtime
        used = np.flatnonzero(shares)
        return Plan(rates, flows, list(network.strongest[used, None]), shares[used])


def make_engine(
    graph: ConflictGraph,
    sessions: Sequence[Session],
    options: Options,
    journal: Journal,
    keep: ConflictGraph | None = None,
) -> Engine:
    """The engine of an algorithm on a graph. The paper's start from single state-links.

    Except in the `paper` formulation, state-links that can carry no session or are dominated are
    dropped first (but not those of `keep`), so the engine's own graph is a subgraph of this one.
    """
    tuned = options.algorithm == "exact"
    printed = not tuned and options.formulation == "paper"
    solver = "highs" if tuned else options.solver
    backend = cast(Backend, import_module(f"statelink.solver.lp.{solver}"))
    rows = graph.vertices if printed else len(graph.link_tx)
    check_size("scenario", "flow variables", rows * len(sessions), MAX_FLOW_VARIABLES)
    view = view_of(graph)
    if not printed:
        useful = np.zeros(len(graph.link_tx), bool)
        for session in sessions:
            useful |= useful_links(graph.nodes, graph.link_tx, graph.link_rx, session)
        reduced = undominated(restrict(view, np.flatnonzero(useful[graph.link])))
        if keep is not None:
            reduced = restrict(view, np.union1d(reduced.vertex, graph.locate(keep)))
        view = reduced
        graph = graph.subgraph(view.vertex)
        view = view._replace(vertex=np.arange(graph.vertices))
    network = Network(graph, sessions)
    if tuned:
        return Engine(network, backend, journal, partial(TunedPricer, view), [])
    singles = view.vertex if printed else network.strongest
    if keep is not None and not printed:
        singles = singles[:0]  # the inherited columns are the start
    kind = FixingPricer if options.algorithm == "epsilon" else ExactPricer
    pricer = partial(kind, view, backend, printed)
    return Engine(network, backend, journal, pricer, list(singles[:, None]), printed)
