"""The gain from each kind of antenna state."""

from __future__ import annotations

from pathlib import Path

import pandas as pd
import seaborn as sns

from statelink.paper.figures.common import THROUGHPUT, figure, interval
from statelink.plots.style import INK, PALETTE

PATTERNS = {"omni": "Neither end", "transmit": "Transmitter", "both": "Both ends"}
OTHER_STATES = {"none": "None", "polarization": "Polarization", "channel": "Channel"}


def draw(csv: Path, pdf: Path, png: Path) -> None:
    data = pd.read_csv(csv).replace({"patterns": PATTERNS, "other_states": OTHER_STATES})
    bounds = data.groupby(["other_states", "patterns"]).upper_bound.mean()
    with figure(pdf, png, 3.0, 0.85) as drawing:
        ax = drawing.subplots()
        sns.barplot(
            data, x="patterns", y="throughput", order=list(PATTERNS.values()), hue="other_states",
            hue_order=list(OTHER_STATES.values()), palette=PALETTE[: len(OTHER_STATES)],
            saturation=1, errorbar=interval, err_kws={"linewidth": 1}, ax=ax,
        )  # fmt: skip
        for other, group in zip(OTHER_STATES.values(), ax.containers, strict=True):
            for patterns, bar in zip(PATTERNS.values(), group, strict=True):
                ends = bar.get_x(), bar.get_x() + bar.get_width()
                ax.hlines(bounds[other, patterns], *ends, color=INK, linestyle="--", linewidth=0.8)
        ax.set(xlabel="Pattern states at", ylabel=THROUGHPUT, ylim=(0, None))
        sns.move_legend(ax, "upper left", bbox_to_anchor=(1, 1), title="Other states")
