"""How much of a reconfigurable antenna's gain survives when interference adds up."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from statelink.paper.figures.common import THROUGHPUT, figure, title
from statelink.paper.intervals import Estimate, estimate, ratio_of_means
from statelink.plots.style import INK, MUTED, PALETTE

ANTENNAS = {
    "omni": ("Omnidirectional", MUTED),
    "strongest": ("Strongest state", PALETTE[5]),
    "reconfigurable": ("Reconfigurable", PALETTE[0]),
}
OBJECTIVES = {
    "sum": ("The sum of rates", THROUGHPUT),
    "max-min": ("The least rate", "Least rate (bit/s/Hz)"),
}
SETTINGS = {
    ("protocol", False): "Protocol",
    ("protocol", True): "Protocol,\nback-offs",
    ("sinr", False): "SINR",
    ("sinr", True): "SINR,\nback-offs",
}
UNPROVED = {"facecolor": "white", "edgecolor": INK, "hatch": "//////", "linewidth": 0.4}
WIDTH = 0.27


def draw(csv: Path, pdf: Path, png: Path) -> None:
    data = pd.read_csv(csv)
    everywhere = data.groupby("scenario").routed.transform("all")
    rows = {
        "sum": data[data.objective == "sum"],
        "max-min": data[(data.objective != "sum") & everywhere],
    }
    rows = {objective: solves for objective, solves in rows.items() if len(solves)}
    with figure(pdf, png, 0.5 + 2.5 * len(rows)) as drawing:
        axes = drawing.subplots(len(rows), 2, squeeze=False)
        axes[-1, 1].sharey(axes[0, 1])
        for (total, gain), (objective, solves), (a, b) in zip(
            axes, rows.items(), (("a", "b"), ("c", "d")), strict=False
        ):
            _compare(total, gain, solves)
            name, label = OBJECTIVES[objective]
            total.set(ylabel=label, ylim=(0, None))
            title(total, f"({a}) {name}, on {solves.scenario.nunique()} networks")
            title(gain, f"({b}) Its gain with {data.states.max():g} states")
        keys = [Patch(color=colour, label=label) for label, colour in ANTENNAS.values()]
        if any(bar.get_hatch() for ax in axes.flat for bar in ax.patches):
            keys.append(Patch(label="Unproved gap", **UNPROVED))  # type: ignore[arg-type]
        drawing.legend(handles=keys, loc="outside lower center", ncols=len(keys))


def _compare(total: Axes, gain: Axes, solves: pd.DataFrame) -> None:
    data = solves.set_index(["model", "backoffs", "antenna", "scenario"]).sort_index()
    for x, setting in enumerate(SETTINGS):
        omni = data.loc[(*setting, "omni")]
        for n, (antenna, (_, colour)) in enumerate(ANTENNAS.items()):
            rows = data.loc[(*setting, antenna)]
            _bar(total, x + (n - 1) * WIDTH, estimate(rows.value), rows.upper_bound.mean(), colour)
            if antenna != "omni" and omni.value.any():
                least = ratio_of_means(rows.value - omni.upper_bound, omni.upper_bound)
                most = rows.upper_bound.mean() / omni.value.mean() - 1
                _bar(gain, x + (n - 1.5) * WIDTH, least, most, colour)
    for ax in (total, gain):
        ax.set_xticks(range(len(SETTINGS)), SETTINGS.values())
    gain.axhline(0, color=INK, linewidth=0.6)
    gain.set_ylabel("Gain over omnidirectional")
    gain.yaxis.set_major_formatter("{x:.0%}")


def _bar(ax: Axes, x: float, least: Estimate, most: float, colour: str) -> None:
    """What is certain, with its interval, and hatching up to what the bounds allow."""
    ax.bar(x, least.mean, WIDTH, color=colour)
    if not np.isclose(most, least.mean, atol=1e-3):
        ax.bar(x, most - least.mean, WIDTH, bottom=least.mean, **UNPROVED)  # type: ignore[arg-type]
    ax.vlines(x, least.low, least.high, color=INK, linewidth=1)
