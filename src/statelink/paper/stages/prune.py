"""CPH's pruned graph G''_c."""

from __future__ import annotations

import importlib
import time
from pathlib import Path

from statelink.graph.store import load_graph
from statelink.paper.folders import filling, members
from statelink.paper.stages.graphs import save_with_size
from statelink.pruning.cph import prune_cph
from statelink.scenario.load import load_scenario


def prune(scenarios: Path, graphs: Path, pruned: Path, k: int, edges: bool) -> None:
    """Write each scenario's pruned graph, and the time that pruning took."""
    importlib.import_module("networkx")  # or the first scenario's time would include this
    with filling(pruned) as folder:
        for path in members(scenarios):
            sessions, graph = load_scenario(path).sessions, load_graph(graphs / f"{path.stem}.npz")
            start = time.process_time()
            small = prune_cph(graph, sessions, k)
            save_with_size(
                small, folder / path.name, edges, cpu_seconds=time.process_time() - start
            )
