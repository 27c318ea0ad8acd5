"""A maximisation problem as sparse arrays, and what a solver makes of it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from statelink.arrays import Floats, Ints
from statelink.clock import Clock
from statelink.errors import SolverError


class RoundingError(SolverError):
    """The LP has an optimum, but floating point kept the solver from it."""


class Entries(NamedTuple):
    """Non-zeros of the constraint matrix."""

    row: Ints
    column: Ints
    value: Floats


def entries(*blocks: tuple[ArrayLike, ArrayLike, ArrayLike]) -> Entries:
    """Join blocks of (rows, columns, values), each broadcast to one length."""
    parts = [np.broadcast_arrays(*map(np.atleast_1d, block)) for block in blocks]
    row, column, value = (np.concatenate([part[k] for part in parts]) for k in range(3))
    return Entries(row.astype(np.int64), column.astype(np.int64), value.astype(float))


NO_ENTRIES = entries(([], [], []))


@dataclass
class Program:
    """Maximise cost·x subject to A·x ≤ limit (= where `equal`) and lower ≤ x ≤ upper."""

    cost: Floats
    lower: Floats
    upper: Floats
    limit: Floats
    equal: NDArray[np.bool_]
    matrix: Entries
    presolve: bool = False  # a hint that simplifying it will shorten the first solve


class LpSolution(NamedTuple):
    x: Floats
    duals: Floats  # the objective's gain per unit of each row's limit


class MilpSolution(NamedTuple):
    x: Floats | None  # the best found
    bound: float  # proved; infinite if nothing is
    optimal: bool


class Lp(Protocol):
    """A linear program that is changed and solved again."""

    def add_columns(self, cost: Floats, matrix: Entries) -> None:
        """Append variables in [0, ∞); `matrix` numbers them from 0."""

    def add_rows(self, limit: Floats, matrix: Entries) -> None:
        """Append ≤ rows; `matrix` numbers them from 0."""

    def drop_columns(self, columns: Ints) -> None:
        """Remove the variables with these increasing numbers; later ones move down."""

    def fix(self, column: int, value: float, forget: bool) -> None:
        """Hold a variable at a value. To `forget` it is to take it out of the objective."""

    def solve(self, clock: Clock) -> LpSolution | None:
        """The optimum, or None if the clock expires first."""


class Backend(Protocol):
    """A solver: the modules `highs` and `cbc` are the two."""

    def linear(self, program: Program) -> Lp: ...

    def solve_milp(self, program: Program, integer: Ints, clock: Clock) -> MilpSolution: ...
