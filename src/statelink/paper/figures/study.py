"""A study's plot."""

from __future__ import annotations

from pathlib import Path

import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes

from statelink.paper.figures.common import THROUGHPUT, figure
from statelink.plots.style import INK, PALETTE, plain

VALUES = {"sum": "Weighted sum of rates (bit/s/Hz)", "max-min": "Least weighted rate (bit/s/Hz)"}


def draw(csv: Path, pdf: Path, png: Path) -> None:
    """Numbers are joined by a line. Any other values are points side by side."""
    data = pd.read_csv(
        csv, dtype={"key": str, "setting": str}, keep_default_na=False, na_values=[""]
    )
    numbers = pd.to_numeric(data.setting, errors="coerce")
    numeric = numbers.notna().all()
    data = data.assign(x=numbers if numeric else range(len(data))).sort_values("x")
    objectives = data.objective.unique()
    labels = {
        "value": VALUES.get(objectives[0], "Objective") if len(objectives) == 1 else "Objective"
    }
    if (data.value - data.throughput).abs().max() > 1e-9:
        labels["throughput"] = THROUGHPUT
    else:
        labels["value"] = THROUGHPUT
    with figure(pdf, png, 2.8, 0.55 if len(labels) == 1 else 1.0) as drawing:
        axes = drawing.subplots(1, len(labels), squeeze=False)[0]
        for ax, (y, label) in zip(axes, labels.items(), strict=True):
            line = "-" if numeric else ""
            sns.lineplot(
                data, x="x", y=y, ax=ax, errorbar=None, color=PALETTE[0], marker="o", linestyle=line
            )
            _mark_cut_off(ax, data, y)
            ax.set(xlabel=plain(data.key.iloc[0], 50), ylabel=label)
            if not numeric:
                ax.set_xticks(
                    data.x, [plain(str(text)) for text in data.setting], rotation=20, ha="right"
                )
                ax.set_xlim(-0.5, len(data) - 0.5)
        if data.upper_bound.notna().any():
            axes[0].plot(
                data.x, data.upper_bound, "_", color=INK, markersize=12, label="Proved bound"
            )
        if keys := axes[0].get_legend_handles_labels()[0]:
            drawing.legend(handles=keys, loc="outside lower center", ncols=len(labels))


def _mark_cut_off(ax: Axes, data: pd.DataFrame, y: str) -> None:
    """A fair rate leaves out the sessions with no route, so such a point can look like the best."""
    if (cut := data[data.cut_off > 0]).empty:
        return
    label = "Sessions with no route (number)"
    ax.plot(cut.x, cut[y], "X", color=PALETTE[3], markersize=10, zorder=3, label=label)
    for x, height, count in zip(cut.x, cut[y], cut.cut_off, strict=True):
        ax.annotate(
            f"{count:,}",
            (x, height),
            (0, 7),
            textcoords="offset points",
            ha="center",
            color=PALETTE[3],
        )
    ax.margins(y=0.15)
