"""Running a scheduler slot by slot."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from statelink.activity import doing
from statelink.arrays import Floats
from statelink.clock import GRACE_SECONDS, Clock
from statelink.compiled import bound
from statelink.errors import InputError
from statelink.graph.links import wiring_of
from statelink.result.model import Result
from statelink.scenario.limits import MAX_SIMULATED_PAIRS, MAX_SIMULATED_PRESSURES, check_size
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
LIMIT_SHARE = 1 / 3  # of a time limit, for the solve that finds the limit
LIMIT_STEPS = 2_000_000_000  # of search for the limit, after which the bound so far stands in


def simulate(
    scenario: Scenario,
    scheduler: Scheduler,
    settings: RunSettings,
    result: Result | None = None,
    part: InterferenceModel | None = None,
    clock: Clock | None = None,
) -> Simulation:
    """Solve the scenario unless its `result` is given, and run the scheduler against that limit.

    It chooses among the state-links of `part` of the model, or else of the whole. The run is
    shortened to fit the `clock`.
    """
    nodes = len(scenario.nodes)
    receivers = nodes * max(len(node.antenna.rx_states) for node in scenario.nodes)
    what = "pairs to simulate (nodes × sessions, or nodes × nodes × receive states)"
    check_size(
        scenario.name, what, nodes * max(receivers, len(scenario.sessions)), MAX_SIMULATED_PAIRS
    )
    clock = clock or Clock()
    model = part or model_of(scenario, clock)
    if scenario.objective != "sum":  # every session sends, so the size is known before the solve
        _check_pressures(scenario, model, len({s.destinations for s in scenario.sessions}))
    if result is None:
        seconds = LIMIT_SHARE * clock.remaining if clock.limit < math.inf else None
        options = Options(steps=LIMIT_STEPS, time_limit=seconds)
        result = solve_scenario(scenario, options, model=None if part else model)
        if result.status == "interrupted":
            raise KeyboardInterrupt
    traffic = traffic_of(scenario, result)
    keep = scheduled_vertices(scenario, model.graph, None if part else result)
    model = model.reduced(Network.of(scenario, model.graph).useful_vertices(), keep, clock)
    _check_pressures(scenario, model, len(traffic.first) - 1)
    if not model.graph.vertices:
        raise InputError(
            f"{scenario.name}: no session can use a radio link, so nothing is scheduled"
        )
    clock.require_time(scenario.name, "the first slot", GRACE_SECONDS)
    run = _Running(scenario, model, traffic, settings, scheduler, clock)
    counts = run.count()
    settings, cut_short = settings.model_copy(update={"slots": run.done}), run.done < settings.slots
    outcome = outcome_of(scheduler.name, settings, traffic, counts, run.network)
    return replace(outcome, cut_short=cut_short)


def _check_pressures(scenario: Scenario, model: InterferenceModel, destinations: int) -> None:
    links = len(model.graph.link_tx) + 2 * len(scenario.wires)
    what = "pressures to simulate (links × destinations)"
    check_size(scenario.name, what, links * destinations, MAX_SIMULATED_PRESSURES)


class _Running:
    """A scheduler with its queues."""

    def __init__(
        self,
        scenario: Scenario,
        model: InterferenceModel,
        traffic: Traffic,
        settings: RunSettings,
        scheduler: Scheduler,
        clock: Clock,
    ) -> None:
        self._clock, self.done = clock, 0  # slots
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
        """Let the first quarter of the slots fill the queues, and count the rest in batches.

        Each part also ends once it has used its share of the time that the clock has left.
        """
        began, left, warm = self._clock.elapsed, self._clock.remaining, self._slots // 4
        edges = sorted({warm + (self._slots - warm) * k // BATCHES for k in range(BATCHES + 1)})
        totals, held = [self._run(warm, began + left / 4)], self._backlog.held.copy()
        lowest, slots = np.zeros(len(edges) - 1), np.zeros(len(edges) - 1, np.int64)
        for batch, (first, end) in enumerate(pairwise(edges)):
            self._backlog.lowest[0], before = math.inf, self.done
            totals.append(self._run(end - first, began + left * end / self._slots))
            lowest[batch], slots[batch] = self._backlog.lowest[0], self.done - before
        drained = np.maximum(held - self._backlog.held, 0.0)
        session = np.repeat(np.arange(held.shape[1]), np.diff(self._layout.first_source))
        drained[self._layout.source, session] = 0.0
        arrived, delivered, waited = np.diff(totals, axis=0).transpose(1, 0, 2)
        packet = self._layout.packet
        return Counts(packet, slots, lowest, arrived, delivered, waited, drained.sum(axis=0))

    def _run(self, slots: int, until: float) -> Floats:
        """Run these slots, or at least one and then until this time. Return the totals so far."""
        backlog, weights, choose = self._backlog, self._backlog.weights, self._choose
        carried, move, clock = self.network.carried, self._advance, self._clock
        numbers = range(self.done, self.done + slots)
        with doing(f"simulating {self._scheduler.name}") as activity:
            for number, arriving in zip(numbers, self._arrivals, strict=False):
                activity.done = number / self._slots
                try:
                    rates = carried(slot := choose(weights))
                except (Exception, SystemExit) as error:
                    self._scheduler.fail(f"slot {number}", error)
                move(slot, rates, arriving)
                self.done += 1
                if until < math.inf and clock.elapsed >= until:
                    clock.require_time(
                        self.network.scenario.name, "the run had ended", GRACE_SECONDS
                    )
                    break
        return np.array([backlog.arrived, backlog.delivered, backlog.waited])
