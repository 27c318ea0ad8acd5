"""The restricted master problem RMP: equations (1) to (3), (6) and (7)."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from statelink.graph.model import Floats, Ints
from statelink.graph.routes import useful_links
from statelink.solver.clock import Clock
from statelink.solver.goals import Goal
from statelink.solver.lp.program import Backend, Entries, LpSolution, Program, entries
from statelink.solver.prices import Network

Column = Ints  # an independent set: increasing vertex numbers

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
    prices: Floats  # z, by capacity row
    slot: float  # γ: a column improves the master if it is heavier than this
    sessions: Floats  # the distance that z must put between each session's ends


class Master:
    """The master over the independent sets added so far.

    `per_state` gives the `paper` formulation: a capacity row and flow variables per state-link.
    Otherwise it is the `reduced` one, with a row per link that sums over the link's states.

    Rows: capacity, time, conservation per session and node, then the objective's own.
    Variables: rates, the objective's own, flows, then one time-share per column.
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
        self.network, self.goal = network, goal
        self.row_of = np.arange(graph.vertices) if per_state else graph.link
        self.link_of = graph.link if per_state else np.arange(len(network.tx))
        self.columns: list[Column] = []
        self._known: set[bytes] = set()
        self._time_row = len(self.link_of)
        self.lp = backend.linear(self._program(hop_cost))
        if goal.objective == "proportional":
            sessions = np.repeat(np.arange(len(goal.weight)), len(TANGENTS))
            self._add_tangents(sessions, np.tile(TANGENTS, len(goal.weight)))

    def add(self, columns: Iterable[Column]) -> int:
        """Add the independent sets that are new, and return how many were."""
        new = {column.tobytes(): column for column in columns}
        fresh = [column for key, column in new.items() if key not in self._known and len(column)]
        if fresh:
            members, numbers = np.concatenate(fresh), np.arange(len(fresh))
            owner = np.repeat(numbers, [len(column) for column in fresh])
            capacity = self.network.graph.capacity[members]
            matrix = entries((self.row_of[members], owner, -capacity), (self._time_row, numbers, 1))
            self.lp.add_columns(len(fresh), matrix)
            self.columns += fresh
            self._known.update(new)
        return len(fresh)

    def solve(self, clock: Clock) -> tuple[Plan, Duals] | None:
        """The master's optimum, or None if the clock expires first."""
        while (solution := self.lp.solve(clock)) is not None:
            if not self._refine_logarithm(solution.x):
                self.last = solution
                return self._plan(solution.x), self._duals(solution)
        return None

    def _program(self, hop_cost: float) -> Program:
        network, goal = self.network, self.goal
        count, nodes = len(network.sessions), network.graph.nodes
        own = {"sum": 0, "max-min": 1, "proportional": count}[goal.objective]
        blocks, carriers, source_rows = [], [], []
        rows, variables = self._time_row + 1, count + own
        self._first_flow = variables
        for number, session in enumerate(network.sessions):
            useful = useful_links(nodes, network.tx, network.rx, session)
            carrier = np.flatnonzero(useful[self.link_of])
            tx, rx = network.tx[self.link_of[carrier]], network.rx[self.link_of[carrier]]
            flow = variables + np.arange(len(carrier))
            # Equations (1) and (3): rate + inflow − outflow = 0. Destinations need no row.
            senders = np.unique(tx)
            node_row = np.full(nodes, -1)
            node_row[senders] = rows + np.arange(len(senders))
            relay = node_row[rx] >= 0
            blocks += [
                (node_row[session.source], number, 1.0),
                (node_row[tx], flow, -1.0),
                (node_row[rx[relay]], flow[relay], 1.0),
                (carrier, flow, 1.0),  # equation (6)
            ]
            carriers.append(number * len(network.tx) + self.link_of[carrier])
            source_rows.append(node_row[session.source])
            rows, variables = rows + len(senders), variables + len(carrier)
        self._flow_cell, self._source_rows = np.concatenate(carriers), np.array(source_rows)
        self._first_share, conservation_end = variables, rows
        cost, lower, upper = np.zeros(variables), np.zeros(variables), np.full(variables, np.inf)
        lower[:count], upper[:count] = goal.floor, goal.ceiling
        cost[self._first_flow :] = -hop_cost
        if goal.objective == "sum":
            cost[:count] = goal.weight
        elif goal.objective == "max-min":  # weight·level − rate ≤ 0
            counted = np.flatnonzero(goal.weight)
            level_rows = rows + np.arange(len(counted))
            blocks += [(level_rows, count, goal.weight[counted]), (level_rows, counted, -1.0)]
            cost[count], rows = 1.0, rows + len(counted)
        else:  # one variable per session, held under tangents of the logarithm
            cost[count : 2 * count], lower[count : 2 * count] = goal.weight, -np.inf
        limit, equal = np.zeros(rows), np.zeros(rows, bool)
        limit[self._time_row] = 1.0  # equation (7)
        equal[self._time_row + 1 : conservation_end] = True
        return Program(cost, lower, upper, limit, equal, entries(*blocks))

    def _add_tangents(self, sessions: Ints, rates: Floats) -> None:
        rows = np.arange(len(sessions))
        matrix: Entries = entries(
            (rows, len(self.goal.weight) + sessions, 1.0), (rows, sessions, -1.0 / rates)
        )
        self.lp.add_rows(np.log(rates) - 1.0, matrix)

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
        carried = x[self._first_flow : self._first_share]
        flows = np.bincount(self._flow_cell, carried, count * len(self.network.tx))
        shares = x[self._first_share :]
        used = np.flatnonzero(shares > TINY_SHARE)
        return Plan(
            x[:count], flows.reshape(count, -1), [self.columns[k] for k in used], shares[used]
        )

    def _duals(self, solution: LpSolution) -> Duals:
        duals, goal = solution.duals, self.goal
        needed = duals[self._source_rows]
        if goal.objective == "sum":  # a session left at rate 0 need not be priced beyond its worth
            needed = np.where(goal.floor > 0, needed, np.minimum(needed, goal.weight))
        return Duals(np.maximum(duals[: self._time_row], 0.0), duals[self._time_row], needed)
