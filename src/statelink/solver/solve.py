"""Solving a scenario: the steps that all algorithms share, and the default one, `exact`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from statelink.activity import doing
from statelink.budget.shortfall import describe_shortfall
from statelink.errors import DemandsUnmet, warn
from statelink.graph.build import build_graph
from statelink.graph.model import ConflictGraph
from statelink.graph.sinr import SinrGraph
from statelink.result.model import Result, Step
from statelink.scenario.limits import MAX_FLOW_VARIABLES, check_size
from statelink.scenario.model import Scenario, Session
from statelink.solver.clock import Clock
from statelink.solver.column_generation import Journal, Method
from statelink.solver.lp import highs
from statelink.solver.master.network import Network
from statelink.solver.master.reduction import reduced, useful_vertices
from statelink.solver.master.restart import plan_from, scheduled_part
from statelink.solver.objectives.stages import maximise
from statelink.solver.options import Options
from statelink.solver.output.result import make_result
from statelink.solver.paper_algorithms import refuse_unsupported, run_paper_algorithm
from statelink.solver.pricing.exact import ExactPricer
from statelink.solver.pricing.protocol.model import ProtocolModel
from statelink.solver.pricing.sinr.model import SinrModel
from statelink.solver.pricing.subproblem import InterferenceModel
from statelink.solver.warmup import warm_up

EXACT = Options()
BUILDING_SECONDS = 1.0  # past a time limit, for the graph, without which there is no result


def solve_scenario(
    scenario: Scenario,
    options: Options = EXACT,
    *,
    graph: ConflictGraph | None = None,
    pruned: ConflictGraph | None = None,
    start: Result | None = None,
    progress: Callable[[Step], None] | None = None,
) -> Result:
    """Solve a scenario. Its conflict graph and CPH's pruned one are built unless given.

    `start` is a result whose slots can run in this graph. `exact` then does at least as well as
    it, and RedOpt takes it for CPH's. Ctrl-C ends the solve with the best result so far.
    """
    refuse_unsupported(scenario, options)
    warm_up(scenario)
    journal = Journal(Clock(options.time_limit, options.rounds, options.steps), progress)
    graph = graph_in_time(scenario, journal.clock) if graph is None else graph
    served = served_sessions(scenario, graph)
    _report_unreachable(scenario, served)
    whole = options.algorithm not in ("cph", "strongest")
    result = _solve(scenario, served, options, journal, graph, pruned, start, whole)
    stats = result.stats.model_copy(update={"vertices": graph.vertices})
    return result.model_copy(update={"stats": stats})


def solve_restricted(
    scenario: Scenario,
    subgraph: ConflictGraph,
    options: Options = EXACT,
    start: Result | None = None,
) -> Result:
    """The best schedule that uses only some state-links; it bounds nothing.

    Sessions with no route among them are marked unreachable and left out of the objective.
    """
    warm_up(scenario)
    journal = Journal(Clock(options.time_limit, options.rounds, options.steps), bounded=False)
    served = served_sessions(scenario, subgraph)
    return _solve(scenario, served, options, journal, subgraph, None, start, whole=False)


def exact_method(
    graph: ConflictGraph,
    sessions: Sequence[Session],
    journal: Journal,
    keep: ConflictGraph | None = None,
) -> Method:
    """`exact`: HiGHS and its own pricer, on the graph without what no optimum needs."""
    model: InterferenceModel
    if isinstance(graph, SinrGraph):
        kept = useful_vertices(graph, sessions)
        graph = graph.subgraph(kept if keep is None else np.union1d(kept, graph.locate(keep)))
        model = SinrModel(graph)
    else:
        graph, view = reduced(graph, sessions, journal.clock, keep)
        model = ProtocolModel(graph, view)
    return Method(Network(graph, sessions), highs, journal, partial(ExactPricer, model))


def graph_in_time(scenario: Scenario, clock: Clock) -> ConflictGraph:
    """The conflict graph, or an error if the time limit is far too short to build it."""
    step = "the conflict graph was built"
    return build_graph(scenario, lambda: clock.require_time(scenario.name, step, BUILDING_SECONDS))


def served_sessions(scenario: Scenario, graph: ConflictGraph) -> list[int]:
    """The sessions that have a route. One without may not have a minimum rate."""
    network = Network(graph, scenario.sessions)
    variables = max(len(network.tx), graph.nodes) * len(network.commodities)
    what = "flow variables (links × groups of sessions that share an end)"
    check_size(scenario.name, what, variables, MAX_FLOW_VARIABLES)
    routed = network.distances(np.ones(len(network.tx))) < np.inf
    for k, session in enumerate(scenario.sessions):
        if session.min_rate > 0 and not routed[k]:
            raise DemandsUnmet(
                f"{scenario.name}: sessions[{k}]: the demands cannot be met; "
                f"{scenario.label(session)} has no route, so 0% of its min_rate can be"
            )
    return np.flatnonzero(routed).tolist()


@doing("solving")
def _solve(
    scenario: Scenario,
    served: Sequence[int],
    options: Options,
    journal: Journal,
    graph: ConflictGraph,
    pruned: ConflictGraph | None,
    start: Result | None,
    whole: bool,
) -> Result:
    sessions, outcome = [scenario.sessions[k] for k in served], None
    with journal.clock.catching_interrupt():
        if served and options.algorithm == "exact":
            keep = None if start is None else scheduled_part(scenario, graph, start)
            method = exact_method(graph, sessions, journal, keep)
            plan = None if start is None else plan_from(scenario, method.network, served, start)
            outcome = maximise(method, scenario.objective, options.gap, scenario.name, plan)
        elif served:
            outcome = run_paper_algorithm(scenario, served, options, journal, graph, pruned, start)
        return make_result(scenario, served, outcome, journal, options, whole=whole)


def _report_unreachable(scenario: Scenario, served: Sequence[int]) -> None:
    lost = sorted(set(range(len(scenario.sessions))) - set(served))
    if not lost:
        return
    aside = "" if scenario.objective == "sum" else f" and is left out of {scenario.objective}"
    first, *others = (scenario.sessions[k] for k in lost)
    names = ", ".join([*map(scenario.label, others[:3]), *["..."] * (len(others) > 3)])
    more = f". The same goes for {len(others):,} more: {names}" if others else ""
    warn(
        f"{scenario.name}: sessions[{lost[0]}]: {scenario.label(first)} is unreachable, so it "
        f"gets rate 0{aside}: {describe_shortfall(scenario, first)}{more}"
    )
