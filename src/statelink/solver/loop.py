"""The column-generation loop that every algorithm runs (section III-C)."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np

from statelink.graph.model import Floats
from statelink.result.model import OPTIMAL_GAP, Status, Step
from statelink.solver.clock import Clock
from statelink.solver.master import Column, Duals, Master, Plan

CLOSED_GAP = 0.8 * OPTIMAL_GAP  # leaves room for rounding when the plan is tidied


class Journal:
    """The clock and the convergence history, shared by the stages of one solve."""

    def __init__(
        self, clock: Clock, progress: Callable[[Step], None] | None = None, bounded: bool = True
    ) -> None:
        self.clock, self._progress = clock, progress
        self.bounded = bounded  # False on a pruned graph, whose bounds say nothing of the whole
        self.iterations = 0
        self.steps: list[Step] = []

    def record(self, value: float, bound: float) -> None:
        step = Step(
            iteration=self.iterations,
            cpu_seconds=self.clock.elapsed,
            value=value,
            upper_bound=bound if self.bounded else None,
        )
        self.steps.append(step)
        if self._progress is not None:
            self._progress(step)


class Pricer(Protocol):
    def price(self, stage: Stage, plan: Plan, duals: Duals) -> list[Column]:
        """Columns that improve the master. Any bound it proves goes to `stage.prove`."""


class Stage:
    """One goal on one graph: the best plan so far, and the best bound with its prices."""

    def __init__(self, master: Master, start: Plan, journal: Journal, gap: float) -> None:
        self.master, self.network, self.goal = master, master.network, master.goal
        self.journal, self.clock = journal, journal.clock
        self.target = max(gap * (1.0 - 1e-4), CLOSED_GAP)
        self.plan, self.value = start, self.goal.value(start.rates)
        self.initial_value: float | None = None
        self.bound = self.heaviest = math.inf
        self.prices = np.zeros(len(self.network.tx))
        self._bound_at_sources()

    @property
    def gap(self) -> float:
        return self.goal.gap(self.value, self.bound)

    @property
    def closed(self) -> bool:
        return self.gap <= self.target

    def bound_from(self, prices: Floats, heaviest: float) -> float:
        """The bound that link prices give if no independent set outweighs `heaviest`."""
        return self.goal.bound(self.network.distances(prices), heaviest)

    def would_close(self, bound: float) -> bool:
        return self.goal.gap(self.value, bound) <= self.target

    def prove(self, prices: Floats, heaviest: float) -> None:
        """Take note that no independent set outweighs `heaviest` under these link prices."""
        bound = self.bound_from(prices, heaviest)
        if bound < self.bound:
            self.bound, self.prices, self.heaviest = bound, prices, heaviest

    def run(self, pricer: Pricer, report: Callable[[Stage], None]) -> None:
        """Solve RMP, price, add columns, and repeat until the gap is closed or nothing is left."""
        while (solved := self.master.solve(self.clock)) is not None:
            self.journal.iterations += 1
            plan, duals = solved
            value = self.goal.value(plan.rates)
            if self.initial_value is None or value >= self.value:
                self.plan, self.value = plan, value
            if self.initial_value is None and value > -math.inf:
                self.initial_value = value
            columns = [] if self.closed else pricer.price(self, plan, duals)
            report(self)
            if self.closed or not self.master.add(columns):
                break

    @property
    def status(self) -> Status:
        """Why the loop ended."""
        if self.closed:
            return "optimal" if self.gap <= CLOSED_GAP else "within_gap"
        if self.clock.interrupted:
            return "interrupted"
        return "time_limit" if self.clock.expired else "stalled"

    def _bound_at_sources(self) -> None:
        """A first bound that needs no search: a source sends on one link at a time."""
        graph, sources = self.network.graph, [session.source for session in self.network.sessions]
        fastest = np.zeros(graph.nodes)
        np.maximum.at(fastest, graph.tx, graph.capacity)
        prices = np.isin(self.network.tx, sources).astype(float)
        self.prove(prices, float(fastest[np.unique(sources)].sum()))
