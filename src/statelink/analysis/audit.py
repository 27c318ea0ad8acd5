"""What a schedule delivers when interference below the protocol model's threshold counts too."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from statelink.activity import doing
from statelink.analysis.replan import fraction_kept, replan, warn_of_unmet
from statelink.analysis.true_sinr import at_true_sinr
from statelink.clock import Clock
from statelink.errors import warn
from statelink.result.model import Flow, Result, SessionRate
from statelink.result.states import at_capacities, ranking
from statelink.scenario.model import Scenario

COLUMNS = [
    "slot",
    "share",
    "tx",
    "rx",
    "snr_db",
    "sinr_db",
    "capacity",
    "sinr_capacity",
    "new_share",
    "schedule_index",
]


@dataclass(frozen=True, eq=False)
class Audit:
    """Rates that are achievable under the SINR model. They are not its optimum.

    `links` has a row per slot and link. Its `slot` counts from 1, longest first, and its
    `schedule_index` is the slot's place in `Result.schedule`. `loss` is the fraction of the
    objective that is gone. `cut_short` says that a time limit stopped the search for rates.
    """

    links: pd.DataFrame
    sessions: tuple[SessionRate, ...]
    throughput: float
    loss: float
    flows: tuple[Flow, ...] = ()
    cut_short: bool = False

    def __repr__(self) -> str:
        return (
            f"<Audit: {self.throughput:.5g} bit/s/Hz at the true SINR, a loss of {self.loss:.1%}; "
            f".links has {len(self.links):,} rows>"
        )


@doing("auditing")
def audit(scenario: Scenario, result: Result, time_limit: float | None = None) -> Audit:
    """Rate each link by its SINR with its whole slot on, then optimise shares and routes again."""
    clock, places = Clock.of_command(time_limit), ranking(result)
    if scenario.capacities is not None:
        warn(f"{scenario.name}: known capacities hold no powers, so the audit adds no interference")
    stated = [result.schedule[place] for place in places]
    true = at_true_sinr(scenario, stated, clock)
    capacities, ratios = iter(true[:, 2].tolist()), iter(true[:, :2].tolist())
    slots = [s.model_copy(update={"links": at_capacities(s.links, capacities)}) for s in stated]
    plan = replan(scenario, slots, keep_shares=False, clock=clock)
    warn_of_unmet(scenario, result, plan, "at the true SINR")
    rows = [
        (
            *(number + 1, slot.share, link.tx, link.rx, *next(ratios)),
            *(link.capacity, rated.capacity, new.share, places[number]),
        )
        for number, (slot, new) in enumerate(zip(stated, plan.schedule, strict=True))
        for link, rated in zip(slot.links, new.links, strict=True)
    ]
    loss = max(1 - fraction_kept(scenario, result, plan), 0.0)
    table = pd.DataFrame(rows, columns=COLUMNS)
    # A session to which the result gave nothing has no slots, but has lost no route.
    sessions = tuple(
        after if before.rate else after.model_copy(update={"reachable": before.reachable})
        for before, after in zip(result.sessions, plan.sessions, strict=True)
    )
    return Audit(table, sessions, plan.throughput, loss, plan.flows, plan.status == "time_limit")
