"""Throughput under the protocol model, and at the true SINR."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from statelink.paper.figures.common import THROUGHPUT, figure, sweep
from statelink.plots.style import PALETTE

SERIES = {
    "protocol_throughput": ("Protocol model (optimum)", PALETTE[0], "o"),
    "sinr_throughput": ("True SINR (achievable)", PALETTE[1], "s"),
}


def draw(csv: Path, pdf: Path, png: Path) -> None:
    data = pd.read_csv(csv)
    with figure(pdf, png, 3.0, 0.6) as drawing:
        ax = drawing.subplots()
        for y, series in SERIES.items():
            sweep(ax, data, "interference_dbm", y, series)
        ax.set(xlabel="Interference threshold (dBm)", ylabel=THROUGHPUT, ylim=(0, None))
        ax.legend(loc="upper left")
