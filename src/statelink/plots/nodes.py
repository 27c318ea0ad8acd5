"""The nodes of a network picture, and their names."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from statelink.plots.layout import Points, session_ends
from statelink.plots.style import INK, MUTED, plain
from statelink.scenario.model import Scenario

MOST_NAMES = 40
HALO = [withStroke(linewidth=2.2, foreground="white")]
SIDES = np.array([(1, 1), (-1, 1), (1, -1), (-1, -1), (0, 1), (0, -1), (1, 0), (-1, 0)])


def draw_nodes(
    ax: Axes, scenario: Scenario, points: Points, busy: set[int], size: float
) -> list[Line2D]:
    """Mark each node by its role, and return the keys for a legend."""
    sources = {session.source for session in scenario.sessions}
    sinks = {node for session in scenario.sessions for node in session.destinations}
    ends = sources | sinks
    idle, large = set(range(len(points))) - busy - ends, max(1.25 * size, 6.0)
    keys = []
    for nodes, marker, area, face, edge, label in (
        (idle, "o", 0.75 * size, "white", MUTED, "idle node" if busy else "node"),
        (busy - ends, "o", size, "white", INK, "relay"),
        (sinks, "s", large, "white", INK, "destination"),
        (sources, "^", large, INK, INK, "source"),
    ):
        if nodes:
            keys += ax.plot(
                *points[sorted(nodes)].T,
                linestyle="",
                marker=marker,
                markersize=area,
                markerfacecolor=face,
                markeredgecolor=edge,
                markeredgewidth=min(1.1, size / 4),
                label=label,
                zorder=4,
            )
    return keys[::-1]


def draw_names(
    ax: Axes, scenario: Scenario, points: Points, arrows: list[tuple[int, int]], span: float
) -> None:
    """Name every node, or those in use, or the sessions' ends, each on its emptiest side."""
    ends, busy = session_ends(scenario), {node for arrow in arrows for node in arrow}
    choices = (set(range(len(points))), ends | busy, ends, set[int]())
    named = next(nodes for nodes in choices if len(nodes) <= MOST_NAMES)
    taken = np.vstack([points, *(np.linspace(points[i], points[j], 30) for i, j in set(arrows))])
    sides = SIDES / np.linalg.norm(SIDES, axis=1)[:, None]
    for i in sorted(named):
        name = plain(scenario.nodes[i].id)
        middles = points[i] + span * sides * (0.012 + 0.006 * len(name), 0.022)
        spots = middles[:, None] + span * 0.006 * len(name) * np.array([(-1, 0), (0, 0), (1, 0)])
        apart = np.linalg.norm(spots[:, :, None] - taken, axis=3) / (0.014 * span)
        side = int(np.exp(-(apart**2)).sum(axis=(1, 2)).argmin())
        taken = np.vstack([taken, *[spots[side]] * 3])
        ax.annotate(
            name,
            tuple(points[i]),
            xytext=tuple(6.0 * sides[side]),
            textcoords="offset points",
            ha=("center", "left", "right")[SIDES[side, 0]],
            va=("center", "bottom", "top")[SIDES[side, 1]],
            fontsize="small",
            fontweight="bold" if i in ends else "normal",
            color=MUTED if busy and i not in busy | ends else INK,
            path_effects=HALO,
            parse_math=False,
            zorder=5,
        )
