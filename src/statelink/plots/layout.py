"""Where to draw the nodes."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from statelink.budget.power import power_blocks
from statelink.scenario.model import Scenario

Points = NDArray[np.float64]


def has_positions(scenario: Scenario) -> bool:
    return all(node.x is not None for node in scenario.nodes)


def audible_pairs(scenario: Scenario) -> dict[tuple[int, int], float]:
    """Unordered pairs that detect one another in some state, with the best power in dBm."""
    pairs: dict[tuple[int, int], float] = {}
    for tx, rx, dbm in power_blocks(scenario):
        for i, j, best in zip(tx.tolist(), rx.tolist(), dbm.max(axis=(1, 2)), strict=True):
            if best > scenario.radio.detection_dbm:
                pair = min(i, j), max(i, j)
                pairs[pair] = max(best, pairs.get(pair, best))
    return pairs


def positions(scenario: Scenario) -> Points:
    """Metres where known. Otherwise a layout that puts nodes with strong links close together."""
    if has_positions(scenario):
        return np.array([(node.x, node.y) for node in scenario.nodes], dtype=float)
    import networkx as nx

    pairs, graph = audible_pairs(scenario), nx.Graph()
    graph.add_nodes_from(range(len(scenario.nodes)))
    strongest = max(pairs.values(), default=0.0)
    graph.add_weighted_edges_from(
        (*pair, 1 + (strongest - dbm) / 40) for pair, dbm in pairs.items()
    )
    if len(graph) <= 300 and nx.is_connected(graph):
        placed = nx.kamada_kawai_layout(graph)
    else:
        placed = nx.spring_layout(graph, weight=None, seed=0)
    points = np.array([placed[i] for i in range(len(graph))])
    points -= points.mean(axis=0)
    return points @ np.linalg.svd(points, full_matrices=False)[2].T  # long side across the page
