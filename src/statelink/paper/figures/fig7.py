"""Fig. 7: the benefit of state selection, and larger networks."""

from __future__ import annotations

from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from statelink.paper.figures.common import (
    ALGORITHMS,
    THROUGHPUT,
    figure,
    ratio_axis,
    sweep,
    sweeps,
    title,
)
from statelink.plots.style import PALETTE


def draw(csv: Path, pdf: Path, png: Path) -> None:
    data = pd.read_csv(csv)
    by_size = data[data.panel == "b"]
    with figure(pdf, png, 4.0) as drawing:
        axes = drawing.subplot_mosaic("at;ah;ag", height_ratios=(1, 1, 0.55))
        series = {
            "cph": ("With selection (CPH)", *ALGORITHMS["cph"][1:]),
            "strongest": ("Without (strongest state)", *ALGORITHMS["strongest"][1:]),
        }
        sweeps(axes["a"], data[data.panel == "a"], "states", "ratio", series)
        ratio_axis(axes["a"])
        axes["a"].set_xlabel("Antenna states")
        axes["a"].legend(
            loc="upper center",
            bbox_to_anchor=(0.5, -0.13),
            ncols=2,
            columnspacing=1,
            handlelength=1.2,
        )
        title(axes["a"], "(a) Antenna state selection")
        for key, y, label in (
            ("t", "throughput", THROUGHPUT.replace(" ", "\n")),
            ("h", "hops", "Hops"),
        ):
            axes[key].sharex(axes["g"])
            sweep(axes[key], by_size, "side_m", y, ("exact", PALETTE[0], "o"))
            axes[key].set(xlabel="", ylabel=label, ylim=(0, None))
            axes[key].tick_params(labelbottom=False)
        title(axes["t"], "(b) Network size")
        _gaps(axes["g"], by_size)


def _gaps(ax: Axes, data: pd.DataFrame) -> None:
    """The worst gap at each size, under the number of optima that were proved."""
    sizes = data.assign(proved=data.status == "optimal").groupby("side_m")
    worst = sizes.gap.max()
    ax.plot(worst.index, worst, "o", color=PALETTE[4], clip_on=False)
    for side_m, rows in sizes:
        proved = f"{rows.proved.sum()}/{len(rows)}"
        ax.annotate(
            proved,
            (side_m, worst[side_m]),
            (0, 5),
            textcoords="offset points",
            ha="center",
            fontsize="small",
        )
    ax.set_xticks(
        worst.index, [f"{side_m:g}\n({nodes})" for side_m, nodes in sizes.nodes.first().items()]
    )
    ax.set(
        xlabel="Side in m (nodes)",
        ylabel="Worst gap",
        ylim=(0, max(1.8 * worst.max(), 0.01)),
    )
    ax.yaxis.set_major_formatter(PercentFormatter(1.0, decimals=1))
    ax.margins(x=0.08)
