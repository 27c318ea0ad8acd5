"""What it costs, under link prices, to bring the objective up to a target.

A unit of session l's rate costs at least d_l, the price of its cheapest route, and no schedule
can pay more than W, the weight of the heaviest independent set. So a target that costs more than
W is out of reach. The solver maximises the objective for a given W; this goes the other way.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from statelink.scenario.model import Objective

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Demand:
    """Sessions with floor ≤ rate ≤ ceiling. Max-min leaves out those of weight 0."""

    objective: Objective
    weight: Floats
    floor: Floats
    ceiling: Floats
    distance: Floats

    def cost(self, target: float) -> float:
        """The least Σ d·r at which the objective reaches `target`; infinite if it cannot."""
        if self.objective == "sum":
            return self._cost_of_sum(target)
        if self.objective == "max-min":
            return self.cost_of_levels(np.full(len(self.weight), target))
        return self._cost_of_logs(target)

    def cost_of_levels(self, level: Floats) -> float:
        """The cost of giving each session `level` times its weight."""
        rates = np.maximum(self.floor, self.weight * level)
        return math.inf if (self.weight * level > self.ceiling).any() else self._pay(rates)

    def reach(self, budget: float) -> float:
        """The highest target that `budget` pays for."""
        if self.objective == "proportional":
            total = float(self.weight.sum())
            best = _last(lambda x: self.cost(x * total) <= budget)
            return best * total
        return math.exp(_last(lambda x: self.cost(math.exp(x)) <= budget))

    def _pay(self, rates: Floats) -> float:
        paid = self.distance > 0
        return float(self.distance[paid] @ rates[paid])

    def _cost_of_sum(self, target: float) -> float:
        rates, missing = self.floor.copy(), target - self.weight @ self.floor
        for k in np.argsort(self.distance / self.weight):
            room = self.weight[k] * (self.ceiling[k] - self.floor[k])
            rates[k] += max(min(room, missing), 0.0) / self.weight[k]
            if missing <= room:
                return self._pay(rates)
            missing -= room
        return math.inf

    def _cost_of_logs(self, target: float) -> float:
        """At the cheapest point, rates are proportional to weight/distance up to their limits."""
        if self.weight @ np.log(self.ceiling) < target:
            return math.inf
        with np.errstate(divide="ignore"):
            unit = self.weight / self.distance

        def rates(log_scale: float) -> Floats:
            return np.clip(math.exp(log_scale) * unit, self.floor, self.ceiling)

        return self._pay(rates(_last(lambda x: bool(self.weight @ np.log(rates(x)) < target))))


def _last(holds: Callable[[float], bool], span: float = 100.0) -> float:
    """The last logarithm at which a condition holds, by bisection; infinite if it always does."""
    low, high = -span, span
    if holds(high):
        return math.inf
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low
