"""An antenna's azimuth patterns."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from statelink.files.records import Patterns
from statelink.plots.style import INK, MUTED, PALETTE, plain

RANGE_DB = 30.0  # below the peak; deeper nulls are drawn at the centre
AZIMUTH_DEG = np.arange(0.0, 361.0)
MOST_NAMED = 40  # rows of the gain map


def draw_patterns(ax: Axes, patterns: Patterns) -> None:
    """Overlay every pattern on polar axes. Of many, three stand out, with the best of all."""
    gain, angle = patterns.gain_toward(AZIMUTH_DEG).T, np.radians(AZIMUTH_DEG)
    top = 5 * np.ceil(gain.max() / 5 + 1e-9)
    gain = np.maximum(gain, top - RANGE_DB)
    shown = list(range(len(gain)))
    if len(gain) > len(PALETTE):
        lines = [np.c_[angle, row] for row in gain]
        alpha = float(np.clip(12 / len(gain), 0.02, 0.4))
        ax.add_collection(LineCollection(lines, colors=MUTED, linewidths=0.5, alpha=alpha))
        shown = list(dict.fromkeys(gain[:, [0, 120, 240]].argmax(axis=0).tolist()))
    keys = [
        ax.plot(angle, gain[k], color=shade, linewidth=1.3)[0]
        for k, shade in zip(shown, PALETTE, strict=False)
    ]
    labels = [plain(patterns.names[k]) for k in shown]
    if len(gain) > 1:
        keys += ax.plot(angle, gain.max(axis=0), color=INK, linewidth=1.0, linestyle="--")
        labels.append(f"best of {len(gain)}")
    ticks = np.arange(top, top - RANGE_DB, -10.0)
    ax.set_ylim(top - RANGE_DB, top)
    ax.set_yticks(ticks, [f"{tick:g} dBi".replace("-", "−") for tick in ticks], fontsize="small")
    ax.grid(visible=True, linewidth=0.5)
    box = ax.legend(keys, labels, loc="upper center", bbox_to_anchor=(0.5, -0.08), ncols=2)
    for text in box.get_texts():
        text.set_parse_math(False)


def draw_gain_map(ax: Axes, patterns: Patterns) -> None:
    """One row per state, with gain as colour: readable however many states there are."""
    gain = patterns.gain_toward(AZIMUTH_DEG).T
    image = ax.imshow(
        gain,
        aspect="auto",
        interpolation="nearest",
        cmap="viridis",
        vmin=max(gain.max() - RANGE_DB, gain.min()),
        extent=(0, 360, len(gain) + 0.5, 0.5),
    )
    ax.set(xlabel="azimuth (degrees, counter-clockwise)", ylabel="state", xticks=range(0, 361, 90))
    if len(gain) <= MOST_NAMED:
        names = [plain(name) for name in patterns.names]
        ax.set_yticks(range(1, len(gain) + 1), names, fontsize="x-small", parse_math=False)
    ax.figure.colorbar(image, ax=ax, label="gain (dBi)")
