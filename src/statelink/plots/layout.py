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
MOST_ZOOM = 8  # how many times wider than the part in use a view may be
KILOMETRES_FROM_M = 3000


def has_positions(scenario: Scenario) -> bool:
    return all(node.x is not None for node in scenario.nodes)


def session_ends(scenario: Scenario) -> set[int]:
    return {i for session in scenario.sessions for i in (session.source, *session.destinations)}


def window(
    scenario: Scenario, result: Result | None, points: Points, margin: float = 0.1
) -> Points:
    """The corners of the view. Idle nodes, then ends with no traffic, give way to the rest."""
    if result is not None and result.flows:
        used = {scenario.index[end] for flow in result.flows for end in (flow.tx, flow.rx)}
        least = np.ptp(points[sorted(used)], axis=0).max() or np.inf
        choices = (points, points[sorted(used | session_ends(scenario))], points[sorted(used)])
        points = next(
            shown
            for shown in choices[len(points) > LARGE :]
            if np.ptp(shown, axis=0).max() <= MOST_ZOOM * least
        )
    low, high = points.min(axis=0), points.max(axis=0)
    span = (high - low).max() or 1.0
    half = np.maximum((high - low) / 2 + margin * span, 0.2 * span)
    return np.array([(low + high) / 2 - half, (low + high) / 2 + half])


def outside(points: Points, corners: Points) -> NDArray[np.bool_]:
    return np.asarray(((points < corners[0]) | (points > corners[1])).any(axis=1))


def frame_map(ax: Axes, scenario: Scenario, corners: Points, whole: Points | None = None) -> None:
    """Show what lies between the corners, to scale, in the unit that suits the `whole` view."""
    ax.set(xlim=corners[:, 0], ylim=corners[:, 1], aspect="equal")
    if has_positions(scenario):
        far = np.ptp(corners if whole is None else whole, axis=0).max() >= KILOMETRES_FROM_M
        unit, metres = ("km", 1000) if far else ("m", 1)
        ax.set(xlabel=f"x ({unit})", ylabel=f"y ({unit})")
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_formatter(lambda at, _: f"{at / metres:.10g}".replace("-", "−"))
        letters = len(f"{np.abs(corners[:, 0]).max() / metres:.0f}")
        inches = ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi
        ax.locator_params(axis="x", nbins=int(np.clip(inches / (0.3 + 0.09 * letters), 2, 9)))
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
