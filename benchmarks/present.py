"""The measurements as Markdown tables and a plot."""

from __future__ import annotations

import json

import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from suite import CASES, GROWTH, GROWTH_CAP_SECONDS, SPEED_UP, Target

from statelink.plots.style import MUTED, PALETTE, theme
from statelink.result.model import OPTIMAL_GAP

NAMES = {"exact": "exact", "cph": "CPH", "redopt": "RedOpt", "printed": "as printed"}
AXES = {
    "nodes": "Nodes\n(Fig. 7b's density, 20 states)",
    "states": "States\n(20 nodes, 2 sessions)",
    "sessions": "Sessions\n(20 nodes, 40 states)",
}


def markdown(rows: list[dict[str, object]]) -> str:
    lines = [list(rows[0]), ["---"] * len(rows[0]), *(map(str, row.values()) for row in rows)]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def targets_table(targets: list[Target], solves: pd.DataFrame) -> str:
    return markdown(
        [_target_row(target, solves[solves.group == target.work]) for target in targets]
    )


def _target_row(target: Target, runs: pd.DataFrame) -> dict[str, object]:
    seconds = runs.first_level_seconds if target.least_rate else runs.cpu_seconds
    met = seconds.max() <= target.seconds and runs.verify.eq("passed").all()
    met &= runs.verify_seconds.max() <= 2 * target.seconds
    if target.gap is None:
        wanted = "a bound" if target.widest_gap == 1 else f"{target.widest_gap:.0%} gap"
        met &= runs.serves_all.all() and runs.proved_gap.max() < target.widest_gap
    else:
        wanted = f"{target.gap:.0%} gap" if target.gap else "optimal"
        ended = runs.status.isin(["optimal", "within_gap"])
        met &= (runs.proved_gap <= target.gap if target.least_rate else ended).all()
    if target.value:
        wanted += f" and a value of {target.value:g} (it has {runs.value.min():.2f})"
        met &= runs.value.min() >= target.value
    wanted += f" in {target.seconds:g} s"
    if target.median_seconds:
        wanted += f", median {target.median_seconds:g} s"
        met &= seconds.median() <= target.median_seconds
    if target.megabytes:
        wanted += f", {target.megabytes / 1000:g} GB"
        met &= runs.peak_mb.max() <= target.megabytes
    known = json.loads((CASES / "expected.json").read_text())
    for run in runs.dropna(subset="case").itertuples() if "case" in runs else ():
        met &= known[run.case]["lower"] - 1e-5 <= run.value <= known[run.case]["upper"] + 1e-5
    return {
        "Work": target.work,
        "Networks": len(runs),
        "Target": wanted,
        "Met": "yes" if met else "**no**",
        "Median s": f"{seconds.median():.2f}",
        "Worst s": f"{seconds.max():.2f}",
        "Peak MB": f"{runs.peak_mb.max():.0f}",
        "Most rounds": runs.iterations.max(),
        "Worst proved gap": _gap(runs.proved_gap.max()),
        "Verified, worst time": f"{runs.verify.eq('passed').sum()} of {len(runs)}, "
        f"{runs.verify_seconds.max():.1f} s",
    }


def limits_line(runs: pd.DataFrame) -> str:
    worst = runs.groupby("algorithm").cpu_seconds.max()
    ended = " and ".join(f"{NAMES[str(name)]} within {took:.2f} s" for name, took in worst.items())
    failed = runs.verify.eq("failed").sum()
    return (
        f"Under a limit of {runs.cap_seconds.max():g} s, {ended} had ended; "
        f"`verify` failed {failed} of the {len(runs)} results.\n"
    )


def comparison_table(runs: pd.DataFrame) -> str:
    exact = runs[runs.algorithm == "exact"].set_index("number")
    rows: list[dict[str, object]] = []
    for run in runs.sort_values("number", kind="stable").itertuples():
        ratio = min(run.cpu_seconds, run.cap_seconds) / exact.cpu_seconds[run.number]
        times = f"{'> ' if run.status == 'time_limit' else ''}{ratio:,.0f}"
        if run.algorithm == "printed" and ratio < SPEED_UP:
            times = f"**{times}, short of {SPEED_UP}**"
        row = {
            "Network": run.number + 1,
            "Algorithm": NAMES[run.algorithm],
            "Status": run.status,
            "CPU s": f"{run.cpu_seconds:.2f}",
            "× exact": times,
            "Peak MB": f"{run.peak_mb:.0f}",
            "Rounds": run.iterations,
            "Of the optimum": f"{run.value / exact.value[run.number]:.1%}",
            "Proved gap": _gap(run.proved_gap),
        }
        rows.append(row)
    return markdown(rows)


def graph_table(graphs: pd.DataFrame) -> str:
    return markdown(
        [
            {
                "Nodes": f"{row.nodes:,}",
                "State-links": f"{row.state_links:,}",
                "CPU s": f"{row.cpu_seconds:.3f}",
                "Peak MB": f"{row.peak_mb:.0f}",
                "µs per node": f"{1e6 * row.cpu_seconds / row.nodes:.0f}",
                "kB per node": f"{1e3 * row.peak_mb / row.nodes:.0f}",
            }
            for row in graphs.itertuples()
        ]
    )


def _gap(gap: float) -> str:
    return "none" if pd.isna(gap) else "≤ 1e-6" if gap <= OPTIMAL_GAP else f"{gap:.2%}"


def growth_figure(solves: pd.DataFrame) -> Figure:
    """Lines join the medians, bands span the networks, and stopped runs sit at the cap."""
    solves = solves.assign(
        Algorithm=solves.algorithm.map(NAMES),
        cpu_seconds=solves.cpu_seconds.clip(upper=GROWTH_CAP_SECONDS),
    )
    with theme():
        figure = Figure(figsize=(9, 3), layout="constrained")
        for ax, key in zip(figure.subplots(1, 3, sharey=True), GROWTH, strict=True):
            runs = solves[solves.group == key]
            sns.lineplot(
                runs, x=key, y="cpu_seconds", hue="Algorithm", style="Algorithm", markers=True,
                palette=PALETTE[: len(NAMES)], estimator="median", errorbar=("pi", 100),
                legend=key == "sessions", ax=ax,
            )  # fmt: skip
            ax.axhline(GROWTH_CAP_SECONDS, color=MUTED, linewidth=0.7, zorder=0)
            ax.set(xscale="log", yscale="log", xlabel=AXES[key], ylabel="CPU time (s)")
            ax.yaxis.set_major_formatter("{x:g}")
            ticks = sorted(runs[key].unique())
            ax.set_xticks(ticks, [f"{tick:,}" for tick in ticks])
            ax.set_xticks([], minor=True)
        ax.annotate("cap", (1, GROWTH_CAP_SECONDS), xycoords=("axes fraction", "data"), va="center")
        sns.move_legend(ax, "center left", bbox_to_anchor=(1, 0.5), title=None)
    return figure
