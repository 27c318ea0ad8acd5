"""Each objective as rows and variables of the master's LP.

The LP's first variables are the sessions' rates, and an objective's own rows start at row 1. Rates
are in the LP's units, and costs are scaled so that its absolute tolerances are small beside them.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from statelink.arrays import Floats, Ints
from statelink.lp.program import NO_ENTRIES, Entries, entries
from statelink.solver.objectives.goal import Goal

COST = 16.0  # about what a unit of rate is worth in the LP
FIRST_POINTS = 2.0 ** np.arange(-4, 9)  # times a session's rate in the plan of quickest routes
AROUND_POINT = np.array([-3.0, -1.0, 0.0, 1.0, 3.0]) / 4
NOTHING = -40.0  # stands in for ln 0


class Variables(NamedTuple):
    cost: Floats
    matrix: Entries


class WeightedSum:
    """Σ w·r needs no rows of its own. The other objectives change what they must of this one."""

    def __init__(self, goal: Goal) -> None:
        self.worth = goal.weight.max() / COST  # a dual times this is a price
        self.rate_cost = goal.weight / self.worth
        self.limit, self.equal, self.matrix = np.zeros(0), np.zeros(0, bool), NO_ENTRIES
        self.ceiling = goal.ceiling  # of the rates' variables

    def variables(self, goal: Goal) -> Variables:
        """The variables with which the LP pursues this goal."""
        return Variables(np.zeros(0), NO_ENTRIES)

    def rates(self, own: Floats) -> Floats:
        """The rates, given the values of the rates' and this objective's variables."""
        return own[: len(self.rate_cost)]

    def refine(self, duals: Floats, tolerance: float) -> Variables:
        """More variables, if the LP approximates the objective and misses it by `tolerance`."""
        return Variables(np.zeros(0), NO_ENTRIES)

    def release(self, own: Floats, ceiling: Floats) -> tuple[Ints, Variables]:
        """The sessions to fix at their ceiling from now on, and the variables that allow it."""
        return np.zeros(0, np.int64), Variables(np.zeros(0), NO_ENTRIES)


class MaxMin(WeightedSum):
    """A row per session: its weight, times the rises of the levels that count it, ≤ its rate.

    Each level adds a variable for its own rise, and the earlier ones are fixed. The last solution
    therefore stays feasible, however little room the earlier levels leave.

    The LP has no ceilings, so one solve lifts the level past many of them. The sessions that it has
    passed are then fixed at their ceiling and released from their rows, which frees capacity.
    """

    def __init__(self, goal: Goal) -> None:
        count = len(goal.weight)
        self.rate_cost, self.limit, self.equal = *np.zeros((2, count)), np.zeros(count, bool)
        self.matrix = entries((1 + np.arange(count), np.arange(count), -1.0))
        self.ceiling = np.full(count, np.inf)
        self._weights: list[Floats] = []  # by level
        self._released = np.zeros(count, bool)

    def rates(self, own: Floats) -> Floats:
        """A small rate has fewer right digits in its own variable than the levels give it."""
        rates, rises = np.split(own, [len(self.rate_cost)])
        return np.maximum(rates, rises @ self._weights)

    def variables(self, goal: Goal) -> Variables:
        self._weights.append(goal.weight / goal.weight.max())
        rising = np.flatnonzero(goal.weight)
        weight = self._weights[-1][rising]
        cost = COST * weight.sum()
        self.worth = 1.0 / (cost * goal.weight.max())
        cost *= not self._released[rising].all()  # or else nothing would stop the rise
        return Variables(np.array([cost]), entries((1 + rising, 0, weight)))

    def release(self, own: Floats, ceiling: Floats) -> tuple[Ints, Variables]:
        passed = (own[len(ceiling) :] @ self._weights > ceiling) & ~self._released
        if (passed | self._released)[self._weights[-1] > 0].all():  # no session wants more
            passed[:] = False
        self._released |= passed
        sessions = np.flatnonzero(passed)
        slack = entries((1 + sessions, np.arange(len(sessions)), -1.0))
        return sessions, Variables(np.zeros(len(sessions)), slack)


class Logarithms(WeightedSum):
    """Σ w·ln r, with each logarithm replaced by chords between points on it.

    A session mixes its points: one row keeps the mix below its rate, and one makes the parts add
    up to `time`. Points are generated like columns, near where the duals put the best rate.
    """

    def __init__(self, goal: Goal, typical: Floats, unit: float, time: float) -> None:
        count = len(goal.weight)
        self._goal, self._typical, self._unit = goal, typical, unit
        self._cost = COST * goal.weight / goal.weight.mean()
        self.ceiling = goal.ceiling
        self._highest = typical * FIRST_POINTS[-1]
        self.worth = goal.weight.mean() / (COST * unit)
        self.rate_cost = np.zeros(count)
        self.limit, self.equal = np.repeat([0.0, time], count), np.repeat([False, True], count)
        self.matrix = entries((1 + np.arange(count), np.arange(count), -1.0))

    def variables(self, goal: Goal) -> Variables:
        points = np.outer(self._typical, np.r_[0.0, FIRST_POINTS])
        return self._points(np.arange(len(points)), points)

    def refine(self, duals: Floats, tolerance: float) -> Variables:
        goal, count = self._goal, len(self._cost)
        slope, mix = np.maximum(duals[1 : 1 + count], 0.0) / self._unit, duals[1 + count :][:count]
        with np.errstate(divide="ignore"):
            best = np.minimum(self._cost / slope, np.minimum(16 * self._highest, goal.ceiling))
        self._highest = np.maximum(self._highest, best)
        error = np.log(best / self._typical) - (slope * best + mix) / self._cost
        loose = np.flatnonzero(error > tolerance)
        # A chord of relative length s lies s²/8 below the logarithm.
        reach = np.minimum(np.sqrt(2 * error[loose]), 1.0)
        return self._points(loose, best[loose, None] * np.exp(np.outer(reach, AROUND_POINT)))

    def _points(self, sessions: Ints, points: Floats) -> Variables:
        session, rate = np.repeat(sessions, points.shape[1]), points.ravel()
        with np.errstate(divide="ignore"):
            height = np.maximum(np.log(rate / self._typical[session]), NOTHING)
        new, count = np.arange(len(rate)), len(self._cost)
        matrix = entries((1 + session, new, rate / self._unit), (1 + count + session, new, 1.0))
        return Variables(self._cost[session] * height, matrix)
