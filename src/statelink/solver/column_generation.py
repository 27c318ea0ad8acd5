"""The column-generation loop that every algorithm runs (section III-C)."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from statelink.arrays import Floats, Ints
from statelink.clock import Clock
from statelink.errors import warn_of_fallback
from statelink.graph.links import Column
from statelink.lp.program import Backend, RoundingError
from statelink.result.model import OPTIMAL_GAP, Status, Step
from statelink.solver.master.network import Network
from statelink.solver.master.plan import Plan, quickest_routes
from statelink.solver.master.restricted import FINEST, Duals, Master
from statelink.solver.objectives.goal import Goal

CLOSED_GAP = 0.8 * OPTIMAL_GAP  # leaves room for rounding when the plan becomes a result


class Journal:
    """The clock and the convergence history, shared by the stages of one solve."""

    def __init__(
        self, clock: Clock, progress: Callable[[Step], None] | None = None, bounded: bool = True
    ) -> None:
        self.clock, self._progress = clock, progress
        self.bounded = bounded  # False on a pruned graph, whose bounds say nothing of the whole
        self.iterations = 0
        self.steps: list[Step] = []

    @property
    def ending(self) -> Status:
        """Why a solve that has not closed its gap has ended."""
        if self.clock.interrupted:
            return "interrupted"
        if self.clock.out_of_work:
            return "work_limit"
        return "time_limit" if self.clock.expired else "stalled"

    def record(self, value: float, bound: float) -> None:
        step = Step(
            iteration=self.iterations,
            cpu_seconds=self.clock.elapsed,
            value=value,
            upper_bound=bound if self.bounded and bound < math.inf else None,
        )
        self.steps.append(step)
        if self._progress is not None:
            self._progress(step)


class Pricer(Protocol):
    def price(self, stage: Stage, plan: Plan, duals: Duals) -> list[Column]:
        """Columns that improve the master. Any bound it proves goes to `stage.prove`."""


@dataclass
class Method:
    """An algorithm as a choice of graph, LP solver, starting columns and pricer.

    Every session of `network` must have a route.
    """

    network: Network
    backend: Backend
    journal: Journal
    pricer: Callable[[], Pricer]
    columns: list[Column] = field(default_factory=list)  # Q': where every master starts
    per_state: bool = False  # see `Master`
    paper_rule: bool = False  # see `Stage.ends`
    head_start: Callable[[Stage], None] | None = None  # may better a stage before its first master

    def stage(self, goal: Goal, gap: float, start: Plan | None = None) -> Stage:
        """A stage that has yet to run. `start` is the plan to keep if no LP ends in time."""
        return Stage(self, goal, start or quickest_routes(self.network, goal), gap)


class Stage:
    """One goal on one graph: the best plan so far, and the best bound with its prices."""

    def __init__(self, method: Method, goal: Goal, start: Plan, gap: float) -> None:
        self.method, self.network, self.goal = method, method.network, goal
        self.journal, self.clock = method.journal, method.journal.clock
        self.target = max(gap * (1.0 - 1e-4), CLOSED_GAP)
        self.relaxed_target = 0.0  # takes its place, if it is wider, once a proof turns out long
        self.start = self.plan = start
        self.value = goal.value(start.rates)
        self.initial_value: float | None = None
        self.bound = self.heaviest = math.inf
        self.prices = np.zeros(len(self.network.tx))
        self.master: Master | None = None

    def run(self, report: Callable[[Stage], None] = lambda _: None) -> None:
        """Solve RMP, price, add columns, and repeat until the gap is closed or nothing is left."""
        method, pricer = self.method, self.method.pricer()
        self._bound_at_ends()
        if self.master is None:
            if method.head_start:
                method.head_start(self)
            if self.clock.expired:
                return
            self.master = Master(self.network, self.goal, method.backend, method.per_state)
            self.master.add(method.columns + self.start.columns)
        rough = self.goal.objective == "proportional"
        while solved := self._solve_master(self.master, rough):
            self.journal.iterations += 1
            columns = [] if self.ends else pricer.price(self, *solved)
            self.clock.rounds += 1
            report(self)
            if self.ends or not self.master.add(columns):
                if not rough or (self.closed and self.target > CLOSED_GAP):
                    break
                rough = False

    def start_from(self, plan: Plan) -> None:
        """Give the first master this plan in place of `start`, if it is better."""
        if (value := self.goal.value(plan.rates)) > self.value:
            self.start, self.plan, self.value = plan, plan, value

    def columns(self) -> list[Column]:
        """The independent sets that are worth keeping for another goal."""
        return (self.master.columns if self.master else []) + self.plan.columns

    @property
    def gap(self) -> float:
        return self.gap_to(self.bound)

    @property
    def closed(self) -> bool:
        return self.gap <= self.target

    @property
    def ends(self) -> bool:
        """Whether the bound ends the loop. By the paper's rule, only δ* ≤ 0 ends an exact solve."""
        return self.closed and not (self.method.paper_rule and self.target == CLOSED_GAP)

    def bound_from(self, prices: Floats, heaviest: float) -> float:
        """The bound that link prices give if no independent set outweighs `heaviest`."""
        network = self.network
        return self.goal.bound(network.distances(prices), heaviest + network.wired(prices))

    def gap_to(self, bound: float) -> float:
        return self.goal.gap(self.value, bound)

    def would_close(self, bound: float) -> bool:
        return self.gap_to(bound) <= self.target

    def slack(self, prices: Floats, known: float, gap: float) -> float:
        """By what fraction a set may outweigh `known` for these prices to prove this gap."""
        if self.goal.objective == "max-min" and gap == CLOSED_GAP:
            return 0.0  # the later levels need every digit
        low, high = 0.0, 3 * gap
        distance, wired = self.network.distances(prices), self.network.wired(prices)
        for _ in range(8):
            middle = (low + high) / 2
            closes = self.gap_to(self.goal.bound(distance, known * (1 + middle) + wired)) <= gap
            low, high = (middle, high) if closes else (low, middle)
        return low

    def prove(self, prices: Floats, heaviest: float) -> None:
        """Take note that no independent set outweighs `heaviest` under these link prices."""
        bound = self.bound_from(prices, heaviest)
        if bound < self.bound:
            self.bound, self.prices, self.heaviest = bound, prices, heaviest

    def _solve_master(self, master: Master, rough: bool) -> tuple[Plan, Duals] | None:
        """Keep the master's plan if it is the best so far. None ends the stage."""
        try:
            solved = master.solve(self.clock, max(self.gap**2 / 50, FINEST) if rough else FINEST)
        except RoundingError as error:
            warn_of_fallback(error, "the solve stops with the best schedule so far")
            return None
        if solved:
            value = self.goal.value(solved[0].rates)
            if self.goal.gap(value, self.value) <= 1e-12:
                self.plan, self.value = solved[0], value
            if self.initial_value is None and value > -math.inf:
                self.initial_value = value
        return solved

    def _bound_at_ends(self) -> None:
        """First bounds that need no search: a node is on one link at a time."""
        network, nothing = self.network, np.empty(0, np.int64)
        sources = np.unique([node for session in network.sessions for node in session.sources])
        sinks = np.unique([node for session in network.sessions for node in session.destinations])
        roots = np.concatenate([commodity.roots for commodity in network.commodities])
        self._bound_at(sources, nothing)
        if len(network.commodities) < len(network.sessions):
            self._bound_at(nothing, sinks)
            self._bound_at(roots, roots)

    def _bound_at(self, senders: Ints, receivers: Ints) -> None:
        network, links = self.network, self.network.links
        fastest, priced = np.zeros(links.nodes), np.zeros(len(network.tx), bool)
        for end, node, sites in (
            (network.tx, links.link_tx, senders),
            (network.rx, links.link_rx, receivers),
        ):
            there = np.isin(end, sites) & (network.tx < links.nodes)  # a feed has no price
            radio = np.flatnonzero(there[: network.radio_links])
            np.maximum.at(fastest, node[radio], network.fastest[radio])
            priced |= there
        self.prove(priced.astype(float), float(fastest.sum()))
