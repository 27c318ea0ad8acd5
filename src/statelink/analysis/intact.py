"""A solved network, and its optimum once some of its links are gone."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from statelink.arrays import Flags, Floats, Ints, group, spans
from statelink.clock import Clock
from statelink.errors import DemandsUnmet, InputError
from statelink.result.model import OPTIMAL_GAP, Hop
from statelink.scenario.model import Scenario
from statelink.slots.models import model_of
from statelink.solver.column_generation import Journal, Method, Stage
from statelink.solver.master.network import Network
from statelink.solver.master.plan import Plan, quickest_routes
from statelink.solver.objectives.goal import Goal, goal_of
from statelink.solver.objectives.levels import heaviest_with_rounding
from statelink.solver.objectives.stages import MET, first_stage, maximise
from statelink.solver.options import Options
from statelink.solver.output.result import make_result, prepare_for_result
from statelink.solver.served import served_part, warn_of_unreachable
from statelink.solver.solve import exact_method

INTACT_SHARE = 1 / 3  # of a time limit, for the network with nothing removed


class Removal(NamedTuple):
    kind: str
    name: str
    links: tuple[int, ...]  # the network's, which go with it
    load: float  # on them


class Known(NamedTuple):
    """A value that some schedule reaches, a bound that none exceeds, and the gap between them."""

    value: float = math.nan
    bound: float = math.nan
    gap: float = 1.0

    def joined(self, goal: Goal, value: float, bound: float) -> Known:
        """The better of these figures and the given ones."""
        value, bound = float(np.fmax(self.value, value)), float(np.fmin(self.bound, bound))
        return Known(value, max(bound, value), goal.gap(value, bound))


@dataclass(frozen=True)
class Aftermath:
    """What is known of one outage. The defaults are for one that there was no time to look at.

    Under max-min, `total` is the sum of the `kept` sessions' rates, each counted up to its intact
    rate. The other objectives count every session already, and leave it at `NOT_NEEDED`.
    """

    kept: Flags | None = None  # the sessions that still have a route
    objective: Known = Known()  # noqa: RUF009
    total: Known = Known()  # noqa: RUF009
    min_rates_met: bool | None = None

    @property
    def gap(self) -> float:
        return max(self.objective.gap, self.total.gap)


NOT_NEEDED = Known(gap=0.0)


class Intact:
    """The solved network, from whose schedule and prices every outage starts."""

    def __init__(self, scenario: Scenario, options: Options, clock: Clock) -> None:
        self.scenario, self.gap, model = scenario, options.gap, model_of(scenario, clock)
        served, network = served_part(scenario, Network.of(scenario, model.graph))
        if not served:
            raise InputError(f"{scenario.name}: no session has a route, so nothing can be lost")
        warn_of_unreachable(scenario, served)
        prepare_for_result(scenario, network, clock)
        writing, clock.after = clock.after, 0.0  # the intact result is made first, and not last
        self.model = model.reduced(network.useful_vertices(), np.empty(0, np.int64), clock)
        journal = Journal(
            Clock(options.time_limit and INTACT_SHARE * max(clock.remaining - writing, 0.0))
        )
        with journal.clock.deferring_interrupt():
            method = exact_method(self.model, network, journal)
            outcome = maximise(method, scenario.objective, self.gap, scenario.name)
        self.result = make_result(
            scenario, served, outcome, self.model.graph, journal, options, whole=True
        )
        self.network, self.stage, self.plan = method.network, outcome.stages[0], outcome.plan
        self.rates = np.array([self.result.sessions[k].rate for k in served])
        self.goal = goal_of(scenario.objective, network.sessions)
        self._heaviest = heaviest_with_rounding(self.stage)
        number, flows = self.network.link_of, self.result.flows
        self._start, order = group(np.array([number[f.hop] for f in flows], np.int64), len(number))
        self._session = np.searchsorted(served, [flow.session for flow in flows])[order]
        self._rate = np.array([flow.rate for flow in flows])[order]

    def loaded_parts(self) -> Iterator[Removal]:
        """A link goes in both directions at once, and a site with all its links and wires."""
        network, links = self.network, defaultdict[tuple[str, Hashable], list[int]](list)
        for link, hop in enumerate(network.hops):
            if hop.wire is None:
                links["link", frozenset(hop[:2])].append(link)
            else:
                links["wire", hop.wire].append(link)
            for site in self.scenario.names((network.tx[link], network.rx[link])):
                links["site", site].append(link)
        loads = np.array([part.sum() for part in np.split(self._rate, self._start[1:-1])])
        for (kind, key), members in links.items():
            if load := loads[members].sum():
                busiest = network.hops[members[loads[members].argmax()]]
                name = key if isinstance(key, str) else self._name(busiest)
                yield Removal(kind, name, tuple(members), load)

    def at_a_glance(self, links: tuple[int, ...]) -> Aftermath:
        """The routes that avoid the links still work, and the prices still bound the rest."""
        prices = self.stage.prices.copy()
        prices[list(links)] = np.inf
        distance = self.network.distances(prices)
        if not (kept := distance < np.inf).any():
            return Aftermath(kept, Known(0.0, 0.0, 0.0), NOT_NEEDED, True)
        rates = self._surviving(links)[kept]

        def known(goal: Goal) -> Known:
            return Known().joined(
                goal, goal.value(rates), goal.bound(distance[kept], self._heaviest)
            )

        goal = self.goal_for(kept)
        total = known(self._total_for(kept)) if goal.objective == "max-min" else NOT_NEEDED
        if (rates < MET * goal.floor).any():
            return Aftermath(kept, Known(), total)
        return Aftermath(kept, known(goal), total, True)

    def solved(self, links: tuple[int, ...], found: Aftermath, clock: Clock) -> Aftermath:
        """If the minimum rates can no longer be met, the objective's value is that without them."""
        kept = found.kept
        assert kept is not None
        method, start, prices = self._without(links, kept, clock)
        goal, wanted, name = self.goal_for(kept), max(self.gap, OPTIMAL_GAP), self.scenario.name
        if found.total.gap > wanted:
            stage = method.stage(self._total_for(kept), self.gap, start)
            found = replace(found, total=self._run(stage, prices, found.total))
            method.columns, start = method.columns + stage.columns(), stage.plan
            if found.min_rates_met and (start.rates >= MET * goal.floor).all():
                better = found.objective.joined(goal, goal.value(start.rates), math.inf)
                found = replace(found, objective=better)
        if found.objective.gap <= wanted:
            return found
        try:
            stage, met = first_stage(method, goal.objective, self.gap, name, start), True
        except DemandsUnmet:
            if clock.expired:
                return found
            stage, met = method.stage(replace(goal, floor=0 * goal.floor), self.gap, start), False
        return Aftermath(kept, self._run(stage, prices, found.objective), found.total, met)

    def goal_for(self, kept: Flags) -> Goal:
        goal = self.goal
        return Goal(goal.objective, goal.weight[kept], goal.floor[kept], goal.ceiling[kept])

    def _total_for(self, kept: Flags) -> Goal:
        return Goal("sum", np.ones(kept.sum()), np.zeros(kept.sum()), self.rates[kept])

    def _run(self, stage: Stage, prices: Floats, before: Known) -> Known:
        stage.prove(prices, self.stage.heaviest)
        stage.run()
        return before.joined(stage.goal, stage.value, stage.bound)

    def _without(
        self, links: tuple[int, ...], kept: Flags, clock: Clock
    ) -> tuple[Method, Plan, Floats]:
        """The method for what is left of the network, with what is left of the plan and prices."""
        whole, graph = self.network, self.model.graph
        stays = np.ones(len(whole.hops), bool)
        stays[list(links)] = False
        model = self.model.on(graph.subgraph(vertex_stays := stays[graph.link]))
        sessions = list(compress(whole.sessions, kept))
        network = Network(model.graph, sessions, whole.wiring.only(stays[whole.radio_links :]))
        method, number = exact_method(model, network, Journal(clock)), np.cumsum(vertex_stays) - 1
        method.columns = quickest_routes(method.network, self.goal_for(kept)).columns
        slots = [number[column[vertex_stays[column]]] for column in self.plan.columns]
        left = [k for k, slot in enumerate(slots) if len(slot)]
        flows = np.zeros((len(network.commodities), len(network.tx)))  # no result is made of them
        start = Plan(
            self._surviving(links)[kept], flows, [slots[k] for k in left], self.plan.shares[left]
        )
        prices = np.zeros(len(network.tx))
        prices[: stays.sum()] = self.stage.prices[: len(stays)][stays]
        return method, start, prices

    def _flows(self, links: tuple[int, ...]) -> tuple[Ints, Floats]:
        """The sessions and rates of the flows on some links."""
        flows = spans(self._start, np.array(links))[0]
        return self._session[flows], self._rate[flows]

    def _surviving(self, links: tuple[int, ...]) -> Floats:
        """By session, a rate that its routes carry without these links."""
        return np.maximum(self.rates - np.bincount(*self._flows(links), len(self.rates)), 0.0)

    def _name(self, hop: Hop) -> str:
        if hop.wire is None:
            return f"{hop.tx} ↔ {hop.rx}"
        wire = self.scenario.wires[hop.wire]
        name = (" → " if wire.directed else " ↔ ").join(self.scenario.names((wire.tx, wire.rx)))
        return name + self.scenario.wire_mark(hop.wire)
