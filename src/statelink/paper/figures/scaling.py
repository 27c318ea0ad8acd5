"""Claim 5 on a larger sample: throughput and hops by network size."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from statelink.paper.figures.common import THROUGHPUT, figure, size_axis, sweep, title
from statelink.plots.style import INK, PALETTE


def draw(csv: Path, pdf: Path, png: Path) -> None:
    data = pd.read_csv(csv)
    with figure(pdf, png, 3.0) as drawing:
        throughput, hops = drawing.subplots(1, 2)
        for ax, y, label in ((throughput, "throughput", THROUGHPUT), (hops, "hops", "Hops")):
            sweep(ax, data, "side_m", y, ("Schedules found", PALETTE[0], "o"), dots=False)
            size_axis(ax, data)
            ax.set(ylabel=label, ylim=(0, None))
        bounds = data.groupby("side_m").upper_bound.mean()
        throughput.plot(bounds, "--", color=INK, linewidth=0.8, label="Proved bounds")
        throughput.legend(loc="lower left")
        title(throughput, f"(a) Throughput, over {len(data):,} networks")
        title(hops, "(b) Hops")
