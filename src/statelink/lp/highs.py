"""HiGHS, in process: a master that is warm-started from its last basis, and a MILP solver."""

from __future__ import annotations

import math
from contextlib import nullcontext
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

from statelink.arrays import Floats, Ints
from statelink.checked_highs import Status, configure, done, run_milp, watching
from statelink.clock import Clock
from statelink.errors import SolverError
from statelink.lp.program import Entries, LpSolution, MilpSolution, Program, RoundingError

DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4
PIVOTS_PER_LOOK = 10_000  # at the clock, for Ctrl-C
WATCHED_ROWS = 5_000  # a larger LP is so slow that it looks at the clock after every pivot
LOOKS_UNPERTURBED = 4  # perturbing the bounds doubles the pivots, so it waits for a likely stall
TOLERANCE = 1e-9
# Every LP here has an optimum, so these endings come from rounding.
ROUNDED = (
    *(Status.kInfeasible, Status.kUnbounded, Status.kUnboundedOrInfeasible),
    *(Status.kUnknown, Status.kSolveError, Status.kNotset),
)
# Then these are tried in turn: (method, whether to forget the basis, tolerance).
RETRIES = (
    (DUAL_SIMPLEX, False, TOLERANCE),
    (PRIMAL_SIMPLEX, False, 1e-8),
    (DUAL_SIMPLEX, True, 1e-8),
    (PRIMAL_SIMPLEX, True, 1e-7),
    (DUAL_SIMPLEX, True, 1e-5),
)


class HighsLp:
    """See `program.Lp`."""

    def __init__(self, program: Program) -> None:
        self._highs = load(program)
        configure(self._highs, solver="simplex")
        self._strategy, self._presolve = PRIMAL_SIMPLEX, program.presolve

    def add_columns(self, cost: Floats, matrix: Entries) -> None:
        count = len(cost)
        packed = _pack(matrix.column, matrix.row, matrix.value, count)
        bounds = np.zeros(count), np.full(count, np.inf)
        done(self._highs.addCols(count, cost, *bounds, *packed), "add columns")
        self._strategy = PRIMAL_SIMPLEX  # the last basis stays primal feasible

    def add_rows(self, limit: Floats, matrix: Entries) -> None:
        packed = _pack(matrix.row, matrix.column, matrix.value, len(limit))
        floor = np.full(len(limit), -np.inf)
        done(self._highs.addRows(len(limit), floor, limit, *packed), "add rows")
        self._strategy = DUAL_SIMPLEX

    def drop_columns(self, columns: Ints) -> None:
        done(self._highs.deleteCols(len(columns), columns.astype(np.int32)), "drop columns")

    def fix(self, column: int, value: float, forget: bool) -> None:
        done(self._highs.changeColBounds(column, value, value), "fix a variable")
        if forget:
            done(self._highs.changeColCost(column, 0.0), "change a cost")

    def solve(self, clock: Clock) -> LpSolution | None:
        highs, failures, looks = self._highs, 0, 0
        configure(
            highs, primal_feasibility_tolerance=TOLERANCE, dual_feasibility_tolerance=TOLERANCE
        )
        while not clock.expired:
            # HiGHS counts wall time, which passes no slower than CPU time; it is simply resumed.
            limit = highs.getRunTime() + clock.remaining + 0.01
            configure(highs, time_limit=limit, simplex_strategy=self._strategy, presolve="off")
            # A presolved run cannot be resumed, so no count of pivots may stop it.
            configure(
                highs, simplex_iteration_limit=2**31 - 1 if self._presolve else PIVOTS_PER_LOOK
            )
            if self._presolve:
                configure(highs, simplex_strategy=DUAL_SIMPLEX, presolve="on")
                self._presolve = False
            stalling = looks >= LOOKS_UNPERTURBED
            configure(highs, primal_simplex_bound_perturbation_multiplier=float(stalling))
            large = highs.getNumRow() > WATCHED_ROWS
            with watching(highs.cbSimplexInterrupt, clock) if large else nullcontext():
                highs.run()
            looks += 1
            status = highs.getModelStatus()
            if status == Status.kOptimal:
                solution = highs.getSolution()
                return LpSolution(np.array(solution.col_value), np.array(solution.row_dual))
            if status not in (Status.kTimeLimit, Status.kIterationLimit, Status.kInterrupt):
                ending = f"HiGHS ended with: {highs.modelStatusToString(status)}"
                if status not in ROUNDED:
                    raise SolverError(ending)
                if failures == len(RETRIES):
                    raise RoundingError(ending)
                self._retry(*RETRIES[failures])
                failures += 1
        return None

    def _retry(self, strategy: int, afresh: bool, tolerance: float) -> None:
        self._strategy, basis = strategy, self._highs.getBasis()
        self._highs.clearSolver()
        if basis.valid and not afresh:
            self._highs.setBasis(basis)
        configure(self._highs, primal_feasibility_tolerance=tolerance)
        configure(self._highs, dual_feasibility_tolerance=tolerance)


linear = HighsLp


def solve_milp(
    program: Program, integer: Ints, clock: Clock, branches: int = 2**31 - 1
) -> MilpSolution:
    """Solve to a relative gap of 1e-8, or return what is known when time or `branches` run out."""
    highs = load(program, integer)
    configure(highs, mip_rel_gap=1e-8, mip_abs_gap=0.0, mip_feasibility_tolerance=1e-8)
    configure(highs, mip_max_nodes=branches)
    if clock.expired:
        return MilpSolution(None, math.inf, False)
    status = run_milp(highs, clock)
    info, solution = highs.getInfo(), highs.getSolution()
    x = np.array(solution.col_value) if solution.value_valid else None
    bound = info.mip_dual_bound if info.valid and info.mip_dual_bound > 0 else math.inf
    return MilpSolution(x, bound, status == Status.kOptimal)


def load(program: Program, integer: Ints | None = None) -> Any:
    """A HiGHS that holds the program, in which the variables `integer` must be whole."""
    highs, matrix = highspy.Highs(), program.matrix
    configure(highs, output_flag=False, parallel="off", small_matrix_value=1e-12)
    rows, columns = len(program.limit), len(program.cost)
    floor = np.where(program.equal, program.limit, -np.inf)
    done(highs.addRows(rows, floor, program.limit, 0, np.zeros(rows, np.int32), [], []), "add rows")
    packed = _pack(matrix.column, matrix.row, matrix.value, columns)
    done(highs.addCols(columns, program.cost, program.lower, program.upper, *packed), "add columns")
    if integer is not None:
        kinds = np.full(len(integer), highspy.HighsVarType.kInteger.value, np.uint8)
        marked = highs.changeColsIntegrality(len(integer), integer.astype(np.int32), kinds)
        done(marked, "mark the integer variables")
    highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    return highs


def _pack(
    major: Ints, minor: Ints, value: Floats, count: int
) -> tuple[int, NDArray[np.int32], NDArray[np.int32], Floats]:
    order = np.argsort(major, kind="stable")
    start = np.searchsorted(major[order], np.arange(count))
    return len(order), start.astype(np.int32), minor[order].astype(np.int32), value[order]
