"""The schedule as a timeline: a row per link, a column per slot."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.ticker import PercentFormatter

from statelink.plots.colours import MOST_SLOTS, colour, session_colours
from statelink.plots.style import FAINT, INK, MUTED, plain
from statelink.result.model import Result
from statelink.result.states import by_medium, ranked_slots

MOST_ROWS = 40  # links; beyond this only the busiest are drawn
LETTER = 0.013  # of the axis, the width that one letter of a state's name needs


def timeline_rows(result: Result) -> list[tuple[str, str]]:
    """The links to draw, in order of first use."""
    airtime: dict[tuple[str, str], float] = defaultdict(float)
    for slot in ranked_slots(result):
        for link in slot.links:
            airtime[link.tx, link.rx] += slot.share
    busiest = set(sorted(airtime, key=lambda link: -airtime[link])[:MOST_ROWS])
    return [link for link in airtime if link in busiest]


def draw_schedule(ax: Axes, result: Result) -> None:
    """Draw when each link is on, naming its transmit pattern and back-off where there is room."""
    slots = ranked_slots(result)
    row = {link: k for k, link in enumerate(timeline_rows(result))}
    media = by_medium(slots)
    lefts = [x for m in media for x in np.cumsum([0.0, *(slots[k].share for k in m)])[:-1]]
    few, by_session = len(slots) <= MOST_SLOTS, session_colours(result)
    bars, shades = [], []
    for rank, slot in enumerate(slots):
        left, right = lefts[rank], lefts[rank] + slot.share
        for link in slot.links:
            if (y := row.get((link.tx, link.rx))) is None:
                continue
            bars.append([(left, y - 0.42), (right, y - 0.42), (right, y + 0.42), (left, y + 0.42)])
            shade = colour(rank) if few else by_session.get((link.tx, link.rx), MUTED)
            shades.append(shade)
            name = plain(link.tx_state.pattern, 8)
            name = "" if name == "omni" else name
            if backoff := link.tx_state.backoff_db:
                name = f"{name} −{backoff:g} dB".strip()
            if name and slot.share > LETTER * len(name):
                dark = np.dot(to_rgb(shade), (0.3, 0.6, 0.1)) < 0.52
                ax.text(
                    (left + right) / 2,
                    y,
                    name,
                    ha="center",
                    va="center_baseline",
                    fontsize="x-small",
                    color="white" if dark else INK,
                    parse_math=False,
                )
    ax.add_collection(
        PolyCollection(bars, facecolors=shades, edgecolors="white", linewidths=0.4 if few else 0)
    )
    labels = [f"{plain(tx, 16)} → {plain(rx, 16)}" for tx, rx in row]
    ax.set_yticks(range(len(row)), labels, fontsize="small", parse_math=False)
    ax.tick_params(axis="y", length=0)
    ax.grid(axis="y", color=FAINT, linewidth=0.4)
    ax.set_axisbelow(True)
    ax.set(xlim=(0, 1), ylim=(max(len(row), 1) - 0.4, -0.6), xlabel="share of the time")
    ax.xaxis.set_major_formatter(PercentFormatter(1.0))
    links = len({(link.tx, link.rx) for slot in slots for link in slot.links})
    ax.set_ylabel("link" if links == len(row) else f"the {len(row)} busiest of {links} links")
    if len(media) > 1:
        firsts = ({row.get((x.tx, x.rx), np.inf) for k in m for x in slots[k].links} for m in media)
        ax.hlines([y - 0.5 for y in map(min, firsts) if 0 < y < np.inf], 0, 1, INK, linewidth=0.7)
        ax.set_title(f"{len(media)} media, each with its own time", fontsize="medium")
        return
    wide = [rank for rank, slot in enumerate(slots) if slot.share > 0.04]
    top = ax.secondary_xaxis("top")
    top.set_xticks([lefts[k] + slots[k].share / 2 for k in wide], [str(k + 1) for k in wide])
    top.tick_params(length=0, labelsize="small")
    top.spines["top"].set_visible(False)
    top.set_xlabel(f"slot (of {len(slots)})")
