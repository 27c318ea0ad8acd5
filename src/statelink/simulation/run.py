"""Running a scheduler slot by slot."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from statelink.activity import doing
from statelink.arrays import Floats
from statelink.clock import Clock
from statelink.compiled import bound
from statelink.errors import InputError
from statelink.graph.links import wiring_of
from statelink.result.model import Result
from statelink.scenario.limits import MAX_SIMULATED_PAIRS, check_size
from statelink.scenario.model import Scenario
from statelink.simulation.network import SimulatedNetwork
from statelink.simulation.outcome import BATCHES, Counts, Simulation, outcome_of
from statelink.simulation.queues import Room, advance, empty_backlog, layout_of
from statelink.simulation.schedulers import Scheduler
from statelink.simulation.traffic import RunSettings, Traffic, arrivals, traffic_of
from statelink.slots.interface import InterferenceModel
from statelink.slots.models import model_of
from statelink.solver.master.network import Network
from statelink.solver.options import Options
from statelink.solver.restart import scheduled_vertices
from statelink.solver.solve import solve_scenario

ROOM = 1 / 40  # of a run's traffic at the limit may wait; more does not settle, and less starves
# One destination may take so many times its share of that room. Where few of many sessions meet the
# bottleneck, they would otherwise not fill the room within the run.
MOST_SHARES = 8
LIMIT_STEPS = 2_000_000_000  # of search for the limit, after which the bound so far stands in


def simulate(
    scenario: Scenario,
    scheduler: Scheduler,
    settings: RunSettings,
    result: Result | None = None,
    part: InterferenceModel | None = None,
) -> Simulation:
    """Solve the scenario unless its `result` is given, and run the scheduler against that limit.

    It chooses among the state-links of `part` of the model, or else of the whole.
    """
    nodes = len(scenario.nodes)
    receivers = nodes * max(len(node.antenna.rx_states) for node in scenario.nodes)
    what = "pairs to simulate (nodes × sessions, or nodes × nodes × receive states)"
    check_size(
        scenario.name, what, nodes * max(receivers, len(scenario.sessions)), MAX_SIMULATED_PAIRS
    )
    model = part or model_of(scenario)
    if result is None:
        result = solve_scenario(scenario, Options(steps=LIMIT_STEPS), model=None if part else model)
        if result.status == "interrupted":
            raise KeyboardInterrupt
    traffic = traffic_of(scenario, result)
    keep = scheduled_vertices(scenario, model.graph, None if part else result)
    model = model.reduced(Network.of(scenario, model.graph).useful_vertices(), keep, Clock())
    if not model.graph.vertices:
        raise InputError(
            f"{scenario.name}: no session can use a radio link, so nothing is scheduled"
        )
    run = _Running(scenario, model, traffic, settings, scheduler)
    return outcome_of(scheduler.name, settings, traffic, run.count(), run.network)


class _Running:
    """A scheduler with its queues."""

    def __init__(
        self,
        scenario: Scenario,
        model: InterferenceModel,
        traffic: Traffic,
        settings: RunSettings,
        scheduler: Scheduler,
    ) -> None:
        self._layout = layout = layout_of(model.graph, wiring_of(scenario), traffic)
        self._backlog, self._slots = empty_backlog(layout), settings.slots
        limit = traffic.limit / layout.packet
        rng, own_rng = np.random.default_rng(settings.seed).spawn(2)
        ends = [traffic.sessions[k].destinations for k in traffic.first[:-1]]
        self.network = SimulatedNetwork(scenario, model, ends, self._backlog.queue.T, own_rng)
        self._scheduler, self._choose = scheduler, scheduler.start(self.network)
        waiting = ROOM * settings.slots if settings.load is None else math.inf
        busiest = float(np.add.reduceat(limit, traffic.first[:-1]).max())
        room = Room(waiting * float(limit.sum()), waiting * MOST_SHARES * busiest)
        self._arrivals = arrivals(limit, settings.load, rng)
        first = np.zeros(0, np.int64), model.graph.capacity, next(self._arrivals)
        self._advance = bound(advance, (layout, self._backlog, room), *first)
        self._advance(*first)

    def count(self) -> Counts:
        """Let the first quarter of the slots fill the queues, and count the rest in batches."""
        warm = self._slots // 4
        edges = sorted({warm + (self._slots - warm) * k // BATCHES for k in range(BATCHES + 1)})
        totals, held = [self._run(0, warm)], self._backlog.held.copy()
        lowest = np.zeros(len(edges) - 1)
        for batch, (first, end) in enumerate(pairwise(edges)):
            self._backlog.lowest[0] = math.inf
            totals.append(self._run(first, end))
            lowest[batch] = self._backlog.lowest[0]
        drained = np.maximum(held - self._backlog.held, 0.0)
        session = np.repeat(np.arange(held.shape[1]), np.diff(self._layout.first_source))
        drained[self._layout.source, session] = 0.0
        arrived, delivered, waited = np.diff(totals, axis=0).transpose(1, 0, 2)
        packet, slots = self._layout.packet, np.diff(edges)
        return Counts(packet, slots, lowest, arrived, delivered, waited, drained.sum(axis=0))

    def _run(self, first: int, end: int) -> Floats:
        """Run these slots, and return the totals since the start."""
        backlog, weights, choose = self._backlog, self._backlog.weights, self._choose
        carried, move = self.network.carried, self._advance
        with doing(f"simulating {self._scheduler.name}") as activity:
            for number, arriving in zip(range(first, end), self._arrivals, strict=False):
                activity.done = number / self._slots
                try:
                    rates = carried(slot := choose(weights))
                except (Exception, SystemExit) as error:
                    self._scheduler.fail(f"slot {number}", error)
                move(slot, rates, arriving)
        return np.array([backlog.arrived, backlog.delivered, backlog.waited])
