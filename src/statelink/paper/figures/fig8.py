"""Fig. 8: RedOpt, OCGOpt and the ε-bounded method under one budget."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator

from statelink.paper.figures.common import ALGORITHMS, THROUGHPUT, figure, title
from statelink.plots.style import INK, MUTED

FORMULATIONS = {"paper": "Printed formulation", "reduced": "Reduced formulation"}
BARS = {
    "redopt": ALGORITHMS["redopt"][:2],
    "ocgopt": ALGORITHMS["ocgopt"][:2],
    "initial": ("OCGOpt's initial value", MUTED),
    "epsilon": ALGORITHMS["epsilon"][:2],
}
OPTIMUM: dict[str, Any] = {"color": INK, "linestyle": "--", "linewidth": 0.8}
EARLIEST_SECONDS = 0.02


def draw(csv: Path, pdf: Path, png: Path) -> None:
    data = pd.read_csv(csv)
    with figure(pdf, png, 6.4) as drawing:
        top, bottom = drawing.subfigures(2, 1, squeeze=False, height_ratios=(1, 1.35)).flat
        bars = top.subplots(1, 2, sharey=True)
        curves = bottom.subplots(
            2, data.scenario.nunique(), sharex=True, sharey="col", squeeze=False
        )
        for row, (formulation, name) in enumerate(FORMULATIONS.items()):
            runs = data[data.formulation == formulation]
            _bars(bars[row], runs[runs.final])
            title(bars[row], f"({'ab'[row]}) {name}")
            for ax, (scenario, steps) in zip(curves[row], runs.groupby("scenario"), strict=True):
                _curves(ax, steps, data[data.scenario == scenario].value.min())
                title(ax, f"Scenario {scenario}, {name.split()[0].lower()}")
        bars[0].set_ylabel(THROUGHPUT)
        bottom.supylabel(THROUGHPUT, fontsize="medium")
        bottom.supxlabel(
            f"CPU time (s), with a budget of {data.budget_cpu_seconds.max():,g} s",
            fontsize="medium",
        )
        keys = [Patch(color=colour, label=label) for label, colour in BARS.values()]
        optimum = Line2D([], [], label="Optimum", **OPTIMUM)
        top.legend(handles=[*keys, optimum], loc="outside upper center", ncols=len(keys) + 1)


def _bars(ax: Axes, final: pd.DataFrame) -> None:
    plain = final[final.algorithm == "ocgopt"]
    initial = plain.assign(algorithm="initial", value=plain.initial_value, status="")
    final = pd.concat([final, initial]).sort_values("scenario").fillna({"value": 0.0})
    colours = {algorithm: colour for algorithm, (_, colour) in BARS.items()}
    sns.barplot(
        final, x="scenario", y="value", hue="algorithm", hue_order=list(BARS), palette=colours,
        saturation=1, errorbar=None, legend=False, ax=ax,
    )  # fmt: skip
    for algorithm, group in zip(BARS, ax.containers, strict=True):
        for bar, status in zip(group, final[final.algorithm == algorithm].status, strict=True):
            bar.set_hatch("////" if status == "time_limit" else "")
    middle = np.arange(len(plain))
    ax.hlines(plain.sort_values("scenario").optimum, middle - 0.46, middle + 0.46, **OPTIMUM)
    ax.set(xlabel="Scenario", ylabel="")


def _curves(ax: Axes, steps: pd.DataFrame, lowest: float) -> None:
    """Lines of falling width, so that runs at one value all show."""
    optimum = steps.optimum.iloc[0]
    for algorithm, width in (("redopt", 3.0), ("ocgopt", 1.9), ("epsilon", 0.9)):
        run, colour = steps[steps.algorithm == algorithm], BARS[algorithm][1]
        seconds = run.cpu_seconds.clip(lower=EARLIEST_SECONDS)
        ax.step(seconds, run.value, where="post", color=colour, linewidth=width)
        marker = "X" if run.status.iloc[-1] == "time_limit" else "o"
        ax.plot(
            seconds.iloc[-1],
            run.value.iloc[-1],
            marker,
            color=colour,
            markersize=4 + 1.4 * width,
            markeredgecolor="white",
            markeredgewidth=0.4,
        )
    ax.axhline(optimum, zorder=1, **OPTIMUM)
    ax.set(
        xscale="log",
        xlim=(EARLIEST_SECONDS, 2 * steps.budget_cpu_seconds.max()),
        ylim=(lowest - 0.08 * optimum, 1.08 * optimum),
    )
    ax.xaxis.set_major_locator(LogLocator(numticks=6))
    ax.xaxis.set_major_formatter("{x:g}")
