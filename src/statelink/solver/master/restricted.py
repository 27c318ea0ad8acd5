"""The restricted master problem RMP: equations (1) to (3), (6) and (7)."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from statelink.arrays import Floats, Ints
from statelink.clock import Clock
from statelink.graph.links import Column
from statelink.lp.program import NO_ENTRIES, Backend, Entries, Program, entries
from statelink.solver.master.network import Network
from statelink.solver.master.plan import Plan, quickest_routes
from statelink.solver.master.utility import COST, Logarithms, MaxMin, WeightedSum
from statelink.solver.objectives.goal import Goal

IMPROVES = 1.0 + 1e-11  # a column must beat γ by more than the LP's own error
SPARE_COLUMNS = 300  # idle ones that stay; fewer keep the LP quick, but must be found again
# In the LP the shares add up to TIME and the fastest link has a capacity near FASTEST. Its
# absolute tolerances then mean the same in every network, and little.
TIME, FASTEST = 256.0, 16.0
TINY_SHARE = 1e-15
FINEST = 1e-9  # the error allowed in each logarithm of an optimum
OTHER, SHARE, SLACK = -1, -2, -3  # roles of variables; a flow's role is its place in `Plan.flows`


@dataclass(frozen=True, eq=False)
class Duals:
    prices: Floats  # z by link, or by state-link; infinite where no column gives capacity yet
    slot: Floats  # γ by medium: a column improves the master if it is heavier than this
    sessions: Floats  # the distance that z must put between each session's ends


class Master:
    """The master over the independent sets added so far.

    `per_state` gives the `paper` formulation: a capacity row and flow variables per state-link.
    Otherwise it is the `reduced` one, with a row per link that sums over the link's states.
    Either way a row and its flows enter the LP with the first column that gives them capacity.

    The first variables are the rates. The first row is equation (7) for the first medium. The
    objective's rows, the flow balances, the other media's rows and the capacity rows follow it.
    """

    def __init__(
        self,
        network: Network,
        goal: Goal,
        backend: Backend,
        per_state: bool = False,
        hop_cost: float = 0.0,
    ) -> None:
        links = network.links
        self.network, self.goal, self._hop_cost = network, goal, hop_cost
        self.columns: list[Column] = []
        self._retired_at = -np.inf
        self._known: set[bytes] = set()
        fastest = links.capacity if links.vertices else network.wiring.capacity
        self._unit = float(2.0 ** np.round(np.log2(fastest.max() / FASTEST)))
        # A resource is what a capacity row limits: a state-link or a link.
        self._resource = np.arange(links.vertices) if per_state else links.link
        self._link = links.link if per_state else np.arange(len(network.tx))
        self._row = np.full(len(self._link), -1)
        self._useful = np.array([network.useful(c) for c in network.commodities])
        self._outward = np.array([commodity.outward for commodity in network.commodities])
        self._utility = self._utility_of(goal)
        self._lp = backend.linear(self._program())
        self._role = np.full(len(goal.weight), OTHER)
        self._add_variables(*self._utility.variables(goal), OTHER)
        self._last_x = np.zeros(0)
        wires = np.arange(network.radio_links, len(network.tx))
        self._open(wires, network.wires.capacity * (TIME / self._unit))

    def add(self, columns: Iterable[Column]) -> int:
        """Add the independent sets that are new, and return how many were."""
        new = {column.tobytes(): column for column in columns}
        fresh = [column for key, column in new.items() if key not in self._known and len(column)]
        if fresh:
            owner, members, capacity = self.network.supply(fresh)
            resource = self._resource[members]
            absent = np.unique(resource[self._row[resource] < 0])
            self._open(absent, np.zeros(len(absent)))
            matrix = entries(
                (self._row[resource], owner, -capacity / self._unit),
                (self._time_row[self.network.media_of(fresh)], range(len(fresh)), 1.0),
            )
            self._add_variables(np.zeros(len(fresh)), matrix, SHARE)
            self.columns += fresh
            self._known.update(new)
        return len(fresh)

    def solve(self, clock: Clock, tolerance: float = FINEST) -> tuple[Plan, Duals] | None:
        """The master's optimum, or None if the clock expires first.

        A sum of logarithms is solved only until each of them is right to `tolerance`.
        """
        previous, solved = np.zeros(0), None
        while (solution := self._lp.solve(clock)) is not None:
            finer = self._utility.refine(solution.duals, tolerance)
            if not len(finer.cost) or np.array_equal(solution.duals, previous):
                self._last_x = solution.x[self._role == OTHER]
                solved = self._plan(solution.x), self._duals(solution.duals)
                if not (self.goal.past_ceilings and self._release()):
                    break
            self._add_variables(*finer, OTHER)
            previous = solution.duals
        return solved

    def _release(self) -> bool:
        """Fix the sessions whose ceiling the level has passed, and say whether there were any."""
        ceiling = self.goal.ceiling * (TIME / self._unit)
        sessions, slack = self._utility.release(self._last_x, ceiling)
        for k in sessions.tolist():
            self._lp.fix(k, ceiling[k], forget=False)
        self._add_variables(*slack, SLACK)
        return len(sessions) > 0

    def next_level(self, goal: Goal) -> None:
        """Hold the max-min level of the last solve, and go on with the sessions of `goal`.

        The held level's prices stay in all later duals unless it is forgotten. With hundreds of
        media, the result would then grow as the square of the network.
        """
        level = int(np.flatnonzero(self._role == OTHER)[-1])
        rise = max(self._last_x[-1], 0.0)
        if not self.goal.past_ceilings:  # the level ends at the lowest one, which the LP ignores
            rise = min(rise, self.goal.top * self.goal.weight.max() * (TIME / self._unit))
        self._lp.fix(level, rise, forget=self.network.apart)
        self.goal, self._retired_at = goal, -np.inf
        self._add_variables(*self._utility.variables(goal), OTHER)

    def retire(self, plan: Plan, duals: Duals) -> None:
        """Drop the columns that are furthest from paying their way, to keep the LP small.

        It does nothing unless the value has risen since the last time, so the loop cannot cycle.
        """
        value, keep = self.goal.value(plan.rates), 2 * len(plan.columns) + SPARE_COLUMNS
        if len(self.columns) <= keep or value <= self._retired_at + 1e-9 * abs(value):
            return
        self._retired_at = value
        worth = self.network.weigh(duals.prices, self.columns)
        due = duals.slot[self.network.media_of(self.columns)]
        idle = [len(column) > 1 for column in self.columns] & (worth < due * (1.0 - 1e-7))
        paid = np.divide(worth, due, out=np.ones(len(due)), where=due > 0)
        worst = np.argsort(-paid, kind="stable")[keep:]
        gone = np.sort(worst[idle[worst]])
        dropped = np.flatnonzero(self._role == SHARE)[gone]
        self._lp.drop_columns(dropped)
        self._role = np.delete(self._role, dropped)
        self._known -= {self.columns[k].tobytes() for k in gone}
        self.columns = [self.columns[k] for k in np.delete(np.arange(len(worth)), gone)]

    def _utility_of(self, goal: Goal) -> WeightedSum:
        if goal.objective == "proportional":
            return Logarithms(goal, quickest_routes(self.network, goal).rates, self._unit, TIME)
        return MaxMin(goal) if goal.objective == "max-min" else WeightedSum(goal)

    def _program(self) -> Program:
        """Equations (1) and (3), by commodity: rate + inflow − outflow = 0. Roots need no row."""
        network, goal, utility = self.network, self.goal, self._utility
        sends = np.zeros((len(network.commodities), network.nodes), bool)
        for nodes, useful, commodity in zip(sends, self._useful, network.commodities, strict=True):
            nodes[network.ends(commodity)[0][useful]] = nodes[commodity.leaves] = True
        first, balances = 1 + len(utility.limit), int(sends.sum())
        self._balance_row = np.full(sends.shape, -1, np.int32)
        self._balance_row[sends] = first + np.arange(balances)
        self._leaf_row = np.empty(len(goal.weight), np.int64)
        for rows, commodity in zip(self._balance_row, network.commodities, strict=True):
            self._leaf_row[commodity.sessions] = rows[commodity.leaves]
        others = network.media - 1
        self._time_row = np.r_[0, first + balances + np.arange(others)]
        self._rows = first + balances + others
        return Program(
            utility.rate_cost,
            goal.floor * (TIME / self._unit),
            utility.ceiling * (TIME / self._unit),
            np.r_[TIME, utility.limit, np.zeros(balances), np.full(others, TIME)],
            np.r_[False, utility.equal, np.ones(balances, bool), np.zeros(others, bool)],
            entries((self._leaf_row, range(len(goal.weight)), 1.0), utility.matrix),
            presolve=network.apart,  # sectors fold away, so 2,000 sites take a seventh of the time
        )

    def _open(self, resources: Ints, limit: Floats) -> None:
        """Add equation (6) for each resource, and a flow variable per commodity that can use it."""
        if not len(resources):
            return
        self._lp.add_rows(limit, NO_ENTRIES)
        self._row[resources] = self._rows + np.arange(len(resources))
        self._rows += len(resources)
        commodity, which = np.nonzero(self._useful[:, self._link[resources]])
        link, flow = self._link[resources[which]], np.arange(len(which))
        ends = np.array([self.network.tx[link], self.network.rx[link]])
        out, into = self._balance_row[
            commodity, np.where(self._outward[commodity], ends[::-1], ends)
        ]
        matrix = entries(
            (out, flow, -1.0),
            (into[into >= 0], flow[into >= 0], 1.0),
            (self._row[resources[which]], flow, 1.0),
        )
        cost = np.full(len(flow), -COST * self._hop_cost)
        self._add_variables(cost, matrix, commodity * len(self.network.tx) + link)

    def _add_variables(self, cost: Floats, matrix: Entries, role: Ints | int) -> None:
        if len(cost):
            self._lp.add_columns(cost, matrix)
            self._role = np.append(self._role, np.broadcast_to(role, len(cost)))

    def _plan(self, x: Floats) -> Plan:
        x, flow = np.maximum(x, 0.0) / TIME, self._role >= 0
        flows = np.bincount(self._role[flow], x[flow] * self._unit, self._useful.size)
        shares = x[self._role == SHARE]
        used = np.flatnonzero(shares > TINY_SHARE)
        return Plan(
            np.minimum(self._utility.rates(x[self._role == OTHER]) * self._unit, self.goal.ceiling),
            flows.astype(float).reshape(self._useful.shape),
            [self.columns[k] for k in used],
            shares[used],
        )

    def _duals(self, duals: Floats) -> Duals:
        goal, duals = self.goal, duals * self._utility.worth
        needed = duals[self._leaf_row]
        if goal.objective == "sum":  # a session left at rate 0 need not be priced beyond its worth
            needed = np.where(goal.floor > 0, needed, np.minimum(needed, goal.weight))
        prices = np.where(self._row >= 0, np.maximum(duals[self._row], 0.0), np.inf)
        return Duals(prices, duals[self._time_row] * self._unit, needed)
