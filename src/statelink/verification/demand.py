"""What it costs, under link prices, to bring the objective up to a target.

A unit of session l's rate costs at least d_l, the price of its cheapest route, and no schedule
can pay more than W, the weight of the heaviest slot. So a target that costs more than W is out of
reach. The solver maximises the objective for a given W; this goes the other way.

Every cost is a lower bound on the true one: rounding is counted against it, and whatever cannot
be computed costs 0, which proves nothing.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from statelink.arrays import Floats
from statelink.scenario.parts import Objective

LOG_RANGE = 700.0  # e to this power is near the largest float


@dataclass(frozen=True, eq=False)
class Demand:
    """Sessions with floor ≤ rate ≤ ceiling. Max-min leaves out those of weight 0.

    `error` bounds the relative rounding error of a distance, and of a sum over the sessions.
    """

    objective: Objective
    weight: Floats
    floor: Floats
    ceiling: Floats
    distance: Floats
    error: float = 0.0

    def cost(self, target: float) -> float:
        """The least Σ d·r at which the objective reaches `target`; infinite only if it cannot."""
        if target == math.inf:
            return math.inf
        with np.errstate(all="ignore"):
            if self.objective == "proportional":
                return self._cost_of_logs(target)
            target *= 1 - self.error
            if self.objective == "sum":
                return self._cost_of_sum(target)
            if (self.weight * target > self.ceiling).any():
                return math.inf
            return self._safe(self._pay(np.maximum(self.floor, self.weight * target)))

    def reach(self, budget: float) -> float:
        """About the highest target that `budget` pays for. It is for messages, not for proofs."""
        total = float(self.weight.sum())

        def target(x: float) -> float:
            return x * total if self.objective == "proportional" else math.exp(x)

        best = _last(lambda x: self.cost(target(x)) <= budget)
        return math.inf if best > LOG_RANGE - 1 else target(best)

    def _pay(self, rates: Floats) -> float:
        paid = self.distance > 0
        return float(self.distance[paid] @ rates[paid])

    def _safe(self, cost: float) -> float:
        return 0.0 if math.isnan(cost) else min(cost * (1 - self.error), sys.float_info.max)

    def _cost_of_sum(self, target: float) -> float:
        """Buy from the sessions that give the most weight for the price."""
        rates, missing = self.floor.copy(), target - self.weight @ self.floor
        for k in np.argsort(self.distance / self.weight):
            room = self.weight[k] * (self.ceiling[k] - self.floor[k])
            rates[k] += max(min(room, missing), 0.0) / self.weight[k]
            if missing <= room:
                return self._safe(self._pay(rates))
            missing -= room
        return math.inf

    def _cost_of_logs(self, target: float) -> float:
        """For any μ > 0 the cost is at least the minimum of Σ d·r − μ·(Σ w·ln r − target).

        So the search for the best μ need not be exact, and cannot make the cost too high.
        """

        def surplus(rates: Floats) -> float:
            terms = self.weight * np.log(rates)
            return float(terms.sum() - target + self.error * (np.abs(terms).sum() + abs(target)))

        def rates(log_mu: float) -> Floats:
            wanted = np.exp(log_mu + np.log(self.weight / self.distance))
            return np.clip(wanted, self.floor, self.ceiling)

        if surplus(self.ceiling) < 0:
            return math.inf
        log_mu = _last(lambda x: bool(self.weight @ np.log(rates(x)) < target))
        cost = self._safe(self._pay(rates(log_mu))) - math.exp(log_mu) * surplus(rates(log_mu))
        return float(cost) if 0 < cost < math.inf else 0.0


def _last(holds: Callable[[float], bool]) -> float:
    """The last logarithm at which a condition holds, by bisection over the range of floats."""
    low, high = -LOG_RANGE, LOG_RANGE
    for _ in range(64):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low
