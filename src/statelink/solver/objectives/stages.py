"""An objective as a sequence of goals: minimum rates first, then one goal or one per level."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from statelink.arrays import Ints
from statelink.errors import DemandsUnmet
from statelink.result.gap import rise_allowed
from statelink.result.model import OPTIMAL_GAP
from statelink.scenario.parts import Objective
from statelink.solver.column_generation import Journal, Method, Stage
from statelink.solver.master.plan import Plan, quickest_routes
from statelink.solver.objectives.goal import Goal, goal_of
from statelink.solver.objectives.levels import held_at, settled

MET = 1.0 - 5e-8  # of a minimum rate, within what `verify` allows for rounding
HELD = 1.0 - 1e-9  # of a minimum rate, so that rounding leaves the next master feasible


@dataclass
class Outcome:
    """The stages of one objective. The first one's bound is the objective's."""

    stages: list[Stage] = field(default_factory=list)
    stopped: list[Ints] = field(default_factory=list)  # by max-min level, the sessions it settles

    @property
    def plan(self) -> Plan:
        return self.stages[-1].plan


def maximise(
    method: Method, objective: Objective, gap: float, source: str, start: Plan | None = None
) -> Outcome:
    """Optimise the objective; max-min is lexicographic. `source` names the scenario in errors."""
    outcome = Outcome([first := first_stage(method, objective, gap, source, start)])
    goal = first.goal
    first.run(lambda _: _record(method.journal, first))
    if objective == "max-min":
        _raise_levels(outcome, gap)
    elif objective == "proportional" and goal.floor.any():
        starved = first.plan.rates < 1e-7 * quickest_routes(method.network, goal).rates
        if starved[goal.floor == 0].any():
            raise DemandsUnmet(
                f"{source}: sessions: no schedule was found that meets every min_rate and leaves "
                "a rate above 0 for every other session, which the proportional objective needs"
            )
    return outcome


def first_stage(
    method: Method, objective: Objective, gap: float, source: str, start: Plan | None
) -> Stage:
    """The stage that finds the objective's value. It meets each `min_rate`, and has yet to run."""
    goal = goal_of(objective, method.network.sessions)
    if goal.floor.any():
        if start is None or (start.rates < MET * goal.floor).any():
            start = _meet_demands(method, goal, source, start)
        goal = replace(goal, floor=np.minimum(goal.floor, start.rates) * HELD)
    return method.stage(goal, gap, start)


def _record(journal: Journal, first: Stage) -> None:
    if first.value > -math.inf:
        journal.record(first.value, max(first.bound, first.value))


def _raise_levels(outcome: Outcome, gap: float) -> None:
    """Hold the sessions that cannot rise, and raise the others, in the same master."""
    stage = first = outcome.stages[0]
    while True:
        solved = stage.initial_value is not None
        goes_on = solved and (stage.closed or not stage.clock.expired)
        stops = settled(stage, first.target) if goes_on else stage.goal.weight > 0
        outcome.stopped.append(np.flatnonzero(stops))
        goal = held_at(stage.goal, stops, stage.value)
        goal = replace(goal, past_ceilings=bool(np.isfinite(goal.ceiling).any()))
        if not goal.weight.any() or first.master is None:
            return
        before, stage = stage, stage.method.stage(goal, gap, stage.plan)
        if first.target > OPTIMAL_GAP:
            # The held sessions' slack can multiply the gap of the few that still rise, which would
            # call for an exact proof after all. Then it is enough that one of them settles.
            rise = rise_allowed(first.target, len(goal.weight))
            stage.relaxed_target = rise / (rise + np.count_nonzero(goal.weight))
        stage.prove(before.prices, before.heaviest)
        stage.master = first.master
        first.master.next_level(goal)
        outcome.stages.append(stage)
        stage.run(lambda _: _record(first.journal, first))


def _meet_demands(method: Method, goal: Goal, source: str, start: Plan | None) -> Plan:
    """Maximise the fraction of every min_rate that is met, up to all of it."""
    ceiling = np.where(goal.floor > 0, goal.floor, goal.ceiling)
    fraction = Goal("max-min", goal.floor, np.zeros_like(goal.floor), ceiling)
    stage = method.stage(fraction, 0.0, start)
    stage.target = (1.0 - MET) / 2
    stage.run()
    method.columns = method.columns + stage.columns()
    if start is None:  # sessions with no minimum need a route in the next master too
        method.columns += quickest_routes(method.network, goal).columns
    if stage.value >= MET:
        return stage.plan
    met = f"{math.floor(stage.value * 1e4) / 100:.2f}% of every min_rate"
    if stage.closed:
        raise DemandsUnmet(
            f"{source}: sessions: the demands cannot be met; at most {met} can be, "
            f"and the tightest place is {_tightest(stage)}"
        )
    raise DemandsUnmet(
        f"{source}: sessions: stopped before the demands were met; {met} can be, and at most "
        f"{math.ceil(stage.bound * 1e4) / 100:.2f}%"
    )


def _tightest(stage: Stage) -> str:
    """The radio or wire at which the traffic pays most under the prices of the bound."""
    paid, places = stage.prices * stage.plan.flows.sum(axis=0), Counter[str]()
    for link in np.flatnonzero(paid[: stage.network.real_links]).tolist():
        tx, rx, wire = stage.network.hops[link]
        ends = [f"the radio {tx!r}", f"the radio {rx!r}"]
        places.update(
            dict.fromkeys(ends if wire is None else [f"the wire {tx} → {rx}"], paid[link])
        )
    return max(places, key=places.__getitem__, default="not known")
