"""Fig. 7: the benefit of state selection, and larger networks."""

from __future__ import annotations

from pathlib import Path

import pandas as pd
from matplotlib.figure import SubFigure

from statelink.paper.figures.common import (
    ALGORITHMS,
    THROUGHPUT,
    figure,
    ratio_axis,
    size_axis,
    sweep,
    sweeps,
    title,
)
from statelink.plots.style import PALETTE


def draw(csv: Path, pdf: Path, png: Path) -> None:
    """The panels that `csv` has data for."""
    data = pd.read_csv(csv)
    panels = {"a": _selection, "b": _size}
    shown = data.groupby("panel")
    with figure(pdf, png, 3.6, 0.5 * len(shown)) as drawing:
        parts = drawing.subfigures(1, len(shown), squeeze=False).flat
        for part, (panel, rows) in zip(parts, shown, strict=True):
            panels[panel](part, rows)


def _selection(part: SubFigure, data: pd.DataFrame) -> None:
    ax = part.subplots()
    series = {
        "cph": ("With selection (CPH)", *ALGORITHMS["cph"][1:]),
        "strongest": ("Without (strongest state)", *ALGORITHMS["strongest"][1:]),
    }
    sweeps(ax, data, "states", "ratio", series)
    ratio_axis(ax)
    ax.set_xlabel("Antenna states")
    part.legend(loc="outside lower center", ncols=2, columnspacing=1, handlelength=1.2)
    title(ax, "(a) Antenna state selection")


def _size(part: SubFigure, data: pd.DataFrame) -> None:
    throughput, hops = part.subplots(2, sharex=True)
    for ax, y, label in (
        (throughput, "throughput", THROUGHPUT.replace(" ", "\n")),
        (hops, "hops", "Hops"),
    ):
        sweep(ax, data, "side_m", y, ("exact", PALETTE[0], "o"))
        ax.set(xlabel="", ylabel=label, ylim=(0, None))
    size_axis(hops, data)
    unproved = data[data.status != "optimal"]
    proof = f"all {len(data)} optima proved"
    if len(unproved):
        proof = f"{len(unproved)} gaps open, up to {unproved.gap.max():.1%}"
    title(throughput, f"(b) Network size: {proof}")
