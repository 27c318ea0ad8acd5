"""What is maximised, and the bound on it that any prices give.

Under prices z ≥ 0, let d_l be session l's shortest distance and W the heaviest independent set's
weight. Every feasible rate vector has Σ d_l·r_l ≤ W, so the maximum of the objective under that
one inequality and the sessions' rate limits is an upper bound.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from statelink.arrays import Floats
from statelink.result.gap import FULL, relative_gap
from statelink.scenario.parts import Objective, Session


@dataclass(frozen=True, eq=False)
class Goal:
    """An objective over rates with floor ≤ r ≤ ceiling. Max-min skips sessions of weight 0.

    With `past_ceilings`, a max-min level rises past the sessions that have reached their ceiling.
    One stage then serves any number of different ceilings.
    """

    objective: Objective
    weight: Floats
    floor: Floats
    ceiling: Floats
    past_ceilings: bool = False

    def value(self, rates: Floats) -> float:
        if self.objective == "sum":
            return float(self.weight @ rates)
        if self.objective == "max-min":
            counted = self.weight > 0
            levels = rates[counted] / self.weight[counted]
            if not self.past_ceilings:
                return float(levels.min())
            short = rates[counted] < FULL * self.ceiling[counted]
            return float(levels[short].min() if short.any() else levels.max())
        with np.errstate(divide="ignore"):
            return float(self.weight @ np.log(rates))

    def gap(self, value: float, bound: float) -> float:
        if bound == math.inf:
            return 1.0
        return relative_gap(value, bound, self.objective, float(self.weight.sum()))

    def bound(self, distance: Floats, heaviest: float) -> float:
        """The most that the objective can be if distance·r ≤ heaviest."""
        if heaviest == math.inf:
            return math.inf
        with np.errstate(divide="ignore", invalid="ignore"):
            if self.objective == "sum":
                return self._knapsack(distance, heaviest)
            if self.objective == "max-min":
                bends = [self.floor, self.ceiling][: 1 + self.past_ceilings]
                corners = (np.array(bends) / self.weight).ravel()
                return min(self.top, _fill(self.levelled, distance, heaviest, corners))
            unit = np.where(distance > 0, self.weight / distance, np.inf)

            def rates(level: float) -> Floats:
                wanted = np.where(distance > 0, level * unit, np.inf)
                return np.clip(wanted, self.floor, self.ceiling)

            corners = np.r_[self.floor / unit, self.ceiling / unit]
            return self.value(rates(_fill(rates, distance, heaviest, corners)))

    def levelled(self, level: float) -> Floats:
        """The least rates at which max-min has this value."""
        rates = np.maximum(self.floor, self.weight * level)
        return np.minimum(rates, self.ceiling) if self.past_ceilings else rates

    @property
    def top(self) -> float:
        """The highest max-min level that the ceilings allow."""
        tops = self.ceiling[self.weight > 0] / self.weight[self.weight > 0]
        return float(tops.max() if self.past_ceilings else tops.min())

    def _knapsack(self, distance: Floats, heaviest: float) -> float:
        total, left = self.value(self.floor), max(heaviest - distance @ self.floor, 0.0)
        counted = np.flatnonzero(self.weight > 0)
        for k in counted[np.argsort(distance[counted] / self.weight[counted])]:
            extra = self.ceiling[k] - self.floor[k]
            if distance[k] > 0:
                extra = min(extra, left / distance[k])
                left = max(left - extra * distance[k], 0.0)
            total += self.weight[k] * extra
        return float(total)


def goal_of(objective: Objective, sessions: Sequence[Session]) -> Goal:
    limits = np.array([(s.weight, s.min_rate, s.max_rate) for s in sessions]).reshape(-1, 3)
    return Goal(objective, *limits.T)


def _fill(
    rates: Callable[[float], Floats], distance: Floats, budget: float, corners: Floats
) -> float:
    """The highest level at which distance·rates(level), linear between corners, fits the budget."""
    paid = distance > 0

    def cost(level: float) -> float:
        return float(distance[paid] @ rates(level)[paid])

    levels = np.unique(np.r_[0.0, corners[np.isfinite(corners)]])
    levels = np.append(levels, 2.0 * levels[-1] or 1.0)
    budget = max(budget, cost(0.0))
    k = min(bisect_right(levels, budget, key=cost), len(levels) - 1)
    low, high = cost(levels[k - 1]), cost(levels[k])
    if high <= low:
        return math.inf
    return float(levels[k - 1] + (budget - low) * (levels[k] - levels[k - 1]) / (high - low))
