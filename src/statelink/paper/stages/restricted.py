"""The optimum of CPH's graph, or of the strongest states, by `exact`.

A value does not depend on who computes it, and this is several times quicker than CBC.
"""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import numpy as np

from statelink.graph.build import build_graph
from statelink.graph.model import ConflictGraph, top_per_link
from statelink.paper.folders import filling
from statelink.paper.stages.reading import each_scenario
from statelink.paper.stages.solve import finished
from statelink.pruning.cph import prune_cph
from statelink.scenario.model import Scenario
from statelink.solver.options import Options
from statelink.solver.solve import solve_restricted

Pruning = Callable[[Scenario, ConflictGraph], ConflictGraph]


def solve_pruned(scenarios: Path, results: Path, options: Options) -> None:
    """Write each scenario's best schedule on CPH's pruned graph."""
    _solve(scenarios, results, options, lambda s, graph: prune_cph(graph, s.sessions, options.k))


def solve_strongest(scenarios: Path, results: Path, options: Options) -> None:
    """Write each scenario's best schedule with every link held in its strongest state."""

    def prune(scenario: Scenario, graph: ConflictGraph) -> ConflictGraph:
        return strongest_states(graph, len(scenario.radio.power_backoffs_db))

    _solve(scenarios, results, options, prune)


def strongest_states(graph: ConflictGraph, backoffs: int) -> ConflictGraph:
    """Each link's state of highest capacity, at each of its back-offs."""
    states = np.array([graph.tx_state // backoffs, graph.rx_state])
    best = states[:, top_per_link(graph, graph.capacity, 1)]
    return graph.subgraph((states == best[:, graph.link]).all(axis=0))


def _solve(scenarios: Path, results: Path, options: Options, prune: Pruning) -> None:
    with filling(results) as folder:
        for path, scenario in each_scenario(scenarios):
            result = solve_restricted(scenario, prune(scenario, build_graph(scenario)), options)
            finished(path.stem, result).save(folder / path.name)
