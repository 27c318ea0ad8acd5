"""Claims 6 to 8: how far Fig. 8's algorithms get, and in how many rounds."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from statelink.paper.figures.common import ALGORITHMS, figure, log_axis, mean_mark, title
from statelink.paper.intervals import Estimate, estimate
from statelink.paper.measures import FAR, LITTLE, LONG_STALL, cold_to_warm, exact_pairs, with_room
from statelink.plots.style import INK, MUTED


def draw(csv: Path, pdf: Path, png: Path) -> None:
    data = pd.read_csv(csv)
    with figure(pdf, png, 2.9) as drawing:
        stall, covered, ratio = drawing.subplots(1, 3, width_ratios=(1, 1.6, 1.6))
        stalled = with_room(data, "ocgopt").stalled
        _strip(stall, 0, stalled, "ocgopt", estimate(stalled), ".0%")
        _share_axis(stall, "Rounds before the first rise", LONG_STALL)
        stall.set_xticks([0], ["OCGOpt"])
        title(stall, "(a) Claim 6: the stall")
        for x, algorithm in enumerate(("ocgopt", "fixing")):
            share = with_room(data, algorithm).covered
            _strip(covered, x, share, algorithm, estimate(share), ".0%")
        _share_axis(covered, "Share of the possible rise", LITTLE)
        covered.set_xticks([0, 1], ["OCGOpt", "ε-bounded, with\nour stopping rule"])
        title(covered, "(b) Claims 6 and 7: progress")
        cold, warm = exact_pairs(data)
        log_axis(ratio, "OCGOpt ÷ RedOpt", (1, 2, 5))
        for x, (column, threshold) in enumerate((("whole", 1), ("work", FAR))):
            ratio.hlines(threshold, x - 0.45, x + 0.45, color=MUTED, linewidth=0.6)
            ratios = cold[column] / warm[column]
            _strip(ratio, x, ratios, "redopt", cold_to_warm(data, column), ".2f")
        ratio.set_xticks([0, 1], ["Rounds on the\nwhole graph", "Work,\nCPH included"])
        title(ratio, "(c) Claim 8: the saving")


def _share_axis(ax: Axes, label: str, threshold: float) -> None:
    ax.axhline(threshold, color=MUTED, linewidth=0.6)
    ax.set(ylabel=label, ylim=(-0.04, 1.04))
    ax.yaxis.set_major_formatter(PercentFormatter(1.0))


def _strip(ax: Axes, x: int, values: pd.Series, algorithm: str, mean: Estimate, spec: str) -> None:
    """The networks side by side, and their mean to the right."""
    places = x + np.linspace(-0.3, 0.05, len(values))
    ax.scatter(places, values, s=9, color=ALGORITHMS[algorithm][1], alpha=0.7, linewidths=0)
    mean_mark(ax, x + 0.17, mean, format(mean.mean, spec), INK)
    ax.set_xlim(-0.5, x + 0.55)
