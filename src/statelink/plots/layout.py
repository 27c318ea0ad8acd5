"""Where to draw the nodes."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from statelink.budget.capacity import delivery_probability, detected
from statelink.budget.power import power_blocks
from statelink.plots.style import MUTED
from statelink.result.model import Result
from statelink.scenario.model import Scenario

Points = NDArray[np.float64]

LARGE = 60  # nodes


def has_positions(scenario: Scenario) -> bool:
    return all(node.x is not None for node in scenario.nodes)


def session_ends(scenario: Scenario) -> set[int]:
    return {i for session in scenario.sessions for i in (session.source, *session.destinations)}


def window(scenario: Scenario, result: Result | None, points: Points) -> Points:
    """The corners of the view. That of a large network is cut down to the part in use."""
    if result is not None and len(points) > LARGE:
        relays = {scenario.index[flow.tx] for flow in result.flows}
        points = points[sorted(relays | session_ends(scenario))]
    low, high = points.min(axis=0), points.max(axis=0)
    span = (high - low).max() or 1.0
    half = np.maximum((high - low) / 2 + 0.1 * span, 0.2 * span)
    return np.array([(low + high) / 2 - half, (low + high) / 2 + half])


def frame_map(ax: Axes, scenario: Scenario, corners: Points) -> None:
    """Show what lies between the corners, to scale."""
    ax.set(xlim=corners[:, 0], ylim=corners[:, 1], aspect="equal")
    if has_positions(scenario):
        ax.set(xlabel="x (m)", ylabel="y (m)")
    else:
        ax.set_axis_off()
        note = "No positions were given: stronger links are drawn shorter."
        ax.text(0.5, -0.02, note, transform=ax.transAxes, ha="center", va="top", color=MUTED)


def audible_pairs(scenario: Scenario) -> dict[tuple[int, int], float]:
    """Unordered pairs that have a link in some state, with the best power in dBm."""
    pairs: dict[tuple[int, int], float] = {}
    for tx, rx, dbm in power_blocks(scenario):
        best = dbm.max(axis=(1, 2))
        linked = detected(scenario.radio, best) & (delivery_probability(scenario, tx, rx) > 0)
        for i, j, power in zip(tx[linked].tolist(), rx[linked].tolist(), best[linked], strict=True):
            pair = min(i, j), max(i, j)
            pairs[pair] = max(power, pairs.get(pair, power))
    return pairs


@lru_cache(maxsize=1)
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
