"""Claims 6 to 8: how far Fig. 8's algorithms get, and in how many rounds."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from statelink.paper.figures.common import ALGORITHMS, figure, log_axis, mean_mark, title
from statelink.paper.intervals import Estimate, estimate
from statelink.paper.measures import LITTLE, cold_to_warm, exact_pairs, with_room
from statelink.plots.style import INK, MUTED


def draw(csv: Path, pdf: Path, png: Path) -> None:
    data = pd.read_csv(csv)
    with figure(pdf, png, 2.9) as drawing:
        stall, covered, ratio = drawing.subplots(1, 3, width_ratios=(1, 1.5, 1))
        idle = with_room(data, "ocgopt").idle_rounds
        _strip(stall, 0, idle, "ocgopt", estimate(idle), ".1f")
        stall.set(ylabel="Rounds before the first rise", xticks=[0], xticklabels=["OCGOpt"])
        title(stall, "(a) Claim 6: idle rounds")
        for x, algorithm in enumerate(("ocgopt", "fixing")):
            share = with_room(data, algorithm).covered
            _strip(covered, x, share, algorithm, estimate(share), ".0%")
        covered.axhline(LITTLE, color=MUTED, linewidth=0.6)
        covered.set(ylabel="Share of the possible rise", ylim=(-0.04, 1.04))
        covered.set_xticks([0, 1], ["OCGOpt", "ε-bounded,\nas in the paper"])
        covered.yaxis.set_major_formatter(PercentFormatter(1.0))
        title(covered, "(b) Claims 6 and 7: progress")
        cold, warm = exact_pairs(data)
        ratio.axhline(1, color=MUTED, linewidth=0.6)
        log_axis(ratio, "Ratio of rounds", (1, 2, 5))
        _strip(ratio, 0, cold.whole / warm.whole, "redopt", cold_to_warm(data, "whole"), ".2f")
        ratio.set_xticks([0], ["OCGOpt ÷ RedOpt"])
        title(ratio, "(c) Claim 8: rounds")


def _strip(ax: Axes, x: int, values: pd.Series, algorithm: str, mean: Estimate, spec: str) -> None:
    """The networks side by side, and their mean to the right."""
    places = x + np.linspace(-0.3, 0.05, len(values))
    ax.scatter(places, values, s=9, color=ALGORITHMS[algorithm][1], alpha=0.7, linewidths=0)
    mean_mark(ax, x + 0.17, mean, format(mean.mean, spec), INK)
    ax.set_xlim(-0.5, x + 0.55)
