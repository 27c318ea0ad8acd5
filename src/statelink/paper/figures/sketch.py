"""Nodes, beams and arrows for the two constructed examples, which are drawn without axes."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from statelink.plots.style import INK
from statelink.scenario.parts import Node

Point = NDArray[np.float64]


def place(node: Node) -> Point:
    return np.array([node.x, node.y], dtype=float)


def vertex(ax: Axes, point: Point, name: str) -> None:
    circle = {"boxstyle": "circle", "facecolor": "white", "edgecolor": INK}
    ax.text(point[0], point[1], name, ha="center", va="center", bbox=circle, zorder=4)


def beam(ax: Axes, node: Node, state: int, reach_m: float, colour: str, label: str = "") -> None:
    """The radius is field strength, and is `reach_m` at the antenna's highest gain."""
    patterns = node.antenna.tx_patterns
    radius = reach_m * 10 ** ((patterns.gain_dbi[state] - patterns.gain_dbi.max()) / 20)
    ax.fill(*outline(node, radius), color=colour, alpha=0.35, linewidth=0, label=label)


def outline(node: Node, radius: NDArray[np.float64]) -> NDArray[np.float64]:
    """The x and y of a curve around a node, from a radius at each of its patterns' angles."""
    angle = np.radians(node.antenna.tx_patterns.azimuth_deg + node.orientation_deg)
    return place(node)[:, None] + radius * np.array([np.cos(angle), np.sin(angle)])


def arrow(ax: Axes, start: Point, end: Point, colour: str = INK, bend: float = 0.0) -> None:
    style = {"arrowstyle": "-|>", "color": colour, "shrinkA": 8, "shrinkB": 8, "linewidth": 1.2}
    ax.annotate(
        "", tuple(end), tuple(start), arrowprops=style | {"connectionstyle": f"arc3,rad={bend}"}
    )
