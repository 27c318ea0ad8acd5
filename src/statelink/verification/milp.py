"""The last resort under the protocol model, for networks too wide for the search: a MILP.

A binary y says that a node receives in a state, and x that a state-link is on. Once y is fixed,
what remains is a bipartite matching, so x need not be declared integer.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

from statelink.arrays import Ints
from statelink.checked_highs import Status, configure, done, run_milp
from statelink.clock import Clock
from statelink.verification.candidates import Candidates, interference, rows_by
from statelink.verification.topology import Topology

SCALE = 1e4  # the heaviest weight in the MILP's units, far above HiGHS's absolute tolerances
MARGIN = 1e-7  # by which its bound is raised, to count those tolerances against the result
SETTINGS = {
    "output_flag": False,
    "parallel": "off",
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    "mip_feasibility_tolerance": 1e-8,
    # The answer wanted is a proof that nothing is heavier, which heuristics cannot give.
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pool_soft_limit": 1,
    "mip_lp_age_limit": 0,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
    "presolve": "off",
}


def bound_by_milp(
    topology: Topology, group: Candidates, cutoff: float, clock: Clock, branches: int
) -> float:
    """A weight that no slot exceeds, but no less than `cutoff`, within so many branches."""
    highs, scale = highspy.Highs(), SCALE / group.weight.max()
    enough = cutoff * scale / (1 + MARGIN)
    configure(highs, **SETTINGS, objective_bound=-enough, mip_max_nodes=branches)
    _load(highs, topology, group._replace(weight=group.weight * scale))
    cut_off = Status.kInfeasible, Status.kObjectiveBound
    with clock.deferring_interrupt():
        status = run_milp(highs, clock, cut_off)
    if status in cut_off:
        return cutoff
    bound = -highs.getInfo().mip_dual_bound
    if status not in (Status.kOptimal, Status.kSolutionLimit) or not bound > 0:
        return math.inf
    return cutoff if bound <= enough else bound / scale * (1 + MARGIN)


def _load(highs: Any, topology: Topology, group: Candidates) -> None:
    count, stride = len(group.tx), int(group.v.max()) + 1
    receivers, receiver = np.unique(group.rx * stride + group.v, return_inverse=True)
    y = count + np.arange(len(receivers))
    cost = np.r_[-group.weight, np.zeros(len(y))]
    done(highs.addVars(len(cost), np.zeros(len(cost)), np.ones(len(cost))), "add variables")
    done(highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost), "set costs")
    marked = highs.changeColsIntegrality(len(y), y.astype(np.int32), np.ones(len(y), np.uint8))
    done(marked, "mark the integer variables")
    into = [np.r_[y[k], rows] for k, rows in rows_by(receiver).items()]
    _add_rows(highs, into, 0.0, 0.0, first=-1.0)
    listening = {j: y[rows] for j, rows in rows_by(receivers // stride).items()}
    _add_rows(highs, list(_cliques(topology, group, listening)), -math.inf, 1.0, first=1.0)


def _cliques(topology: Topology, group: Candidates, y: dict[int, Ints]) -> Iterator[Ints]:
    """Sets of variables of which at most one can be 1."""
    leaving, nothing = rows_by(group.tx), np.empty(0, np.intp)
    for node in sorted(leaving.keys() | y.keys()):  # half duplex
        yield np.r_[leaving.get(node, nothing), y.get(node, nothing)]
    for i, sending, j, listening, disturbs in interference(topology, group):
        x = leaving[i]
        table, to_j = disturbs[np.searchsorted(sending, group.u[x])], group.rx[x] == j
        if table[~to_j].any():
            # A state-link into j rules out j's other states, and is counted in its own y.
            table[to_j] = group.v[x[to_j], None] != listening
            for states in _state_sets(table[~to_j]):
                yield np.r_[x[table[:, states].all(axis=1)], y[j][states]]


def _state_sets(table: NDArray[np.bool_]) -> Iterator[NDArray[np.bool_]]:
    """For each receive state, all the states that its disturbers disturb with it."""
    sets = (table[column].all(axis=0) for column in table.T if column.any())
    yield from {states.tobytes(): states for states in sets}.values()


def _add_rows(highs: Any, rows: list[Ints], lower: float, upper: float, first: float) -> None:
    """Rows of ones, except that each row's first coefficient is `first`."""
    start = np.cumsum([0, *map(len, rows)], dtype=np.int32)
    value = np.ones(start[-1])
    value[start[:-1]] = first
    columns = np.concatenate(rows).astype(np.int32)
    limits = np.full(len(rows), lower), np.full(len(rows), upper)
    done(highs.addRows(len(rows), *limits, len(value), start[:-1], columns, value), "add rows")
