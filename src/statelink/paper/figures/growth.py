"""Claim 1: how the whole and the pruned graph grow with the number of states."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from statelink.paper.figures.common import ALGORITHMS, figure, sweep, title
from statelink.paper.measures import growth_factors

GRAPHS = {
    "whole": ("Whole graph", *ALGORITHMS["redopt"][1:]),
    "pruned": ("Pruned by CPH", *ALGORITHMS["cph"][1:]),
}


def draw(csv: Path, pdf: Path, png: Path) -> None:
    data = pd.read_csv(csv)
    with figure(pdf, png, 2.7, 0.6) as drawing:
        ax = drawing.subplots()
        for graph, rows in data.groupby("graph"):
            sweep(ax, rows, "states", "vertices", GRAPHS[graph])
            last = rows[rows.states == rows.states.max()]
            ax.annotate(
                f"{GRAPHS[graph][0]}\n×{growth_factors(data, graph).mean():.2f}",
                (last.states.mean(), last.vertices.mean()),
                xytext=(7, 0), textcoords="offset points",
                va="bottom" if graph == "pruned" else "center",
            )  # fmt: skip
        ax.set(xlabel="Antenna states", ylabel="State-links", ylim=(0, None))
        title(ax, f"Growth of the conflict graph, in {data.scenario.nunique()} networks")
