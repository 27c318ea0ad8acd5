"""The optimum of CPH's graph, or of the strongest states, by `exact`.

A value does not depend on who computes it, and this is several times quicker than CBC.
"""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import numpy as np

from statelink.graph.model import ConflictGraph, strongest_states
from statelink.paper.folders import filling
from statelink.paper.stages.reading import each_scenario
from statelink.paper.stages.solve import finished
from statelink.scenario.model import Scenario
from statelink.slots.models import model_of
from statelink.solver.cph import prune_cph
from statelink.solver.options import Options
from statelink.solver.solve import solve_restricted

Pruning = Callable[[Scenario, ConflictGraph], ConflictGraph]


def solve_pruned(scenarios: Path, results: Path, options: Options) -> None:
    """Write each scenario's best schedule on CPH's pruned graph."""
    _solve(scenarios, results, options, lambda s, graph: prune_cph(graph, s.sessions, options.k))


def solve_strongest(scenarios: Path, results: Path, options: Options) -> None:
    """Write each scenario's best schedule with each link in its strongest state, at any power."""

    def prune(scenario: Scenario, graph: ConflictGraph) -> ConflictGraph:
        backoffs = len(scenario.radio.power_backoffs_db)
        return strongest_states(graph, np.array([graph.tx_state // backoffs, graph.rx_state]))

    _solve(scenarios, results, options, prune)


def _solve(scenarios: Path, results: Path, options: Options, prune: Pruning) -> None:
    with filling(results) as folder:
        for path, scenario in each_scenario(scenarios):
            model = model_of(scenario)
            result = solve_restricted(scenario, model.on(prune(scenario, model.graph)), options)
            finished(path.stem, result).save(folder / path.name)
