"""Solving a scenario: the steps that all algorithms share, and the default one, `exact`."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from statelink.activity import doing
from statelink.clock import Clock
from statelink.graph.model import ConflictGraph
from statelink.lp import highs
from statelink.result.model import Result, Step
from statelink.scenario.model import Scenario
from statelink.slots.interface import InterferenceModel
from statelink.slots.models import model_of
from statelink.solver.column_generation import Journal, Method
from statelink.solver.master.network import Network
from statelink.solver.objectives.stages import maximise
from statelink.solver.options import EXACT, Options
from statelink.solver.output.result import make_result, prepare_for_result
from statelink.solver.paper_algorithms import refuse_unsupported, run_paper_algorithm
from statelink.solver.pricing.large import head_start, pricer_for
from statelink.solver.restart import plan_from, scheduled_vertices
from statelink.solver.served import served_part, warn_of_unreachable


def solve_scenario(
    scenario: Scenario,
    options: Options = EXACT,
    *,
    model: InterferenceModel | None = None,
    pruned: ConflictGraph | None = None,
    start: Result | None = None,
    progress: Callable[[Step], None] | None = None,
) -> Result:
    """Solve a scenario. Its model and CPH's pruned graph are built unless given.

    `start` is a result whose slots can run in this model. `exact` then does at least as well as
    it, and RedOpt takes it for CPH's. Ctrl-C ends the solve with the best result so far.
    """
    refuse_unsupported(scenario, options)
    journal = Journal(Clock.of_command(options.time_limit, options.rounds, options.steps), progress)
    model = model or model_of(scenario, journal.clock)
    whole = options.algorithm not in ("cph", "strongest")
    result = _solve(scenario, model, options, journal, pruned, start, whole)
    stats = result.stats.model_copy(update={"vertices": model.graph.vertices})
    return result.model_copy(update={"stats": stats})


def solve_restricted(
    scenario: Scenario,
    part: InterferenceModel,
    options: Options = EXACT,
    start: Result | None = None,
) -> Result:
    """The best schedule that uses only some state-links; it bounds nothing.

    Sessions with no route among them are marked unreachable and left out of the objective.
    """
    journal = Journal(Clock(options.time_limit, options.rounds, options.steps), bounded=False)
    return _solve(scenario, part, options, journal, None, start, whole=False)


def exact_method(model: InterferenceModel, network: Network, journal: Journal) -> Method:
    """`exact`: HiGHS and its own pricer, for the network's sessions on the model's state-links."""
    network = network.over(model.graph, model.supply)
    pricer = partial(pricer_for, model, network)
    return Method(network, highs, journal, pricer, head_start=partial(head_start, model))


@doing("solving")
def _solve(
    scenario: Scenario,
    model: InterferenceModel,
    options: Options,
    journal: Journal,
    pruned: ConflictGraph | None,
    start: Result | None,
    whole: bool,
) -> Result:
    graph, outcome = model.graph, None
    served, network = served_part(scenario, Network.of(scenario, graph))
    if journal.bounded:
        warn_of_unreachable(scenario, served)
    prepare_for_result(scenario, network, journal.clock)
    with journal.clock.catching_interrupt():
        if served and options.algorithm == "exact":
            keep = scheduled_vertices(scenario, graph, start)
            model = model.reduced(network.useful_vertices(), keep, journal.clock)
            graph, method = model.graph, exact_method(model, network, journal)
            plan = plan_from(scenario, graph, method.network, served, start) if start else None
            outcome = maximise(method, scenario.objective, options.gap, scenario.name, plan)
        elif served:
            graph, outcome = run_paper_algorithm(
                scenario, graph, network, served, options, journal, pruned, start
            )
        return make_result(scenario, served, outcome, graph, journal, options, whole=whole)
