"""Serializing the conflict graph G_c."""

from __future__ import annotations

from pathlib import Path

from statelink.graph.build import build_graph
from statelink.graph.edges import count_edges
from statelink.graph.model import ConflictGraph
from statelink.graph.store import save_graph
from statelink.paper.folders import filling, write_json
from statelink.paper.stages.reading import each_scenario


def build(scenarios: Path, graphs: Path, edges: bool) -> None:
    """Write each scenario's graph. Where that is not the whole model, write only its size."""
    with filling(graphs) as folder:
        for path, scenario in each_scenario(scenarios):
            graph = build_graph(scenario)
            if not scenario.radio.traits.adds_up:
                save_with_size(graph, folder / path.name, edges)
            else:
                write_json(folder / path.name, {"vertices": graph.vertices, "edges": None})


def save_with_size(graph: ConflictGraph, path: Path, edges: bool, **more: float) -> None:
    """Write the graph's size at `path`, counting edges if asked, and the graph beside it."""
    save_graph(graph, path.with_suffix(".npz"))
    write_json(
        path, {"vertices": graph.vertices, "edges": count_edges(graph) if edges else None, **more}
    )
