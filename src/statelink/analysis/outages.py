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

    The rows that cut off most sessions come first, and of those the ones that leave the least.
    `cut_short` says that a time limit or Ctrl-C left some values unproved.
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
    clock = Clock(options.time_limit)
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
    cut_short = (interrupted or clock.expired) and not table.proved.all()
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
        rate, lost = _rate_and_loss(intact, found)
        proof = found.value, found.bound, found.gap <= OPTIMAL_GAP
        rows.append((part.kind, part.name, cut_off, *proof, lost, rate, found.min_rates_met))
    header = ["kind", "name", "cut_off", "value", "upper_bound", "proved", "lost", "rate"]
    table = pd.DataFrame(rows, columns=[*header, "min_rates_met"])
    table = table.astype({"cut_off": "Int64", "min_rates_met": "boolean"})
    table = table.replace({"value": {-math.inf: math.nan}, "upper_bound": {math.inf: math.nan}})
    if bandwidth := intact.scenario.radio.bandwidth_mhz:
        table.insert(len(header), "rate_mbps", table.rate * bandwidth)
    if not intact.goal.floor.any():
        del table["min_rates_met"]
    ranks = pd.DataFrame(
        {"cut": -table.cut_off, "rate": table.rate.map("{:.6g}".format).astype(float)}
    )
    return table.loc[ranks.sort_values(["cut", "rate"]).index].reset_index(drop=True)


def _rate_and_loss(intact: Intact, found: Aftermath) -> tuple[float, float]:
    """The value as a rate, and the fraction by which that is below the intact network's.

    A sum of logs stands for its geometric mean, and is compared with that of the same sessions.
    """
    if found.kept is None or not found.kept.any():
        return found.value, 1 - found.value
    rate, before = found.value, intact.result.value
    if intact.goal.objective == "proportional":
        goal = intact.goal_for(found.kept)
        rate, before = np.exp(
            np.array([rate, goal.value(intact.rates[found.kept])]) / goal.weight.sum()
        )
    lost = 1 - rate / before if before else math.nan
    return rate, 0.0 if lost < OPTIMAL_GAP else lost
