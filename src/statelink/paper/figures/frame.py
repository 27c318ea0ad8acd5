"""What whole slots and switching cost."""

from __future__ import annotations

from itertools import cycle
from pathlib import Path

import pandas as pd
from matplotlib.ticker import MaxNLocator

from statelink.paper.figures.common import figure, sweep
from statelink.plots.style import PALETTE


def draw(csv: Path, pdf: Path, png: Path) -> None:
    data = pd.read_csv(csv)
    with figure(pdf, png, 3.0, 0.6) as drawing:
        ax = drawing.subplots()
        ax.set_xscale("log")
        for (delay, rows), colour, marker in zip(
            data.groupby("switch_us"), cycle(PALETTE), cycle("os^vD")
        ):
            sweep(ax, rows, "slots", "loss", (f"{delay:,g} µs", colour, marker))
        ax.set(
            xlabel=f"Slots of {data.slot_us.iloc[0]:,g} µs in a frame",
            ylabel="Throughput lost",
            ylim=(0, None),
        )
        ax.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        ax.yaxis.set_major_formatter(lambda loss, _: f"{100 * loss:.3g}%")
        ax.legend(title="Switching delay")
