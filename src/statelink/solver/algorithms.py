"""The algorithms: `exact`, and the paper's CPH, RedOpt, OCGOpt, ε-bounded and strongest-state.

Importing this module compiles the Numba code, or loads it from the cache, so that no solve's time
includes it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from statelink.budget.shortfall import describe_shortfall
from statelink.errors import InputError, warn
from statelink.graph.build import build_graph
from statelink.graph.model import ConflictGraph
from statelink.graph.routes import reachable
from statelink.pruning.cph import prune_cph, prune_strongest
from statelink.result.model import Result, Step
from statelink.scenario.model import Scenario
from statelink.solver.assemble import assemble
from statelink.solver.clock import Clock
from statelink.solver.engine import Engine, make_engine
from statelink.solver.loop import Journal
from statelink.solver.master import Plan
from statelink.solver.objectives import Outcome, goal_of, pursue
from statelink.solver.options import Options
from statelink.solver.warmup import warm_up

EXACT = Options()

warm_up()


def solve_scenario(
    scenario: Scenario,
    options: Options = EXACT,
    *,
    graph: ConflictGraph | None = None,
    pruned: ConflictGraph | None = None,
    progress: Callable[[Step], None] | None = None,
) -> Result:
    """Solve a scenario. Its conflict graph and CPH's pruned one are built unless given.

    Ctrl-C ends the solve with the best result so far.
    """
    _refuse_unsupported(scenario, options)
    journal = Journal(Clock(options.time_limit), progress)
    graph = build_graph(scenario) if graph is None else graph
    served = served_sessions(scenario, graph)
    _report_unreachable(scenario, served)
    whole = options.algorithm not in ("cph", "strongest")
    with journal.clock.catching_interrupt():
        outcome = _run(scenario, served, options, journal, graph, pruned) if served else None
        return assemble(
            scenario, served, outcome, journal, options, whole=whole, vertices=graph.vertices
        )


def solve_restricted(
    scenario: Scenario, subgraph: ConflictGraph, options: Options = EXACT
) -> Result:
    """The best schedule that uses only some state-links; it bounds nothing.

    Sessions with no route among them are marked unreachable and left out of the objective.
    """
    journal = Journal(Clock(options.time_limit), bounded=False)
    served = served_sessions(scenario, subgraph)
    with journal.clock.catching_interrupt():
        outcome = _run(scenario, served, options, journal, subgraph, None) if served else None
        return assemble(scenario, served, outcome, journal, options, whole=False)


def served_sessions(scenario: Scenario, graph: ConflictGraph) -> list[int]:
    """The sessions that have a route. One without may not have a minimum rate."""
    served = [k for k, session in enumerate(scenario.sessions) if reachable(graph, session)]
    for k, session in enumerate(scenario.sessions):
        if session.min_rate > 0 and k not in served:
            raise InputError(
                f"{scenario.name}: sessions[{k}]: the demands cannot be met; "
                f"{scenario.label(session)} has no route, so 0% of its min_rate can be"
            )
    return served


def _run(
    scenario: Scenario,
    served: Sequence[int],
    options: Options,
    journal: Journal,
    graph: ConflictGraph,
    pruned: ConflictGraph | None,
) -> Outcome:
    sessions = [scenario.sessions[k] for k in served]

    def engine_on(part: ConflictGraph) -> Engine:
        return make_engine(part, sessions, options, journal)

    def optimise(engine: Engine, gap: float, start: Plan | None = None) -> Outcome:
        return pursue(engine, goal_of(engine, scenario.objective), gap, scenario.name, start)

    if options.algorithm in ("exact", "ocgopt"):
        return optimise(engine_on(graph), options.gap)
    if options.algorithm == "epsilon":
        return optimise(engine_on(graph), max(options.gap, options.epsilon))
    journal.bounded = False
    if options.algorithm == "strongest":
        return optimise(engine_on(prune_strongest(graph)), options.gap)
    # Algorithm 1; its steps 12 to 16 are the loop on the pruned graph.
    small = engine_on(prune_cph(graph, sessions, options.k) if pruned is None else pruned)
    heuristic = optimise(small, options.gap)
    if options.algorithm == "cph":
        return heuristic
    # Algorithm 2: CPH's independent sets Q'' start the loop on the whole graph.
    journal.bounded = True
    full = make_engine(graph, sessions, options, journal, keep=small.network.graph)
    return optimise(full, options.gap, full.inherit(small, heuristic.plan))


def _report_unreachable(scenario: Scenario, served: Sequence[int]) -> None:
    aside = "" if scenario.objective == "sum" else f" and is left out of {scenario.objective}"
    for k, session in enumerate(scenario.sessions):
        if k not in served:
            warn(
                f"{scenario.name}: sessions[{k}]: {scenario.label(session)} is unreachable, so it "
                f"gets rate 0{aside}: {describe_shortfall(scenario, session)}"
            )


def _refuse_unsupported(scenario: Scenario, options: Options) -> None:
    if options.algorithm == "exact":
        return
    asked = [] if scenario.objective == "sum" else [f"objective: {scenario.objective}"]
    for k, session in enumerate(scenario.sessions):
        features = {
            "weight": session.weight != 1,
            "min_rate": session.min_rate > 0,
            "max_rate": session.max_rate < math.inf,
            "destination: several gateways": len(session.destinations) > 1,
        }
        asked += [f"sessions[{k}].{name}" for name, used in features.items() if used]
    if asked:
        raise InputError(
            f"{scenario.name}: {asked[0]}: not supported by the algorithm {options.algorithm!r}, "
            "which maximises the plain sum of rates; use 'exact'"
        )
