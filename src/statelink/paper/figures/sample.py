"""Claims 2 to 4: the large sample, for each antenna."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from statelink.paper.figures.common import figure, mean_mark, title
from statelink.paper.intervals import estimate
from statelink.paper.measures import (
    CLOSE_RATIO,
    PAPER_LOSS,
    gain_per_ten_states,
    relative_optima,
    shares,
)
from statelink.plots.style import FAINT, PALETTE, plain

STYLES = ((PALETTE[0], "o"), (PALETTE[4], "s"))  # of the config's antenna, and of the second


def draw(csv: Path, pdf: Path, png: Path) -> None:
    antennas = pd.read_csv(csv, dtype={"antenna": str}).groupby("antenna", sort=False)
    with figure(pdf, png, 3.1) as drawing:
        quality, returns, loss = drawing.subplots(1, 3)
        keys = []
        for n, ((antenna, sample), style) in enumerate(zip(antennas, STYLES, strict=False)):
            rows = shares(sample)
            active = rows[rows.all_active]
            _means(quality, [active.reached, rows.reached], n, style)
            _returns(returns, relative_optima(sample), n, style)
            _means(loss, [active.lost, active.lost_to_cph], n, style)
            label = f"{plain(antenna)}: {len(rows)} networks, {len(active)} with all active"
            keys.append(Line2D([], [], color=style[0], marker=style[1], label=label))
        _frame(quality, ["All sessions\nactive", "Any\nnetwork"], (CLOSE_RATIO, 1.0))
        _frame(loss, ["From the\noptimum", "From\nCPH"], PAPER_LOSS)
        quality.set(ylabel="Share of the optimum", ylim=(max(quality.get_ylim()[0], 0), 1))
        returns.set(
            xlabel="Antenna states\n(labels: gain per ten more)", ylabel="Relative throughput"
        )
        loss.set(ylabel="Share of the optimum lost", ylim=(min(loss.get_ylim()[0], 0), None))
        for ax, name in zip(
            (quality, returns, loss),
            ("(a) Claim 2: CPH", "(b) Claim 3: more states", "(c) Claim 4: no selection"),
            strict=True,
        ):
            title(ax, name)
            ax.yaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
            ax.yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:g}%"))
        drawing.legend(handles=keys, loc="outside lower center", ncols=2, fontsize="small")


def _means(ax: Axes, groups: list[pd.Series], n: int, style: tuple[str, str]) -> None:
    for x, values in enumerate(groups):
        found = estimate(values)
        mean_mark(ax, x + 0.4 * n - 0.3, found, f"{found.mean:.1%}", *style)


def _frame(ax: Axes, labels: list[str], claimed: tuple[float, float]) -> None:
    ax.axhspan(*claimed, color=FAINT, alpha=0.6, linewidth=0, zorder=0)
    ax.set_xticks(range(len(labels)), labels)
    ax.set_xlim(-0.5, len(labels) - 0.3)


def _returns(ax: Axes, optima: pd.DataFrame, n: int, style: tuple[str, str]) -> None:
    colour, marker = style
    mean, low, high = np.transpose([estimate(optima[states]) for states in optima])
    ax.plot(optima.columns, mean, color=colour, marker=marker)
    ax.fill_between(optima.columns, low, high, color=colour, alpha=0.2, linewidth=0)
    ax.set_xticks(optima.columns)
    for (start, end), gain in gain_per_ten_states(optima).items():
        middle = (start + end) / 2
        ax.annotate(
            f"+{gain.mean():.1%}", (middle, np.interp(middle, optima.columns, (high, low)[n])),
            xytext=((0, 3), (0, -3))[n], textcoords="offset points", color=colour,
            ha=("right", "left")[n], va=("bottom", "top")[n], fontsize="small",
        )  # fmt: skip
