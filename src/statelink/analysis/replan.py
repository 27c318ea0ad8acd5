"""Solving again under harder conditions, and measuring the outcome against the limit."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from statelink.clock import Clock
from statelink.errors import DemandsUnmet, warn
from statelink.result.model import Result, Slot
from statelink.result.value import objective_value
from statelink.scenario.model import Scenario
from statelink.solver.given_slots import solve_slots


def replan(scenario: Scenario, slots: Sequence[Slot], keep_shares: bool, clock: Clock) -> Result:
    """`solve_slots`, setting the minimum rates aside if the slots cannot meet them."""
    try:
        return solve_slots(scenario, slots, keep_shares, clock)
    except DemandsUnmet:
        sessions = tuple(replace(session, min_rate=0.0) for session in scenario.sessions)
        return solve_slots(replace(scenario, sessions=sessions), slots, keep_shares, clock)


def unmet(scenario: Scenario, limit: Result, plan: Result) -> list[int]:
    """The sessions that miss their minimum rate, or have lost every route that they used."""
    rows = zip(scenario.sessions, limit.sessions, plan.sessions, strict=True)
    return [
        k
        for k, (session, before, after) in enumerate(rows)
        if after.rate < session.min_rate * (1 - 1e-6)
        or (scenario.objective != "sum" and before.reachable and not after.reachable)
    ]


def warn_of_unmet(
    scenario: Scenario, limit: Result, plan: Result, where: str, advice: str = ""
) -> None:
    """One warning, which names the first session that falls short and counts the others."""
    if not (lost := unmet(scenario, limit, plan)):
        return
    k = lost[0]
    session, rate = scenario.sessions[k], plan.sessions[k].rate
    short = f"{rate:.3g} of its min_rate of {session.min_rate:g}" if rate else "nothing"
    more = f", one of {len(lost):,} sessions that fall short" if len(lost) > 1 else ""
    text = f"{scenario.name}: sessions[{k}]: {where}, {scenario.label(session)} gets {short}{more}"
    warn(f"{text}. {advice}" if advice else text)


def fraction_kept(scenario: Scenario, limit: Result, plan: Result) -> float:
    """The plan's objective as a fraction of the limit's. A session that is cut off counts as 0."""
    return fraction_at(scenario, limit, [session.rate for session in plan.sessions])


def fraction_at(scenario: Scenario, limit: Result, rates: Sequence[float]) -> float:
    """The objective at these rates as a fraction of the limit's, over the sessions that it serves.

    A sum of logs is compared by its geometric mean.
    """
    counted = [k for k, session in enumerate(limit.sessions) if session.reachable]
    value = objective_value(scenario, rates, counted)
    if not counted:
        return 1.0
    if scenario.objective == "proportional":
        return math.exp((value - limit.value) / sum(scenario.sessions[k].weight for k in counted))
    return value / limit.value if limit.value > 0 else 1.0
