"""The paper's algorithms (section IV), each as a choice of graph, start and pricer."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from statelink.arrays import Ints
from statelink.clock import GRACE_SECONDS
from statelink.errors import InputError, OutOfTime
from statelink.graph.model import ConflictGraph, strongest_states
from statelink.lp import cbc, highs
from statelink.lp.program import Backend
from statelink.result.model import Result
from statelink.scenario.commodities import commodities
from statelink.scenario.limits import MAX_FLOW_VARIABLES, check_size
from statelink.scenario.model import Scenario
from statelink.slots.protocol.model import ProtocolModel
from statelink.solver.column_generation import Journal, Method, Stage
from statelink.solver.cph import prune_cph
from statelink.solver.master.network import Network
from statelink.solver.master.plan import Plan
from statelink.solver.objectives.stages import Outcome, maximise
from statelink.solver.options import Options
from statelink.solver.pricing.paper import FixingPricer, GuaranteedPricer, MilpPricer
from statelink.solver.restart import plan_from, scheduled_vertices

BACKENDS: dict[str, Backend] = {"cbc": cbc, "highs": highs}
PRICERS = {"fixing": FixingPricer, "epsilon": GuaranteedPricer}  # the others solve SP exactly


def run_paper_algorithm(
    scenario: Scenario,
    graph: ConflictGraph,
    network: Network,
    served: Sequence[int],
    options: Options,
    journal: Journal,
    pruned: ConflictGraph | None,
    heuristic: Result | None,
) -> tuple[ConflictGraph, Outcome]:
    """The outcome, with the part of the graph that its columns are on.

    `pruned` is CPH's graph and `heuristic` its result, if they are known already.
    """

    def generate_columns(method: Method, start: Plan | None = None) -> Outcome:
        return maximise(method, "sum", options.promised_gap, scenario.name, start)

    def look() -> None:
        journal.clock.require_time(scenario.name, "the graph was pruned", GRACE_SECONDS)
        if journal.clock.interrupted:
            raise KeyboardInterrupt

    def from_single_state_links() -> tuple[ConflictGraph, Outcome]:
        whole, method = paper_method(graph, network, options, journal)
        return whole, generate_columns(method)

    if options.algorithm in ("ocgopt", "epsilon", "fixing"):
        return from_single_state_links()
    if options.algorithm == "redopt" and heuristic is not None:
        keep = scheduled_vertices(scenario, graph, heuristic)
        whole, method = paper_method(graph, network, options, journal, keep)
        start = plan_from(scenario, whole, method.network, served, heuristic)
        return whole, generate_columns(method, start)
    if options.algorithm == "strongest":
        pruned = strongest_states(graph)
    # Algorithm 1; its steps 12 to 16 are the loop on the pruned graph.
    try:
        pruned = pruned or prune_cph(graph, network.sessions, options.k, look)
    except OutOfTime:
        if options.algorithm != "redopt":
            raise
        return from_single_state_links()  # with no time left, this is a first schedule and a bound
    journal.bounded = False
    small, method = paper_method(pruned, network.over(pruned), options, journal)
    outcome = generate_columns(method)
    if options.algorithm != "redopt":
        return small, outcome
    # Algorithm 2: CPH's independent sets Q'' start the loop on the whole graph.
    journal.bounded = True
    whole, method = paper_method(graph, network, options, journal, graph.locate(small))
    return whole, generate_columns(method, _inherit(method, whole.locate(small), outcome.stages[0]))


def paper_method(
    graph: ConflictGraph,
    network: Network,
    options: Options,
    journal: Journal,
    keep: Ints | None = None,
) -> tuple[ConflictGraph, Method]:
    """The part of the network's graph that the loop runs on, and the method for it.

    The loop starts from single state-links, or from given sets among the vertices `keep`.
    """
    model, backend = ProtocolModel(graph), BACKENDS[options.solver]
    if printed := options.formulation == "paper":
        sessions = network.sessions
        check_size("scenario", "flow variables", graph.vertices * len(sessions), MAX_FLOW_VARIABLES)
        network = Network(
            graph, sessions, network.wiring, groups=commodities(sessions, merge=False)
        )
        singles = np.arange(graph.vertices)
    else:
        none = np.empty(0, np.int64)
        model = model.reduced(
            network.useful_vertices(), none if keep is None else keep, journal.clock
        )
        network = network.over(model.graph)
        singles = network.strongest if keep is None else none
    pricer = partial(PRICERS.get(options.algorithm, MilpPricer), model.view, backend, printed)
    columns, paper_rule = list(singles[:, None]), options.stop == "paper"
    return model.graph, Method(network, backend, journal, pricer, columns, printed, paper_rule)


def refuse_unsupported(scenario: Scenario, options: Options) -> None:
    """Raise an `InputError` if one of the paper's algorithms is asked for more than its problem."""
    if options.algorithm == "exact":
        return
    asked = [] if scenario.objective == "sum" else [f"objective: {scenario.objective}"]
    if not scenario.radio.traits.as_in_paper:
        asked.append(f"radio.interference: {scenario.radio.interference}")
    asked += scenario.built_keys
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
            "which maximises the plain sum of rates in the paper's model; use 'exact'"
        )


def _inherit(method: Method, image: Ints, stage: Stage) -> Plan:
    """Take over the columns of a stage whose vertices are our `image`, and return its plan."""
    links, plan = method.network.links, stage.plan
    method.columns += [image[column] for column in stage.columns()]
    flows = np.zeros((len(plan.flows), len(links.link_tx)))
    flows[:, links.link[image[stage.network.links.link_start[:-1]]]] = plan.flows
    return Plan(plan.rates, flows, [image[column] for column in plan.columns], plan.shares)
