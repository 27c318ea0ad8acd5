"""What `exact` does differently in a network that is too large for the usual rounds."""

from __future__ import annotations

import numpy as np

from statelink.graph.links import Column
from statelink.slots.interface import InterferenceModel
from statelink.solver.column_generation import Pricer, Stage
from statelink.solver.master.network import Network
from statelink.solver.master.plan import Plan
from statelink.solver.master.restricted import Duals
from statelink.solver.pricing.backlogs import plan_by_backlogs
from statelink.solver.pricing.core import CHEAP, Core
from statelink.solver.pricing.exact import ExactPricer
from statelink.solver.pricing.local import LocalPricer

PATIENCE = 6  # rounds, over which the schedule's progress is judged
SLOW = 0.03  # of the gap; once those rounds gain less, the bound gets most of the work
SHARES = 0.25, 4.0  # of the schedule's steps that cores may take, before and after that
HUGE = 2000  # sites; a lower limit spends a head start's seconds where the master may be quicker
LONG_WAY = 50  # hops of all quickest routes together; short ones keep the master small
MOST_COMMODITIES = 8  # for a head start, which finds each one's cheapest routes a thousand times
LINK_SECONDS = 4e-6  # about, to make and write the record of one link in one slot
HEAD_CORES = 8  # that bound a head start; further ones gain a point or less each


def pricer_for(model: InterferenceModel, network: Network) -> Pricer:
    """`CorePricer` if the model's search cannot take the whole network, and there is a core."""
    if network.sites > model.provable_sites and (core := Core(model, network)).useful:
        return CorePricer(model, core)
    return ExactPricer(model)


class CorePricer:
    """Columns come from local search in the whole network, and bounds from ever larger cores.

    Once the core is most of the network, `ExactPricer` takes over.
    """

    def __init__(self, model: InterferenceModel, core: Core) -> None:
        self._local, self._whole, self._core = LocalPricer(model), ExactPricer(model), core
        self._values: list[float] = []  # by round
        self._steps = 0  # of local search

    def price(self, stage: Stage, plan: Plan, duals: Duals) -> list[Column]:
        while self._core.useful:
            before = stage.clock.steps
            columns = self._local.price(stage, plan, duals)
            self._steps += stage.clock.steps - before
            self._values.append(stage.value)
            if not columns or self._core.steps <= self._share(stage) * self._steps:
                self._core.tighten(stage)
            if columns or stage.closed or stage.clock.expired:
                return columns
        return self._whole.price(stage, plan, duals)

    def _share(self, stage: Stage) -> float:
        earlier = self._values[-PATIENCE - 1 : -PATIENCE]
        slow = any(stage.goal.gap(value, stage.value) < SLOW * stage.gap for value in earlier)
        return SHARES[slow or stage.clock.past(0.5)]


def head_start(model: InterferenceModel, stage: Stage) -> None:
    """On long routes among thousands of nodes, find a plan and a bound before the first master.

    This is not for a model that needs `CorePricer`: under SINR, greedy slots are poor.
    """
    network = stage.network
    if not HUGE < network.sites <= model.provable_sites:
        return
    if network.apart or len(network.commodities) > MOST_COMMODITIES:
        return
    if np.count_nonzero(stage.plan.flows) <= LONG_WAY or stage.goal.floor.any():
        return
    stage.start_from(plan_by_backlogs(model, network, stage.goal, stage.clock))
    stage.clock.after += LINK_SECONDS * sum(map(len, stage.plan.columns))
    core = Core(model, network)
    for _ in stage.clock.during(range(HEAD_CORES)):
        if core.useful and core.steps < CHEAP and not stage.closed:
            core.tighten(stage)
