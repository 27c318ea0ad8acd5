"""What frames and ordinary Wi-Fi deliver in ns-3."""

from __future__ import annotations

from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from statelink.paper.figures.common import figure, title
from statelink.paper.intervals import estimate
from statelink.plots.style import FAINT, INK, PALETTE

FRAMES = {
    "protocol": "Protocol\nframe",
    "true-sinr": "The same at\ntrue SINRs",
    "sinr": "SINR\nframe",
}
ANTENNAS = {"omni": ("Omnidirectional", FAINT), "reconfigurable": ("Reconfigurable", PALETTE[0])}
WIDTH = 0.4


def draw(csv: Path, pdf: Path, png: Path) -> None:
    data = pd.read_csv(csv)
    wifi = data.carrier_sense_dbm.map("Wi-Fi at\n{:g} dBm".format).str.replace("\n-", "\n−")
    data = data.assign(label=data.access.map(FRAMES).fillna(wifi))
    with figure(pdf, png, 3.0) as drawing:
        promise, limit = drawing.subplots(1, 2, width_ratios=(3, data.label.nunique()), sharey=True)
        _bars(promise, data.dropna(subset="share_of_promise"), "share_of_promise")
        title(promise, "(a) Share of a frame's promise\nthat arrives")
        _bars(limit, data, "share_of_limit")
        title(limit, "(b) Least rate that arrives,\nas a share of the SINR model's limit")
        promise.set_ylim(0, 1.03)
        promise.yaxis.set_major_formatter("{x:.0%}")
        keys = [Patch(color=colour, label=label) for label, colour in ANTENNAS.values()]
        drawing.legend(handles=keys, loc="outside lower center", ncols=2)


def _bars(ax: Axes, data: pd.DataFrame, column: str) -> None:
    for x, (_, rows) in enumerate(data.groupby("label", sort=False)):
        for side, (antenna, (_, colour)) in zip((-0.5, 0.5), ANTENNAS.items(), strict=True):
            values, middle = rows[column][rows.antenna == antenna], x + side * WIDTH
            mean, low, high = estimate(values)
            ax.bar(middle, mean, WIDTH, color=colour)
            ax.vlines(middle, max(low, 0.0), min(high, 1.0), color=INK, linewidth=1)
            dots = [middle + WIDTH / 4] * len(values)
            ax.scatter(dots, values, s=5, color=INK, alpha=0.4, linewidths=0, clip_on=False)
            fits = mean > 0.12  # the number stands in its bar, or else above it
            ink = "white" if fits and colour != FAINT else INK
            y = 0.02 if fits else max(mean, high) + 0.02
            ax.text(middle, y, f"{100 * mean:.0f}", ha="center", color=ink, fontsize="small")
    ax.set_xticks(range(data.label.nunique()), data.label.unique(), fontsize="small")
