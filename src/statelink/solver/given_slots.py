"""The best use of slots that are given: new routes, and new time-shares unless they are kept."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from statelink.clock import Clock
from statelink.graph.links import Column, Links
from statelink.lp import highs
from statelink.result.model import Result, Slot
from statelink.scenario.model import Scenario
from statelink.solver.column_generation import Journal, Method, Stage
from statelink.solver.master.network import Network
from statelink.solver.master.plan import Plan
from statelink.solver.master.restricted import Duals
from statelink.solver.objectives.stages import maximise
from statelink.solver.options import EXACT
from statelink.solver.output.result import make_result
from statelink.solver.served import served_part


def solve_slots(
    scenario: Scenario, slots: Sequence[Slot], keep_shares: bool, clock: Clock | None = None
) -> Result:
    """Optimise the scenario's objective over `slots`, at the capacities written in them.

    The result's schedule is `slots`, in order, with their new shares. Sessions with no route
    through them are marked unreachable and left out of the objective.
    """
    whole, columns = network_of_slots(scenario, slots, keep_shares)
    served, network = served_part(scenario, whole)
    journal, outcome = Journal(clock or Clock(), bounded=False), None
    if served:
        method = Method(network, highs, journal, partial(_GivenColumns, columns), columns)
        # The usual start has slots of single links, which are not among those given.
        flows = np.zeros((len(network.commodities), len(network.tx)))
        idle = Plan(np.zeros(len(served)), flows, [], np.zeros(0))
        outcome = maximise(method, scenario.objective, 0.0, scenario.name, idle)
        if outcome.stages[0].initial_value is None:
            journal.clock.require_time(scenario.name, "any routes were found")
        if not keep_shares:
            plan = outcome.plan
            share = {c.tobytes(): s for c, s in zip(plan.columns, plan.shares, strict=True)}
            slots = [
                slot.model_copy(update={"share": share.get(column.tobytes(), 0.0)})
                for slot, column in zip(slots, columns, strict=True)
            ]
    return make_result(scenario, served, outcome, slots, journal, EXACT, whole=False)


class _GivenColumns:
    """A pricer for which the master already holds every column there is."""

    def __init__(self, columns: list[Column]) -> None:
        self.columns = columns

    def price(self, stage: Stage, plan: Plan, duals: Duals) -> list[Column]:
        stage.prove(duals.prices, stage.network.heaviest(duals.prices, self.columns)[0])
        return []


def network_of_slots(
    scenario: Scenario, slots: Sequence[Slot], merge: bool
) -> tuple[Network, list[Column]]:
    """A vertex per link and slot, and a column per slot; or all slots merged into one column."""
    index, ids = scenario.index, tuple(node.id for node in scenario.nodes)
    rows = sorted(
        (index[link.tx], index[link.rx], number, link.capacity, slot.share)
        for number, slot in enumerate(slots)
        for link in slot.links
        if link.capacity > 0 and (slot.share > 0 or not merge)
    )
    table = np.array(rows, dtype=float).reshape(-1, 5).T.copy()
    (tx, rx, owner), (capacity, share) = table[:3].astype(np.int64), table[3:]
    medium = np.zeros(len(ids), np.int64)
    medium[tx] = np.unique([slot.medium or "" for slot in slots], return_inverse=True)[1][owner]
    links = Links(ids, tx, rx, capacity, medium=medium)
    if not merge or not rows:
        columns = [np.flatnonzero(owner == number) for number in range(len(slots))]
        return Network.of(scenario, links), columns
    # The one column gives each link its mean capacity. The links keep their best ones, for the
    # loop's first bounds, which take a node to be on one link at a time.
    first = links.link_start[:-1]
    best = Links(ids, tx[first], rx[first], np.maximum.reduceat(capacity, first))
    mean = replace(best, capacity=np.add.reduceat(capacity * share, first))
    return Network.of(scenario, best, mean.full_supply), [np.arange(len(first))]
