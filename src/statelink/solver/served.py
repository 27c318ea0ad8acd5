"""The sessions that have a route, and what is said of those that have none."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from statelink.budget.shortfall import describe_shortfall
from statelink.errors import DemandsUnmet, warn
from statelink.scenario.limits import MAX_FLOW_VARIABLES, check_size
from statelink.scenario.model import Scenario
from statelink.solver.master.network import Network


def check_flow_variables(scenario: Scenario, network: Network) -> None:
    variables = max(len(network.tx), network.links.nodes) * len(network.commodities)
    what = "flow variables (links × groups of sessions that share an end)"
    check_size(scenario.name, what, variables, MAX_FLOW_VARIABLES)


def served_part(scenario: Scenario, network: Network) -> tuple[list[int], Network]:
    """The sessions that have a route, and the network with these alone.

    A session without a route may not have a minimum rate.
    """
    check_flow_variables(scenario, network)
    routed = network.routed()
    for k, session in enumerate(scenario.sessions):
        if session.min_rate > 0 and not routed[k]:
            raise DemandsUnmet(
                f"{scenario.name}: sessions[{k}]: the demands cannot be met; "
                f"{scenario.label(session)} has no route, so 0% of its min_rate can be"
            )
    served = np.flatnonzero(routed).tolist()
    if not routed.all():
        sessions = [scenario.sessions[k] for k in served]
        network = Network(network.links, sessions, network.wiring, network.supply)
    return served, network


def warn_of_unreachable(scenario: Scenario, served: Sequence[int]) -> None:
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
