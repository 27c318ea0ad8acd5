"""Fig. 2: the four-node example and its conflict graphs."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from statelink.paper.figures.common import figure, title
from statelink.paper.figures.sketch import arrow, beam, place, vertex
from statelink.plots.style import MUTED, PALETTE
from statelink.scenario.load import load_scenario
from statelink.scenario.model import Scenario

BEAM_M = 8.0


def draw(scenarios: Path, csv: Path, pdf: Path, png: Path) -> None:
    data = pd.read_csv(csv)
    with figure(pdf, png, 4.8) as drawing:
        axes = drawing.subplots(2, 3, width_ratios=(1.3, 1, 0.6))
        for (network, graph, sets), antenna, names in zip(
            axes,
            ("omni", "reconfigurable"),
            (
                ("(a) Omnidirectional", "(b) Conflict graph"),
                ("(c) Three states", "(d) Conflict graph"),
            ),
            strict=True,
        ):
            pairs = data[data.antenna == antenna]
            state_links = sorted({*pairs.state_link, *pairs.other})
            _network(network, load_scenario(scenarios / f"{antenna}.json"), state_links)
            _conflict_graph(graph, pairs, state_links)
            together = pairs[~pairs.conflict]
            listed = sorted(
                "{" + f"{a}, {b}" + "}"
                for a, b in zip(together.state_link, together.other, strict=True)
            )
            sets.text(0, 0.95, "\n".join(listed) or "none", va="top", linespacing=1.7)
            for ax, name in zip(
                (network, graph, sets), (*names, "Two-link\nindependent sets"), strict=True
            ):
                title(ax, name)
                ax.set_axis_off()


def _network(ax: Axes, scenario: Scenario, state_links: list[str]) -> None:
    nodes = {node.id: node for node in scenario.nodes}
    states = len(scenario.nodes[0].antenna.tx_states)
    for name, node in nodes.items():
        vertex(ax, place(node), name)
        if states > 1 and any(link[0] == name for link in state_links):
            for state in range(states):
                beam(
                    ax,
                    node,
                    state,
                    BEAM_M,
                    PALETTE[state],
                    f"state {state + 1}" if name == "a" else "",
                )
    for link in sorted({name[:2] for name in state_links}):
        start, end = place(nodes[link[0]]), place(nodes[link[1]])
        arrow(ax, start, end)
        middle = (start + end) / 2
        x, y = middle + np.sign(middle) * (3.8, 3.6)
        names = "\n".join(name for name in state_links if name.startswith(link))
        ax.text(x, y, names, ha="center", va="center")
    ax.set(xlim=(-21, 21), ylim=(-21, 21), aspect="equal")
    if states > 1:
        ax.legend(
            loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, handlelength=1, columnspacing=1
        )


def _conflict_graph(ax: Axes, pairs: pd.DataFrame, state_links: list[str]) -> None:
    angle = 2 * np.pi * (np.arange(len(state_links)) + 0.5) / len(state_links)
    spots = dict(zip(state_links, np.column_stack([-np.cos(angle), np.sin(angle)]), strict=True))
    for conflict, colour, line in ((True, MUTED, "-"), (False, PALETTE[4], "--")):
        rows = pairs[pairs.conflict == conflict].itertuples()
        edges = [(spots[row.state_link], spots[row.other]) for row in rows]
        label = "conflict" if conflict else "no conflict"
        ax.add_collection(
            LineCollection(edges, colors=colour, linestyles=line, linewidths=1, label=label)
        )
    for name, point in spots.items():
        vertex(ax, point, name)
    ax.set(xlim=(-1.2, 1.2), ylim=(-1.2, 1.2), aspect="equal")
    if not pairs.conflict.all():
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2, columnspacing=1)
