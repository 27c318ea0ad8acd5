"""Lexicographic max-min: which sessions a level's prices hold down, and how closely."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from statelink.arrays import Floats, Ints
from statelink.result.gap import RESOLUTION, rise_allowed, rounding_error
from statelink.solver.column_generation import Stage
from statelink.solver.objectives.goal import Goal


def held_at(goal: Goal, stops: NDArray[np.bool_] | Ints, level: float) -> Goal:
    """The next level's goal, in which the sessions that stop keep this level."""
    weight, floor = goal.weight.copy(), goal.floor.copy()
    floor[stops] = goal.levelled(level)[stops]
    weight[stops] = 0.0
    return replace(goal, weight=weight, floor=floor)


def level_gap(goal: Goal, level: float, gap: float) -> float:
    """The gap at which a level counts as closed: `gap`, and what floating point cannot resolve."""
    rising = goal.weight > 0
    largest = goal.floor[~rising].max(initial=0.0)
    if not largest or not level:
        return gap
    return gap + 0.8 * RESOLUTION * largest / (level * goal.weight[rising].min())


def heaviest_with_rounding(stage: Stage) -> float:
    """The stage's W with the wires, raised by more than `verify` sets aside for rounding."""
    network = stage.network
    whole = stage.heaviest + network.wired(stage.prices)
    return whole * (1 + 8 * rounding_error(network.links.nodes, len(network.sessions)))


def room_to_rise(stage: Stage, goal: Goal, level: float, gap: float) -> Floats:
    """By session, how far it could rise above the level, in units of what the gap allows.

    The bound's inequality leaves some slack, and a session that took all of it would rise by
    slack / distance. The session with the least room is always within its allowance.
    """
    distance = stage.network.distances(stage.prices)
    rates = goal.levelled(level)
    slack = max(heaviest_with_rounding(stage) - float(distance @ rates), 0.0)
    largest = max(goal.floor[goal.weight == 0].max(initial=0.0), goal.weight.max() * level)
    allowed = goal.weight * level * rise_allowed(gap, len(rates)) + 0.8 * RESOLUTION * largest
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        most = np.minimum(rates + np.where(distance > 0, slack / distance, np.inf), goal.ceiling)
        room = (most - goal.weight * level) / allowed
    return np.where((goal.weight > 0) & ~np.isnan(room), room, np.inf)


def settled(stage: Stage, gap: float) -> NDArray[np.bool_]:
    """The sessions that cannot rise above this stage's level while the others keep it."""
    room = room_to_rise(stage, stage.goal, stage.value, gap)
    return (stage.goal.weight > 0) & (room <= max(room.min(), 1.0))
