"""The paper's algorithms (section IV), each as a choice of graph, start and pricer."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from statelink.errors import InputError
from statelink.graph.model import ConflictGraph
from statelink.pruning.cph import prune_cph, prune_strongest
from statelink.pruning.view import view_of
from statelink.result.model import Result
from statelink.scenario.limits import MAX_FLOW_VARIABLES, check_size
from statelink.scenario.model import Scenario, Session
from statelink.solver.column_generation import Journal, Method, Stage
from statelink.solver.lp import cbc, highs
from statelink.solver.lp.program import Backend
from statelink.solver.master.network import Network
from statelink.solver.master.plan import Plan
from statelink.solver.master.reduction import reduced
from statelink.solver.master.restart import plan_from, scheduled_part
from statelink.solver.objectives.stages import Outcome, maximise
from statelink.solver.options import Options
from statelink.solver.pricing.paper import FixingPricer, GuaranteedPricer, MilpPricer

BACKENDS: dict[str, Backend] = {"cbc": cbc, "highs": highs}
PRICERS = {"fixing": FixingPricer, "epsilon": GuaranteedPricer}  # the others solve SP exactly


def run_paper_algorithm(
    scenario: Scenario,
    served: Sequence[int],
    options: Options,
    journal: Journal,
    graph: ConflictGraph,
    pruned: ConflictGraph | None,
    heuristic: Result | None,
) -> Outcome:
    """`pruned` is CPH's graph and `heuristic` its result, if they are known already."""
    sessions = [scenario.sessions[k] for k in served]

    def method_on(part: ConflictGraph, keep: ConflictGraph | None = None) -> Method:
        return paper_method(part, sessions, options, journal, keep)

    def generate_columns(method: Method, start: Plan | None = None) -> Outcome:
        return maximise(method, "sum", options.promised_gap, scenario.name, start)

    if options.algorithm in ("ocgopt", "epsilon", "fixing"):
        return generate_columns(method_on(graph))
    if options.algorithm == "redopt" and heuristic is not None:
        full = method_on(graph, scheduled_part(scenario, graph, heuristic))
        return generate_columns(full, plan_from(scenario, full.network, served, heuristic))
    journal.bounded = False
    if options.algorithm == "strongest":
        return generate_columns(method_on(prune_strongest(graph)))
    # Algorithm 1; its steps 12 to 16 are the loop on the pruned graph.
    small = method_on(prune_cph(graph, sessions, options.k) if pruned is None else pruned)
    outcome = generate_columns(small)
    if options.algorithm == "cph":
        return outcome
    # Algorithm 2: CPH's independent sets Q'' start the loop on the whole graph.
    journal.bounded = True
    full = method_on(graph, small.network.graph)
    return generate_columns(full, _inherit(full, outcome.stages[0]))


def paper_method(
    graph: ConflictGraph,
    sessions: Sequence[Session],
    options: Options,
    journal: Journal,
    keep: ConflictGraph | None = None,
) -> Method:
    """The loop starts from single state-links, or from the sets of the subgraph `keep`."""
    printed = options.formulation == "paper"
    backend = BACKENDS[options.solver]
    if printed:
        check_size("scenario", "flow variables", graph.vertices * len(sessions), MAX_FLOW_VARIABLES)
    graph, view = (
        (graph, view_of(graph)) if printed else reduced(graph, sessions, journal.clock, keep)
    )
    network = Network(graph, sessions, merge=not printed)
    singles = view.vertex if printed else network.strongest if keep is None else view.vertex[:0]
    pricer = partial(PRICERS.get(options.algorithm, MilpPricer), view, backend, printed)
    paper_rule = options.stop == "paper"
    return Method(network, backend, journal, pricer, list(singles[:, None]), printed, paper_rule)


def refuse_unsupported(scenario: Scenario, options: Options) -> None:
    """Raise an `InputError` if one of the paper's algorithms is asked for more than its problem."""
    if options.algorithm == "exact":
        return
    asked = [] if scenario.objective == "sum" else [f"objective: {scenario.objective}"]
    asked += ["radio.interference: sinr"] if scenario.radio.interference == "sinr" else []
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
            "which maximises the plain sum of rates under the protocol model; use 'exact'"
        )


def _inherit(method: Method, stage: Stage) -> Plan:
    """Take over the columns of a stage on a subgraph, and return its plan in our numbers."""
    graph, part, plan = method.network.graph, stage.network.graph, stage.plan
    image = graph.locate(part)
    method.columns += [image[column] for column in stage.columns()]
    flows = np.zeros((len(plan.flows), len(graph.link_tx)))
    flows[:, graph.link[image[part.link_start[:-1]]]] = plan.flows
    return Plan(plan.rates, flows, [image[column] for column in plan.columns], plan.shares)
