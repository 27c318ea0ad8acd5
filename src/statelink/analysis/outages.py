"""What the loss of each site, link and wire would cost."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass

import numpy as np
import pandas as pd

from statelink.activity import doing
from statelink.analysis.intact import Aftermath, Intact, Removal
from statelink.clock import Clock
from statelink.result.model import OPTIMAL_GAP, Result
from statelink.scenario.model import Scenario
from statelink.solver.options import Options

GENEROUS = 3  # times an even share of the time that is left, for one outage; most need far less


@dataclass(frozen=True, eq=False)
class Outages:
    """A row of `table` for each site, link and wire that carries traffic in the intact `result`.

    The rows that cut off most sessions come first, and of those the ones in which the others are
    proved to lose most together. `cut_short` says that a time limit or Ctrl-C left some rows
    unsolved. Their `total_lost` is only a lower bound, and they may have no `rate` or `lost`.
    """

    table: pd.DataFrame
    result: Result
    cut_short: bool = False
    interrupted: bool = False

    def __repr__(self) -> str:
        proved = f"{self.table.proved.sum():,} of {len(self.table):,}"
        return f"<Outages: {proved} values are proved; see .table and .result>"


def outages(scenario: Scenario, options: Options) -> Outages:
    """First see what the intact schedule and prices prove by themselves, then solve the rest."""
    clock = Clock.of_command(options.time_limit)
    with doing("solving the intact network"):
        intact = Intact(scenario, options, clock)
    parts = sorted(intact.loaded_parts(), key=lambda part: -part.load)
    findings, interrupted = {part.links: Aftermath() for part in parts}, False
    try:
        with doing("checking the routes") as activity:
            for done, links in enumerate(clock.during(findings)):
                activity.done, findings[links] = done / len(findings), intact.at_a_glance(links)
        _solve_open(intact, findings, clock)
    except KeyboardInterrupt:
        interrupted = True
    table = _table(intact, parts, findings)
    cut_short = (interrupted or clock.expired) and not table.solved.all()
    return Outages(table, intact.result, cut_short, interrupted)


def _solve_open(intact: Intact, findings: dict[tuple[int, ...], Aftermath], clock: Clock) -> None:
    """The heaviest loads go first. A solve that runs out of time waits for what the rest leave."""
    wanted = max(intact.gap, OPTIMAL_GAP)
    waiting = deque(links for links, found in findings.items() if found.gap > wanted)
    count = len(waiting)
    with doing(f"solving {count:,} outages") as activity:
        while waiting and not clock.expired:
            activity.done = 1 - len(waiting) / count
            share = GENEROUS * clock.remaining / len(waiting)
            own = Clock(min(max(share, intact.result.stats.cpu_seconds), clock.remaining))
            with own.deferring_interrupt():
                links = waiting.popleft()
                findings[links] = intact.solved(links, findings[links], own)
            if findings[links].gap > wanted and own.expired:
                waiting.append(links)


def _table(
    intact: Intact, parts: list[Removal], findings: dict[tuple[int, ...], Aftermath]
) -> pd.DataFrame:
    rows = []
    for part in parts:
        found = findings[part.links]
        cut_off = None if found.kept is None else int((~found.kept).sum())
        proof = *found.objective[:2], found.objective.gap <= OPTIMAL_GAP
        rows.append((part.kind, part.name, cut_off, *proof, *_losses(intact, found)))
    header = ["kind", "name", "cut_off", "value", "upper_bound", "proved", "lost", "rate"]
    table = pd.DataFrame(rows, columns=[*header, "total_lost", "solved", "min_rates_met"])
    table = table.astype({"cut_off": "Int64", "min_rates_met": "boolean"})
    table = table.replace({"value": {-math.inf: math.nan}, "upper_bound": {math.inf: math.nan}})
    if bandwidth := intact.scenario.radio.bandwidth_mhz:
        table.insert(len(header), "rate_mbps", table.rate * bandwidth)
    if not intact.goal.floor.any():
        del table["min_rates_met"]
    ranks = pd.DataFrame(
        {
            "cut": -table.cut_off,
            "total": -table.total_lost.round(5),
            "rate": table.rate.map("{:.6g}".format).astype(float),
        }
    )
    return table.loc[ranks.sort_values(list(ranks)).index].reset_index(drop=True)


def _losses(intact: Intact, found: Aftermath) -> tuple[float, float, float, bool, bool | None]:
    """An outage's `lost`, `rate`, `total_lost`, `solved` and `min_rates_met`."""
    wanted, met = max(intact.gap, OPTIMAL_GAP), found.min_rates_met
    if found.kept is None:
        return math.nan, math.nan, math.nan, False, met
    if not found.kept.any():
        return 1.0, 0.0, 1.0, True, met
    values = np.array([*found.objective[:2], intact.result.value])
    if intact.goal.objective == "proportional":  # as geometric means, over the same sessions
        goal = intact.goal_for(found.kept)
        values[2] = goal.value(intact.rates[found.kept])
        values = np.exp(values / goal.weight.sum())
    rate, most, before = values.tolist()
    total_lost = _fall(before, most)
    if intact.goal.objective == "max-min":
        total_lost = _fall(float(intact.rates[found.kept].sum()), found.total.bound)
    settled, compared = found.objective.gap <= wanted, (intact.result.gap or 0.0) <= wanted
    lost = _fall(before, rate) if settled and compared else math.nan
    return lost, rate if settled else math.nan, total_lost, found.gap <= wanted, met


def _fall(before: float, after: float) -> float:
    """By what fraction a rate has fallen."""
    lost = 1 - after / before if before else math.nan
    return 0.0 if lost < OPTIMAL_GAP else lost
