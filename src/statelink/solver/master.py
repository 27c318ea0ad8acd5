"""The restricted master problem RMP: equations (1) to (3), (6) and (7)."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import cast

import numpy as np

from statelink.graph.model import Floats, Ints
from statelink.graph.routes import useful_links
from statelink.solver.clock import Clock
from statelink.solver.goals import Goal
from statelink.solver.lp.highs import HighsLp
from statelink.solver.lp.program import Backend, Entries, Program, entries
from statelink.solver.prices import Network

Column = Ints  # an independent set: increasing vertex numbers

IMPROVES = 1.0 + 1e-8  # a column must beat γ by more than the LP's own error
SPARE_COLUMNS = 100
TINY_SHARE = 1e-11
TANGENTS = 2.0 ** np.arange(-20, 11)  # rates at which the logarithm is first approximated
LOG_TOLERANCE = 1e-8


@dataclass(frozen=True, eq=False)
class Plan:
    """A feasible point of the primal problem PP."""

    rates: Floats
    flows: Floats  # by session and link
    columns: list[Column]
    shares: Floats


@dataclass(frozen=True, eq=False)
class Duals:
    prices: Floats  # z by link, or by state-link; infinite where no column gives capacity yet
    slot: float  # γ: a column improves the master if it is heavier than this
    sessions: Floats  # the distance that z must put between each session's ends


def column_weights(weight: Floats, columns: list[Column]) -> Floats:
    """Each column's sum of its state-links' weights."""
    owner = np.repeat(np.arange(len(columns)), [len(column) for column in columns])
    return np.bincount(owner, weight[np.concatenate(columns)], len(columns)).astype(float)


class Master:
    """The master over the independent sets added so far.

    `per_state` gives the `paper` formulation: a capacity row and flow variables per state-link.
    Otherwise it is the `reduced` one, with a row per link that sums over the link's states.
    Either way a row and its flows enter the LP with the first column that gives them capacity.

    The first variables are the rates and the objective's own; the first row is equation (7).
    """

    def __init__(
        self,
        network: Network,
        goal: Goal,
        backend: Backend,
        per_state: bool = False,
        hop_cost: float = 0.0,
    ) -> None:
        graph = network.graph
        self.network, self.goal, self._hop_cost = network, goal, hop_cost
        self.columns: list[Column] = []
        self._retired_at = -np.inf
        self._known: set[bytes] = set()
        # A resource is what a capacity row limits: a state-link or a link.
        self._resource = np.arange(graph.vertices) if per_state else graph.link
        self._link = graph.link if per_state else np.arange(len(network.tx))
        self._row = np.full(len(self._link), -1)
        self._flow_variable = self._flow_cell = self._share_variable = np.empty(0, np.int64)
        self._useful = np.array(
            [useful_links(graph.nodes, network.tx, network.rx, s) for s in network.sessions]
        )
        # Equations (1) and (3): rate + inflow − outflow = 0. Destinations need no row.
        sends = np.zeros((len(network.sessions), graph.nodes), bool)
        session, link = np.nonzero(self._useful)
        sends[session, network.tx[link]] = True
        self._balance_row = np.where(sends, np.cumsum(sends).reshape(sends.shape), -1)
        self._source_row = np.array(
            [rows[s.source] for rows, s in zip(self._balance_row, network.sessions, strict=True)]
        )
        program = self._program(int(sends.sum()))
        self._rows, self._variables = len(program.limit), len(program.cost)
        self._lp = backend.linear(program)
        if goal.objective == "proportional":
            sessions = np.repeat(np.arange(len(goal.weight)), len(TANGENTS))
            self._add_tangents(sessions, np.tile(TANGENTS, len(goal.weight)))

    def add(self, columns: Iterable[Column]) -> int:
        """Add the independent sets that are new, and return how many were."""
        new = {column.tobytes(): column for column in columns}
        fresh = [column for key, column in new.items() if key not in self._known and len(column)]
        if fresh:
            members, numbers = np.concatenate(fresh), np.arange(len(fresh))
            resource = self._resource[members]
            self._open(np.unique(resource[self._row[resource] < 0]))
            owner = np.repeat(numbers, [len(column) for column in fresh])
            capacity = self.network.graph.capacity[members]
            matrix = entries((self._row[resource], owner, -capacity), (0, numbers, 1.0))
            shares = self._add_variables(np.zeros(len(fresh)), matrix)
            self._share_variable = np.append(self._share_variable, shares)
            self.columns += fresh
            self._known.update(new)
        return len(fresh)

    def solve(self, clock: Clock) -> tuple[Plan, Duals] | None:
        """The master's optimum, or None if the clock expires first."""
        while (solution := self._lp.solve(clock)) is not None:
            if not self._refine_logarithm(solution.x):
                return self._plan(solution.x), self._duals(solution.duals)
        return None

    def retire(self, plan: Plan, duals: Duals) -> None:
        """Drop the columns that are furthest from paying their way, to keep the LP small.

        It does nothing unless the value has risen since the last time, so the loop cannot cycle.
        The backend must be HiGHS.
        """
        value, keep = self.goal.value(plan.rates), 2 * len(plan.columns) + SPARE_COLUMNS
        if len(self.columns) <= keep or value <= self._retired_at + 1e-9 * abs(value):
            return
        self._retired_at = value
        weight = duals.prices[self._resource] * self.network.graph.capacity
        worth = column_weights(weight, self.columns)
        idle = [len(column) > 1 for column in self.columns] & (worth < duals.slot * (1.0 - 1e-7))
        worst = np.argsort(-worth, kind="stable")[keep:]
        gone = np.sort(worst[idle[worst]])
        dropped = self._share_variable[gone]
        cast(HighsLp, self._lp).drop_columns(dropped)
        self._known -= {self.columns[k].tobytes() for k in gone}
        self.columns = [self.columns[k] for k in np.delete(np.arange(len(worth)), gone)]
        self._share_variable = np.delete(self._share_variable, gone)
        for variables in (self._share_variable, self._flow_variable):
            variables -= np.searchsorted(dropped, variables)
        self._variables -= len(gone)

    def _program(self, balances: int) -> Program:
        goal, count = self.goal, len(self.goal.weight)
        variables = count + {"sum": 0, "max-min": 1, "proportional": count}[goal.objective]
        cost, lower, upper = np.zeros(variables), np.zeros(variables), np.full(variables, np.inf)
        lower[:count], upper[:count] = goal.floor, goal.ceiling
        rows, matrix = 1 + balances, entries((self._source_row, np.arange(count), 1.0))
        if goal.objective == "sum":
            cost[:count] = goal.weight
        elif goal.objective == "max-min":  # weight·level − rate ≤ 0
            counted = np.flatnonzero(goal.weight)
            levels = rows + np.arange(len(counted))
            matrix = entries(matrix, (levels, count, goal.weight[counted]), (levels, counted, -1.0))
            cost[count], rows = 1.0, rows + len(counted)
        else:  # one variable per session, held under tangents of the logarithm
            cost[count:], lower[count:] = goal.weight, -np.inf
        row = np.arange(rows)
        equal = (row >= 1) & (row <= balances)
        return Program(cost, lower, upper, (row == 0).astype(float), equal, matrix)

    def _open(self, resources: Ints) -> None:
        """Add equation (6) for each resource, and a flow variable per session that can use it."""
        if not len(resources):
            return
        self._row[resources] = self._add_rows(np.zeros(len(resources)), entries(([], [], [])))
        session, which = np.nonzero(self._useful[:, self._link[resources]])
        link, flow = self._link[resources[which]], np.arange(len(which))
        into = self._balance_row[session, self.network.rx[link]]
        matrix = entries(
            (self._balance_row[session, self.network.tx[link]], flow, -1.0),
            (into[into >= 0], flow[into >= 0], 1.0),
            (self._row[resources[which]], flow, 1.0),
        )
        flows = self._add_variables(np.full(len(flow), -self._hop_cost), matrix)
        self._flow_variable = np.append(self._flow_variable, flows)
        self._flow_cell = np.append(self._flow_cell, session * len(self.network.tx) + link)

    def _add_rows(self, limit: Floats, matrix: Entries) -> Ints:
        self._lp.add_rows(limit, matrix)
        self._rows += len(limit)
        return np.arange(self._rows - len(limit), self._rows)

    def _add_variables(self, cost: Floats, matrix: Entries) -> Ints:
        self._lp.add_columns(cost, matrix)
        self._variables += len(cost)
        return np.arange(self._variables - len(cost), self._variables)

    def _add_tangents(self, sessions: Ints, rates: Floats) -> None:
        rows = np.arange(len(sessions))
        matrix = entries(
            (rows, len(self.goal.weight) + sessions, 1.0), (rows, sessions, -1.0 / rates)
        )
        self._add_rows(np.log(rates) - 1.0, matrix)

    def _refine_logarithm(self, x: Floats) -> bool:
        """Add a tangent wherever the approximation is above the logarithm; say if any was."""
        if self.goal.objective != "proportional":
            return False
        count = len(self.goal.weight)
        rates = np.maximum(x[:count], TANGENTS[0])
        loose = np.flatnonzero(x[count : 2 * count] > np.log(rates) + LOG_TOLERANCE)
        if len(loose):
            self._add_tangents(loose, rates[loose])
        return len(loose) > 0

    def _plan(self, x: Floats) -> Plan:
        x, count = np.maximum(x, 0.0), len(self.network.sessions)
        carried = x[self._flow_variable]
        flows = np.bincount(self._flow_cell, carried, count * len(self.network.tx)).astype(float)
        shares = x[self._share_variable]
        used = np.flatnonzero(shares > TINY_SHARE)
        return Plan(
            x[:count], flows.reshape(count, -1), [self.columns[k] for k in used], shares[used]
        )

    def _duals(self, duals: Floats) -> Duals:
        goal, needed = self.goal, duals[self._source_row]
        if goal.objective == "sum":  # a session left at rate 0 need not be priced beyond its worth
            needed = np.where(goal.floor > 0, needed, np.minimum(needed, goal.weight))
        prices = np.where(self._row >= 0, np.maximum(duals[self._row], 0.0), np.inf)
        return Duals(prices, duals[0], needed)
