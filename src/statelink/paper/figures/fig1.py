"""Fig. 1: the two motivating examples."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from statelink.paper.figures.common import figure, title
from statelink.paper.folders import scenario_beside
from statelink.plots.network import draw_network
from statelink.result.load import load_result
from statelink.scenario.load import load_scenario

PANELS = {
    ("diversity", 1): "(a) Node 2 in its strongest state",
    ("diversity", 2): "State diversity",
    ("switching", 1): "(b) Node 3 with a fixed beam",
    ("switching", 2): "Fast switching",
}


def draw(runs: list[Path], csv: Path, pdf: Path, png: Path) -> None:
    throughput = pd.read_csv(csv).groupby(["example", "states"]).throughput.first()
    with figure(pdf, png, 5.2) as drawing:
        axes = drawing.subplots(2, 2)
        for ax, ((example, states), name) in zip(axes.flat, PANELS.items(), strict=True):
            path = runs[0] / f"{example}_{states}.json"
            draw_network(ax, load_scenario(scenario_beside(path)), load_result(path))
            title(ax, f"{name}\n{throughput[example, states]:.2f} bit/s/Hz in all")
            legend = ax.get_legend()
            slots = [key for key in legend.legend_handles if key.get_label().startswith("slot")]
            ax.legend(handles=slots, loc="upper left", bbox_to_anchor=(1, 1), handlelength=1)
