"""Fig. 8: RedOpt against OCGOpt, and against the ε-bounded method."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from statelink.paper.figures.common import ALGORITHMS, THROUGHPUT, figure, title
from statelink.plots.style import INK, MUTED

BARS = {"initial": ("Initial value", MUTED)} | {
    name: ALGORITHMS[name][:2] for name in ("ocgopt", "fixing", "epsilon", "redopt")
}
PANELS = {
    "(a) RedOpt and OCGOpt": ("initial", "ocgopt", "redopt"),
    "(b) RedOpt and the ε-bounded method": ("initial", "fixing", "epsilon", "redopt"),
}
CUT_SHORT = ("time_limit", "work_limit")


def draw(csv: Path, pdf: Path, png: Path) -> None:
    final = pd.read_csv(csv).query("final")
    final["label"] = [f"{n} round{'s' * (n != 1)}" for n in final.iteration - final.cph_rounds]
    plain = final[final.algorithm == "ocgopt"]
    initial = plain.assign(algorithm="initial", value=plain.initial_value, status="", label="")
    final = pd.concat([final, initial]).sort_values("scenario").fillna({"value": 0.0})
    with figure(pdf, png, 3.4) as drawing:
        axes = drawing.subplots(1, 2, sharey=True, width_ratios=[*map(len, PANELS.values())])
        for ax, (name, algorithms) in zip(axes, PANELS.items(), strict=True):
            _bars(ax, final, algorithms)
            title(ax, name)
        axes[0].set_ylabel(THROUGHPUT)
        keys = [Patch(color=colour, label=label) for label, colour in BARS.values()]
        if final.status.isin(CUT_SHORT).any():
            keys.append(Patch(facecolor="white", edgecolor=INK, hatch="////", label="Cut short"))
        drawing.legend(handles=keys, loc="outside lower center", ncols=3)


def _bars(ax: Axes, final: pd.DataFrame, algorithms: tuple[str, ...]) -> None:
    width, scenarios = 0.86 / len(algorithms), final.scenario.unique()
    shifts = width * (np.arange(len(algorithms)) - (len(algorithms) - 1) / 2)
    for algorithm, shift in zip(algorithms, shifts, strict=True):
        runs = final[final.algorithm == algorithm]
        bars = ax.bar(runs.scenario + shift, runs.value, width, color=BARS[algorithm][1])
        ax.bar_label(
            bars, runs.label, label_type="center", rotation=90, color="white", fontsize="small"
        )
        for bar, status in zip(bars, runs.status, strict=True):
            bar.set_hatch("////" if status in CUT_SHORT else "")
    start = final[final.algorithm == "initial"]
    done = np.isclose(start.value, start.optimum)
    ax.set_xticks(
        scenarios,
        [f"{n}" + "\nstarts\noptimal" * int(d) for n, d in zip(scenarios, done, strict=True)],
    )
    ax.set_xlabel("Scenario")
