"""Claims 2 to 4: the large sample, for each antenna."""

from __future__ import annotations

from pathlib import Path
from textwrap import fill

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from statelink.paper.figures.common import figure, mean_mark, ratio_axis, title
from statelink.paper.intervals import estimate
from statelink.paper.measures import (
    CLOSE_RATIO,
    NEEDS_THREE,
    PAPER_LOSS,
    gain_per_ten_states,
    relative_optima,
    shares,
)
from statelink.plots.style import FAINT, PALETTE, plain

STYLES = ((PALETTE[0], "o"), (PALETTE[4], "s"))  # of the config's antenna, and of the second


def draw(csv: Path, pdf: Path, png: Path) -> None:
    antennas = pd.read_csv(csv, dtype={"antenna": str}).groupby("antenna", sort=False)
    with figure(pdf, png, 3.2) as drawing:
        quality, returns, loss = drawing.subplots(1, 3)
        keys: list[Line2D] = []
        for n, ((antenna, sample), style) in enumerate(zip(antennas, STYLES, strict=False)):
            rows = shares(sample)
            active = rows[rows.all_active]
            _means(quality, [active.reached, rows.reached], n, style)
            _returns(returns, relative_optima(sample), n, style)
            _means(loss, [active.lost, active.lost_to_cph], n, style)
            label = f"{plain(antenna)}: {len(rows)} networks, {len(active)} with all active"
            keys.append(Line2D([], [], color=style[0], marker=style[1], label=label))
        _frame(quality, ["All sessions\nactive", "Random\nsessions"], (CLOSE_RATIO, 1.0))
        _frame(loss, ["From the\noptimum", "From\nCPH"], PAPER_LOSS)
        ratio_axis(quality)
        returns.set(xlabel="Antenna states", ylabel="Relative throughput")
        loss.set(ylabel="Share of the optimum lost", ylim=(min(loss.get_ylim()[0], 0), None))
        for ax, name in zip(
            (quality, returns, loss),
            ("(a) Claim 2: CPH", "(b) Claim 3: more states", "(c) Claim 4: no selection"),
            strict=True,
        ):
            title(ax, name)
            ax.yaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
            ax.yaxis.set_major_formatter(
                FuncFormatter(lambda share, _: f"{100 * share:g}%".replace("-", "−"))
            )
        claimed = Patch(color=FAINT, alpha=0.6, label="where the claim holds")
        drawing.legend(
            handles=[*keys, claimed], loc="outside lower center", ncols=2, fontsize="small"
        )


def _means(ax: Axes, groups: list[pd.Series], n: int, style: tuple[str, str]) -> None:
    side = (-1, 1)[n]
    for x, values in enumerate(groups):
        found = estimate(values)
        mean_mark(ax, x + 0.04 * side, found, f"{found.mean:.1%}", *style, side)


def _frame(ax: Axes, labels: list[str], claimed: tuple[float, float]) -> None:
    ax.axhspan(*claimed, color=FAINT, alpha=0.6, linewidth=0, zorder=0)
    ax.set_xticks(range(len(labels)), labels)
    ax.set_xlim(-0.7, len(labels) - 0.3)


def _returns(ax: Axes, optima: pd.DataFrame, n: int, style: tuple[str, str]) -> None:
    if len(optima.columns) < 3:
        ax.text(0.5, 0.5, fill(NEEDS_THREE, 18), transform=ax.transAxes, ha="center", va="center")
        ax.set_axis_off()
        return
    colour, marker = style
    mean, low, high = np.transpose([estimate(optima[states]) for states in optima])
    ax.plot(optima.columns, mean, color=colour, marker=marker)
    ax.fill_between(optima.columns, low, high, color=colour, alpha=0.2, linewidth=0)
    ax.set_xticks(optima.columns)
    ax.margins(0.15)
    for (start, end), gain in gain_per_ten_states(optima).items():
        middle = (start + end) / 2
        ax.annotate(
            f"+{gain.mean():.1%}\nper ten",
            (middle, np.interp(middle, optima.columns, (high, low)[n])),
            xytext=((0, 3), (0, -3))[n], textcoords="offset points", color=colour,
            ha=("right", "left")[n], va=("bottom", "top")[n], fontsize="small",
        )  # fmt: skip
