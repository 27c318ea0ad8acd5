"""The price of fairness."""

from __future__ import annotations

from pathlib import Path

import pandas as pd
import seaborn as sns

from statelink.paper.figures.common import THROUGHPUT, figure
from statelink.paper.intervals import estimate
from statelink.plots.style import PALETTE

OBJECTIVES = {"sum": "o", "proportional": "s", "max-min": "^"}


def draw(csv: Path, pdf: Path, png: Path) -> None:
    data = pd.read_csv(csv)
    with figure(pdf, png, 3.0, 0.6) as drawing:
        ax = drawing.subplots()
        for (objective, marker), colour in zip(OBJECTIVES.items(), PALETTE, strict=False):
            rows = data[data.objective == objective]
            style = {"color": colour, "marker": marker}
            sns.scatterplot(rows, x="jain_index", y="throughput", ax=ax, s=14, alpha=0.5, **style)
            x, y = estimate(rows.jain_index), estimate(rows.throughput)
            spread = y.high - y.mean, x.high - x.mean
            ax.errorbar(x.mean, y.mean, *spread, marker, color=colour, ms=7, label=objective)
        ax.set(xlabel="Jain's fairness index", ylabel=THROUGHPUT, xlim=(0, 1.03), ylim=(0, None))
        ax.legend(title="Objective", loc="lower left")
