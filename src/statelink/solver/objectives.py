"""An objective as a sequence of goals: minimum rates first, then one goal or one per level."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from statelink.errors import InputError
from statelink.graph.model import Ints
from statelink.result.model import Status
from statelink.scenario.model import Objective
from statelink.solver.engine import Engine
from statelink.solver.goals import Goal
from statelink.solver.loop import Stage
from statelink.solver.master import Plan

MET = 1.0 - 5e-8  # of a minimum rate, within what `verify` allows for rounding
HELD = 1.0 - 1e-9  # of a rate that must be kept, so that rounding leaves the next master feasible


@dataclass
class Outcome:
    """The stages of one objective. The first one's bound is the objective's."""

    stages: list[Stage] = field(default_factory=list)
    stopped: list[Ints] = field(default_factory=list)  # by max-min level, the sessions it settles

    @property
    def plan(self) -> Plan:
        return self.stages[-1].plan

    @property
    def status(self) -> Status:
        unproved = [stage.status for stage in self.stages if stage.status != "optimal"]
        return unproved[-1] if unproved else "optimal"


def goal_of(engine: Engine, objective: Objective) -> Goal:
    """The objective with the weights and rate limits of the engine's sessions."""
    columns = np.array([(s.weight, s.min_rate, s.max_rate) for s in engine.network.sessions]).T
    return Goal(objective, *columns)


def pursue(
    engine: Engine, goal: Goal, gap: float, source: str, start: Plan | None = None
) -> Outcome:
    """Optimise a goal; max-min is lexicographic. `source` names the scenario in errors."""
    outcome = Outcome()
    if goal.floor.any():
        start = _meet_demands(engine, goal, source)
        goal = replace(goal, floor=np.minimum(goal.floor, start.rates * HELD))

    def report(stage: Stage) -> None:
        first = outcome.stages[0] if outcome.stages else stage
        if first.value > -math.inf:
            engine.journal.record(first.value, max(first.bound, first.value))

    while goal.weight.any():
        stage = engine.optimise(goal, gap, report, start)
        if goal.objective == "proportional" and goal.floor.any() and stage.plan.rates.min() < 1e-6:
            raise InputError(
                f"{source}: sessions: no schedule was found that meets every min_rate and leaves "
                "a rate above 0 for every other session, which the proportional objective needs"
            )
        outcome.stages.append(stage)
        if goal.objective != "max-min":
            break
        stops = _settled(stage) if stage.closed else goal.weight > 0
        outcome.stopped.append(np.flatnonzero(stops))
        held = np.maximum(goal.floor, goal.weight * stage.value * HELD)
        goal = replace(
            goal, weight=np.where(stops, 0.0, goal.weight), floor=np.where(stops, held, goal.floor)
        )
        start = stage.plan
    return outcome


def _meet_demands(engine: Engine, goal: Goal, source: str) -> Plan:
    """Maximise the fraction of every min_rate that is met, up to all of it."""
    ceiling = np.where(goal.floor > 0, goal.floor, goal.ceiling)
    fraction = Goal("max-min", goal.floor, np.zeros_like(goal.floor), ceiling)
    stage = engine.optimise(fraction, 0.0, lambda _: None)
    if stage.value >= MET:
        return stage.plan
    met = f"{math.floor(stage.value * 1e4) / 100:.2f}% of every min_rate"
    if stage.closed:
        raise InputError(f"{source}: sessions: the demands cannot be met; at most {met} can be")
    raise InputError(
        f"{source}: sessions: stopped before the demands were met; {met} can be, and at most "
        f"{math.ceil(stage.bound * 1e4) / 100:.2f}%"
    )


def _settled(stage: Stage) -> NDArray[np.bool_]:
    """The sessions that provably cannot rise above this level while the others keep it.

    The bound's inequality leaves some slack; a session that took all of it would rise by
    slack / distance. The session that would rise least is within the gap times their number.
    """
    goal, counted = stage.goal, stage.goal.weight > 0
    distance = stage.network.distances(stage.prices)
    rates = np.maximum(goal.floor, goal.weight * stage.value * HELD)
    slack = max(stage.heaviest - float(distance @ rates), 0.0)
    with np.errstate(divide="ignore", invalid="ignore"):
        most = np.minimum(rates + np.where(distance > 0, slack / distance, np.inf), goal.ceiling)
        level = np.where(counted, most / goal.weight, np.inf)
    return counted & (level <= max(level.min(), stage.value * (1.0 + stage.target)))
