"""The rate region of two sessions."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from statelink.plots.style import MUTED, PALETTE, plain
from statelink.result.wording import unit
from statelink.scenario.model import Scenario

if TYPE_CHECKING:
    from statelink.analysis.region import RateRegion


def draw_region(ax: Axes, scenario: Scenario, region: RateRegion) -> None:
    """Fill the achievable rate pairs; where they are not proved to be all, add the outer bound."""
    scale = scenario.radio.bandwidth_mhz or 1.0
    x, y = scale * np.array(region.corners).T
    ax.fill(np.r_[0, x], np.r_[0, y], color=PALETTE[0], alpha=0.15, linewidth=0)
    label = "limit (proved)" if region.proved else "achievable"
    ax.plot(x, y, color=PALETTE[0], marker="o", markersize=3, label=label, clip_on=False)
    if not region.proved:
        first = np.linspace(0, min(bound / w1 for w1, _, bound in region.facets if w1 > 0), 400)
        second = np.min([(b - w1 * first) / w2 for w1, w2, b in region.facets if w2 > 0], axis=0)
        outline = scale * np.r_[first, first[-1]], scale * np.r_[second, 0]
        ax.plot(*outline, color=PALETTE[1], linestyle="--", label="upper bound")
    ax.plot(x[[0, -1]], y[[0, -1]], color=MUTED, linestyle=":", label="taking turns")
    across, up = (f"{plain(scenario.label(s), 40)} ({unit(scenario)})" for s in scenario.sessions)
    ax.set_xlabel(across, parse_math=False)
    ax.set_ylabel(up, parse_math=False)
    ax.set_xlim(left=0)
    ax.set_ylim(bottom=0)
    ax.legend(loc="lower left")
