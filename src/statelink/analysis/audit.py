"""What a schedule delivers when interference below the protocol model's threshold counts too."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, partial

import numpy as np
import pandas as pd

from statelink.analysis.replan import fraction_kept, replan, warn_of_unmet
from statelink.budget.capacity import delivery_probability, spectral_efficiency
from statelink.budget.power import received_dbm
from statelink.result.model import Result, SessionRate, Slot
from statelink.result.states import locate, ranked_slots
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
]


@dataclass(frozen=True, eq=False)
class Audit:
    """Rates that are achievable under the SINR model. They are not its optimum.

    `links` has a row per slot and link. `loss` is the fraction of the objective that is gone.
    """

    links: pd.DataFrame
    sessions: tuple[SessionRate, ...]
    throughput: float
    loss: float


def audit(scenario: Scenario, result: Result) -> Audit:
    """Rate each link by its SINR with its whole slot on, then optimise shares and routes again."""
    radio, power = scenario.radio, cache(partial(received_dbm, scenario))
    rows, slots = [], []
    for number, slot in enumerate(ranked_slots(result), start=1):
        placed, links = [locate(scenario, link) for link in slot.links], []
        for link, at in zip(slot.links, placed, strict=True):
            above_noise_db = {
                other: power(other.tx, at.rx)[other.tx_state, at.rx_state] - radio.noise_dbm
                for other in placed
            }
            snr_db = above_noise_db.pop(at)
            sinr_db = snr_db - 10 * np.log10(
                1 + sum(10 ** (x / 10) for x in above_noise_db.values())
            )
            delivered = delivery_probability(scenario, [at.tx], [at.rx])[0]
            capacity = float(spectral_efficiency(radio, sinr_db) * delivered)
            links.append(link.model_copy(update={"capacity": capacity}))
            rows.append(
                (number, slot.share, link.tx, link.rx, snr_db, sinr_db, link.capacity, capacity)
            )
        slots.append(Slot(share=slot.share, links=tuple(links)))
    plan = replan(scenario, slots, keep_shares=False)
    warn_of_unmet(scenario, result, plan, "at the true SINR")
    table = pd.DataFrame([(*row, plan.schedule[row[0] - 1].share) for row in rows], columns=COLUMNS)
    loss = max(1 - fraction_kept(scenario, result, plan), 0.0)
    return Audit(table, plan.sessions, plan.throughput, loss)
