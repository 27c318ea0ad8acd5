"""What the figures share: their size, their colours, and the panel of a sweep."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from statelink.paper.intervals import Estimate, estimate
from statelink.plots.style import PALETTE, save_figure, theme

WIDTH_INCHES = 7.16  # two columns of an IEEE page
THROUGHPUT = "Throughput (bit/s/Hz)"
# A series: its label, its colour and its marker.
Series = tuple[str, str, str]
ALGORITHMS: dict[str, Series] = {
    "redopt": ("RedOpt", PALETTE[0], "o"),
    "cph": ("CPH", PALETTE[1], "s"),
    "ocgopt": ("OCGOpt", PALETTE[2], "^"),
    "fixing": ("ε-bounded, with our stopping rule", PALETTE[4], "v"),
    "epsilon": ("ε-bounded, with our exact fallback", PALETTE[3], "v"),
    "strongest": ("Strongest state", PALETTE[5], "D"),
}


@contextmanager
def figure(pdf: Path, png: Path, height_inches: float, width: float = 1.0) -> Iterator[Figure]:
    """A figure in the project's style, which is saved in both formats when the block ends."""
    with theme():
        drawing = Figure(figsize=(width * WIDTH_INCHES, height_inches), layout="constrained")
        yield drawing
        save_figure(drawing, pdf)
        save_figure(drawing, png)


def title(ax: Axes, text: str) -> None:
    ax.set_title(text, loc="left")


def interval(values: pd.Series) -> tuple[float, float]:
    """Error bars for seaborn."""
    return estimate(values)[1:]


def sweep(ax: Axes, data: pd.DataFrame, x: str, y: str, series: Series, dots: bool = True) -> None:
    """The mean of y at each x, with its interval, and a dot for each scenario behind it."""
    label, colour, marker = series
    most = 1.0 if y == "ratio" else np.inf  # no share of the optimum passes 100%
    sns.lineplot(
        data, x=x, y=y, ax=ax, color=colour, marker=marker, label=label, legend=False,
        errorbar=lambda values: np.minimum(interval(values), most), err_kws={"linewidth": 0},
    )  # fmt: skip
    if dots:
        ax.scatter(data[x], data[y], s=5, color=colour, alpha=0.4, linewidths=0)
    ticks = sorted(data[x].unique())
    ax.set_xticks(ticks, [f"{tick:g}".replace("-", "−") for tick in ticks])
    ax.set_xticks([], minor=True)
    ax.grid(axis="y", linewidth=0.4)


def sweeps(ax: Axes, data: pd.DataFrame, x: str, y: str, series: Mapping[str, Series]) -> None:
    """A `sweep` for each algorithm."""
    for algorithm, style in series.items():
        sweep(ax, data[data.algorithm == algorithm], x, y, style)


def mean_mark(
    ax: Axes, x: float, mean: Estimate, text: str, colour: str, marker: str = "o", side: int = 1
) -> None:
    """A mean with its interval, and its value to the right, or to the left if `side` is −1."""
    ax.vlines(x, mean.low, mean.high, color=colour, linewidth=1.2)
    ax.plot(x, mean.mean, marker, color=colour, markersize=4)
    ax.annotate(
        text, (x, mean.mean), xytext=(4 * side, 0), textcoords="offset points", va="center",
        ha="left" if side > 0 else "right", color=colour, fontsize="small",
    )  # fmt: skip


def ratio_axis(ax: Axes) -> None:
    """Label y as a share of the optimum, which no schedule exceeds."""
    bottom = max(min(ax.get_ylim()[0], 0.97), 0.0)
    ax.set(ylabel="Share of the optimum", ylim=(bottom, 1.0 + 0.03 * (1.0 - bottom)))
    ax.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter("{x:.0%}")


def size_axis(ax: Axes, data: pd.DataFrame) -> None:
    """Label x with the side of each square, and with the nodes in it."""
    nodes = data.groupby("side_m").nodes.first()
    ax.set_xticks(nodes.index, [f"{side_m:g}\n{count}" for side_m, count in nodes.items()])
    ax.set_xlabel("Side (m), and nodes")


def log_axis(ax: Axes, label: str = "CPU time (s)", ticks: tuple[int, ...] = (1, 3)) -> None:
    """Make y a log scale, labelled in plain numbers. Call this before drawing."""
    ax.set(yscale="log", ylabel=label)
    ax.yaxis.set_major_locator(LogLocator(subs=ticks))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    ax.yaxis.set_minor_formatter(NullFormatter())


def ratio_and_time(csv: Path, pdf: Path, png: Path, x: str, label: str) -> None:
    """Figs. 5 and 6: how close CPH comes, and how long it and RedOpt take."""
    data = pd.read_csv(csv)
    with figure(pdf, png, 2.6) as drawing:
        ratio, time = drawing.subplots(1, 2)
        sweeps(ratio, data, x, "ratio", {"cph": ALGORITHMS["cph"]})
        ratio_axis(ratio)
        title(ratio, "(a) CPH's approximation ratio")
        log_axis(time)
        sweeps(time, data, x, "cpu_seconds", {name: ALGORITHMS[name] for name in ("redopt", "cph")})
        title(time, "(b) Running time")
        drawing.legend(*time.get_legend_handles_labels(), loc="outside right center")
        for ax in (ratio, time):
            ax.set_xlabel(label)
