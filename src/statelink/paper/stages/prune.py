"""CPH's pruned graph G''_c."""

from __future__ import annotations

import time
from pathlib import Path

import networkx  # noqa: F401  # now, or the first scenario's time would include it

from statelink.graph.store import load_graph
from statelink.paper.folders import filling
from statelink.paper.stages.graphs import save_with_size
from statelink.paper.stages.reading import each_scenario
from statelink.solver.cph import prune_cph


def prune(scenarios: Path, graphs: Path, pruned: Path, k: int, edges: bool) -> None:
    """Write each scenario's pruned graph, and the time that pruning took."""
    with filling(pruned) as folder:
        for path, scenario in each_scenario(scenarios):
            graph = load_graph(graphs / f"{path.stem}.npz")
            start = time.process_time()
            small = prune_cph(graph, scenario.sessions, k)
            save_with_size(
                small, folder / path.name, edges, cpu_seconds=time.process_time() - start
            )
