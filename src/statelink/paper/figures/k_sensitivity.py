"""CPH's sensitivity to k."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from statelink.paper.figures.common import ALGORITHMS, figure, log_axis, ratio_axis, sweep, title


def draw(csv: Path, pdf: Path, png: Path) -> None:
    data = pd.read_csv(csv)
    with figure(pdf, png, 2.6) as drawing:
        ratio, time = drawing.subplots(1, 2)
        log_axis(time)
        for ax, y in ((ratio, "ratio"), (time, "cpu_seconds")):
            ax.set(xscale="log", xlabel="States kept per link, k")
            sweep(ax, data, "k", y, ALGORITHMS["cph"])
        ratio_axis(ratio)
        title(ratio, "(a) CPH's approximation ratio")
        title(time, "(b) Running time")
