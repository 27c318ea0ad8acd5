"""The nodes of a network picture, and their names."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from statelink.plots.layout import Points, session_ends
from statelink.plots.style import INK, MUTED, plain
from statelink.scenario.model import Scenario

MOST_NAMES, MOST_FITTED = 40, 60
HALO = [withStroke(linewidth=2.2, foreground="white")]
SIDES = np.array([(1, 1), (-1, 1), (1, -1), (-1, -1), (0, 1), (0, -1), (1, 0), (-1, 0)])
OUTWARD = SIDES / np.linalg.norm(SIDES, axis=1)[:, None]


def noun(scenario: Scenario) -> str:
    """What a point of the picture is."""
    return "site" if scenario.built_keys else "node"


def draw_nodes(
    ax: Axes, scenario: Scenario, points: Points, busy: set[int], size: float
) -> list[Line2D]:
    """Mark each node by its role, and return the keys for a legend."""
    sources = {site for session in scenario.sessions for site in session.sources}
    sinks = {node for session in scenario.sessions for node in session.destinations}
    ends = sources | sinks
    idle, large = set(scenario.sites.values()) - busy - ends, max(1.25 * size, 6.0)
    keys = []
    for nodes, marker, area, face, edge, label in (
        (
            idle,
            "o",
            0.75 * size,
            "white",
            MUTED,
            f"idle {noun(scenario)}" if busy else noun(scenario),
        ),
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
    ax: Axes,
    scenario: Scenario,
    points: Points,
    arrows: list[tuple[int, int]],
    span: float,
    only: set[int] | None = None,
) -> None:
    """Name `only`, or every node, those in use or the sessions' ends, on their emptiest sides."""
    ends, busy = session_ends(scenario), {node for arrow in arrows for node in arrow}
    choices = (set(scenario.sites.values()), ends | busy, ends, set[int]())
    named = only or next(nodes for nodes in choices if len(nodes) <= MOST_NAMES)
    taken = np.vstack([points, *(np.linspace(points[i], points[j], 30) for i, j in set(arrows))])
    sites = points[list(scenario.sites.values())]
    for i in sorted(named):
        if i not in ends and (np.abs(sites - points[i]).max(axis=1) < 0.01 * span).sum() > 2:
            continue  # in a cluster that is drawn as one dot, only the sessions' ends are named
        name = plain(scenario.nodes[i].site_name)
        middles = points[i] + span * OUTWARD * (0.012 + 0.006 * len(name), 0.022)
        spots = middles[:, None] + span * 0.006 * len(name) * np.array([(-1, 0), (0, 0), (1, 0)])
        apart = np.linalg.norm(spots[:, :, None] - taken, axis=3) / (0.014 * span)
        side = int(np.exp(-(apart**2)).sum(axis=(1, 2)).argmin())
        taken = np.vstack([taken, *[spots[side]] * 3])
        colour = MUTED if busy and i not in busy | ends else INK
        _name(ax, name, points[i], side, i in ends, colour)


def draw_names_that_fit(
    ax: Axes,
    scenario: Scenario,
    points: Points,
    nodes: list[int],
    gateways: list[int],
    needed: set[int],
    lines: list[tuple[int, int]],
    numbers: Points,
) -> None:
    """Name `nodes` in turn, where the name covers no node, no other name and none of `lines`.

    Gateways and the `needed` nodes may cover anything but a name, or what stands below the points
    of `numbers`. The axes must have their final size, as room is measured in points.
    """
    ax.apply_aspect()
    spots = ax.transData.transform(points) * 72 / ax.figure.dpi
    low, high = ax.bbox.get_points() * 72 / ax.figure.dpi
    marks = np.vstack([np.empty((0, 2)), *(np.linspace(spots[i], spots[j], 20) for i, j in lines)])
    # The middle and the half size of each name or number.
    below = ax.transData.transform(numbers) * 72 / ax.figure.dpi - (0, 14)
    boxes = np.array([[middle, (12, 7)] for middle in below]).reshape(-1, 2, 2)
    for i in nodes[: 5 * MOST_FITTED]:
        name, bold = plain(scenario.nodes[i].site_name), i in gateways
        half = np.array([(2.9 if bold else 2.5) * len(name) + 1, 4.5])
        away = 8.0 if bold else 4.0
        middles = spots[i] + away * OUTWARD + SIDES * half
        covered = (np.abs(marks - middles[:, None]) < half + 1.5).all(axis=2).sum(axis=1)
        others = spots[scenario.site != i]  # which the name must not seem to belong to
        covered += 5 * (np.abs(others - middles[:, None]) < half + 6).all(axis=2).sum(axis=1)
        clash = (np.abs(boxes[:, 0] - middles[:, None]) < boxes[:, 1] + half).all(axis=2)
        outside = ((middles - half < low) | (middles + half > high)).any(axis=1)
        cost = np.where(clash.any(axis=1) | outside, np.inf, covered)
        side = int(cost.argmin())
        if len(boxes) < MOST_FITTED and cost[side] < (np.inf if bold or i in needed else 1):
            boxes = np.append(boxes, [[middles[side], half]], axis=0)
            _name(ax, name, points[i], side, bold, INK, away)


def _name(
    ax: Axes, name: str, point: Points, side: int, bold: bool, colour: str, away: float = 6.0
) -> None:
    ax.annotate(
        name,
        tuple(point),
        xytext=tuple(away * OUTWARD[side]),
        textcoords="offset points",
        ha=("center", "left", "right")[SIDES[side, 0]],
        va=("center", "bottom", "top")[SIDES[side, 1]],
        fontsize="small",
        fontweight="bold" if bold else "normal",
        color=colour,
        path_effects=HALO,
        parse_math=False,
        zorder=5,
    )
