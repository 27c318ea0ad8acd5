"""Fig. 3: the antenna and its patterns."""

from __future__ import annotations

from pathlib import Path

import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from statelink.antenna.dipoles import RING_RADII, element_positions
from statelink.files.records import Patterns
from statelink.paper.figures.common import figure, title
from statelink.plots.patterns import draw_patterns
from statelink.plots.style import FAINT, INK, PALETTE


def draw(csv: Path, pdf: Path, png: Path, builtin: bool) -> None:
    """The geometry is known, and so drawn, only for the bundled antenna."""
    data = pd.read_csv(csv, dtype={"state": str}, keep_default_na=False)
    names = tuple(data.state.unique())
    gain = data.gain_dbi.to_numpy().reshape(len(names), -1)
    patterns = Patterns(names, data.azimuth_deg.to_numpy(float)[: gain.shape[1]], gain)
    with figure(pdf, png, 3.7, 1.0 if builtin else 0.5) as drawing:
        if builtin:
            _geometry(drawing.add_subplot(1, 2, 1))
        ax = drawing.add_subplot(122 if builtin else 111, projection="polar")
        draw_patterns(ax, patterns)
        sns.move_legend(ax, "upper center", bbox_to_anchor=(0.5, -0.12), ncols=2)
        title(ax, f"(b) Its {len(names)} states" if builtin else f"The {len(names)} states")


def _geometry(ax: Axes) -> None:
    parasitic = element_positions()[1:]
    for radius in RING_RADII:
        ax.add_patch(Circle((0, 0), radius, fill=False, edgecolor=FAINT, linestyle="--"))
    ax.scatter(0, 0, s=110, color=PALETTE[1], edgecolors=INK, label="driven dipole")
    for switch, (x, y) in enumerate(parasitic, start=1):
        label = "switched dipole" if switch == 1 else None
        ax.scatter(x, y, s=150, color="white", edgecolors=PALETTE[0], zorder=3, label=label)
        ax.text(x, y, str(switch), ha="center", va="center_baseline", fontsize="small")
    ax.set(xlabel="x (wavelengths)", ylabel="y (wavelengths)", aspect="equal")
    ax.set(xlim=(-0.6, 0.6), ylim=(-0.6, 0.6))
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=2)
    title(ax, "(a) The simulated antenna, from above")
