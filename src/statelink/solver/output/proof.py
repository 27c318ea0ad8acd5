"""The value, bound, levels and status that a result may state for its final rates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from statelink.arrays import Floats, Ints
from statelink.result.gap import FULL
from statelink.result.model import OPTIMAL_GAP, Level, Price, Status
from statelink.solver.column_generation import Stage
from statelink.solver.objectives.goal import Goal
from statelink.solver.objectives.levels import (
    heaviest_with_rounding,
    held_at,
    level_gap,
    room_to_rise,
)
from statelink.solver.objectives.stages import Outcome

SAFE = 1.0 - 1e-5  # of a gap that a status promises


class Proof(NamedTuple):
    status: Status = "optimal"
    value: float = 0.0
    bound: float = 0.0
    gap: float = 0.0
    prices: tuple[Price, ...] = ()
    levels: tuple[Level, ...] = ()


def proof_of(outcome: Outcome, served: Sequence[int], rates: Floats, asked: float) -> Proof:
    """Bounds are worked out again, since they are sensitive to the last digits of what is held.

    `asked` is the gap that the status `within_gap` would promise.
    """
    first = outcome.stages[0]
    goal = replace(first.goal, floor=np.minimum(first.goal.floor, rates))
    statuses: dict[Status, float] = {"optimal": SAFE * OPTIMAL_GAP}
    if SAFE * asked > OPTIMAL_GAP:
        statuses["within_gap"] = SAFE * asked
    levels = []
    for number, stage in enumerate(outcome.stages):
        if stage.goal.past_ceilings and len(capped := _capped(goal, rates)):
            top = float((goal.ceiling[capped] / goal.weight[capped]).min())
            sessions = tuple(served[k] for k in capped)
            levels.append(
                Level(sessions=sessions, value=goal.value(rates), upper_bound=top, prices=())
            )
            goal = held_at(goal, capped, 0.0)
            goal.floor[capped] = rates[capped]
        stops = [stop[goal.weight[stop] > 0] for stop in outcome.stopped[number : number + 1]]
        if stops and not len(stops[0]):
            continue
        value = goal.value(rates)
        bound = goal.bound(stage.network.distances(stage.prices), heaviest_with_rounding(stage))
        bound = max(bound, value)
        for status, gap in list(statuses.items()):
            promised = level_gap(goal, value, gap) if stage is first or status == "optimal" else 1
            if goal.gap(value, bound) > promised or any(
                room_to_rise(stage, goal, value, gap)[stop].max() > 1 for stop in stops
            ):
                del statuses[status]
        if stage is first:
            proof = Proof("stalled", value, bound, goal.gap(value, bound), _prices(stage))
        for stop in stops:
            levels.append(
                Level(
                    sessions=tuple(served[k] for k in stop),
                    value=value,
                    upper_bound=bound if bound < np.inf else None,
                    prices=_prices(stage),
                )
            )
            goal = held_at(goal, stop, value)
    return proof._replace(status=next(iter(statuses), first.journal.ending), levels=tuple(levels))


def _capped(goal: Goal, rates: Floats) -> Ints:
    """The rising sessions that reach their max_rate before the network stops any."""
    rising = np.flatnonzero(goal.weight)
    level, full = rates[rising] / goal.weight[rising], (rates >= FULL * goal.ceiling)[rising]
    return rising[full & (level <= level[~full].min(initial=np.inf))]


def _prices(stage: Stage) -> tuple[Price, ...]:
    return tuple(
        Price(**stage.network.hops[link]._asdict(), price=stage.prices[link])
        for link in np.flatnonzero(stage.prices).tolist()
    )
