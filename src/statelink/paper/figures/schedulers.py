"""How much of the antenna's gain a network collects with no central planner."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from statelink.paper.figures.common import Series, figure, log_axis, title
from statelink.paper.intervals import estimate, ratio_of_means
from statelink.plots.style import FAINT, INK, PALETTE

SCHEDULERS: dict[str, Series] = {
    "max-weight": ("central", PALETTE[1], "s"),
    "reaim": ("distributed", PALETTE[0], "o"),
    "greedy": ("central", PALETTE[2], "^"),
    "local": ("distributed", PALETTE[3], "v"),
    "csma": ("idealised", PALETTE[4], "D"),
}
WIDTH = 0.38


def draw(csv: Path, pdf: Path, png: Path) -> None:
    data = pd.read_csv(csv)
    with figure(pdf, png, 3.2) as drawing:
        shares, delays = drawing.subplots(1, 2, width_ratios=(3, 2))
        keys = ["scheduler", "selection"]
        _shares(shares, data[data.load.isna()].sort_values([*keys, "scenario"]).set_index(keys))
        _delays(delays, data.dropna(subset="load"))


def _shares(ax: Axes, data: pd.DataFrame) -> None:
    """Each scheduler's rows are in the order of the scenarios."""
    for x, (name, (_, colour, _)) in enumerate(SCHEDULERS.items()):
        for selects, side in ((False, -WIDTH / 2), (True, WIDTH / 2)):
            mean, low, high = estimate(data.share[[(name, selects)]])
            ax.bar(x + side, mean, WIDTH, color=colour if selects else FAINT)
            ax.vlines(x + side, low, min(high, 1.0), color=INK, linewidth=1)
            ax.text(
                x + side, 0.02, f"{100 * mean:.0f}", ha="center", color="white" if selects else INK
            )
    fixed, reaim = (data.share[[key]].to_numpy() for key in (("limit", False), ("reaim", True)))
    line = ax.axhline(fixed.mean(), color=INK, linewidth=0.8, linestyle="--", label="Their limit")
    keys = [Patch(color=FAINT, label="Links held in their strongest states"), line]
    ax.legend(
        handles=keys, loc="upper center", bbox_to_anchor=(0.5, -0.17), ncols=2, fontsize="small"
    )
    names = [f"{name}\n{kind}" for name, (kind, _, _) in SCHEDULERS.items()]
    ax.set_xticks(range(len(names)), names, fontsize="small")
    ax.set(ylabel="Share of the limit", ylim=(0, 1.02))
    ax.yaxis.set_major_formatter("{x:.0%}")
    if fixed.mean() < min(reaim.mean(), 0.99):
        collected = ratio_of_means(reaim - fixed, 1 - fixed).text(".0%")
        title(ax, f"(a) Of what choosing states adds,\nreaim collects {collected}")
    else:
        title(ax, "(a) Share of the limit")


def _delays(ax: Axes, data: pd.DataFrame) -> None:
    """An unstable network's delay is infinite, so a line ends where half of them are."""
    log_axis(ax, "Delay (slots)", (1, 2, 5))
    for name, (_, colour, marker) in SCHEDULERS.items():
        median = data[data.scheduler == name].groupby("load").delay.median()
        ax.plot(median[np.isfinite(median)], color=colour, marker=marker, markersize=4, label=name)
    ax.set(xlabel="Load, as a share of the limit", xlim=(0, max(1.0, data.load.max())))
    ax.xaxis.set_major_formatter("{x:.0%}")
    ax.legend(loc="upper left")
    title(ax, "(b) Delay in the median network")
