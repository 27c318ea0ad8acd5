"""The network, with its routes coloured by independent set and the beams that serve them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, Polygon

from statelink.plots.colours import DISTINCT, MOST_SLOTS, colour, session_colours
from statelink.plots.layout import Points, audible_pairs, frame_map, positions, window
from statelink.plots.nodes import draw_names, draw_nodes
from statelink.plots.style import FAINT, INK, MUTED, plain
from statelink.result.model import Hop, Result
from statelink.result.states import StateLink, by_medium, locate, ranked_slots, states_per_pattern
from statelink.result.traffic import hop_loads, sites_of
from statelink.scenario.model import Scenario

MOST_BACKGROUND_LINKS = 20_000
WIRE_DASHES = (0, (2.5, 1.5))
CIRCLE_DEG = np.arange(0.0, 360.0, 2.0)


class Strand(NamedTuple):
    """One arrow: a link in one colour, with its rate in bit/s/Hz."""

    tx: int
    rx: int
    colour: str
    rate: float
    wired: bool = False


Beams = dict[tuple[StateLink, str], float]  # time-share by state-link and colour


def draw_network(
    ax: Axes, scenario: Scenario, result: Result | None = None, *, legend: bool = True
) -> None:
    """Draw the nodes and links and, given a result, its routes and beams.

    An arrow's width shows its rate. Where the slots are too many to tell apart, colour stands for
    the session instead, and each node shows only the beam that it uses longest.
    """
    points = positions(scenario)
    pairs = list(audible_pairs(scenario))
    lengths = [float(np.linalg.norm(points[i] - points[j])) for i, j in pairs]
    span = float(np.ptp(window(scenario, result, points), axis=0).max())
    reach = min(0.08 * span, 0.5 * float(np.median(lengths or [span]))) or 0.08 * span
    if len(pairs) <= MOST_BACKGROUND_LINKS:
        alpha = 0.45 if result else 1.0
        lines = [points[[i, j]] for i, j in pairs]
        ax.add_collection(
            LineCollection(lines, colors=FAINT, linewidths=0.5, alpha=alpha, zorder=0)
        )
    size = float(np.clip(75 * reach / span, 2.0, 6.5))  # of a node, in points
    handles: list[Line2D] = []
    strands: list[Strand] = []
    if result is not None:
        by_slot = len(ranked_slots(result)) <= MOST_SLOTS
        strands, beams, handles = (_by_slot if by_slot else _by_session)(scenario, result)
        strands += _wired(scenario, result)
        if scenario.has_geometry:
            draw_beams(ax, scenario, points, beams, reach)
        draw_arrows(ax, points, strands, size)
    handles += draw_wires(ax, scenario, points, hop_loads(result) if result else None)
    busy = {node for strand in strands for node in strand[:2]}
    handles += draw_nodes(ax, scenario, points, busy, size)
    draw_names(ax, scenario, points, [strand[:2] for strand in strands], span)
    frame_map(ax, scenario, window(scenario, result, points))
    if legend:
        box = ax.legend(handles=handles, loc="upper left", bbox_to_anchor=(1.0, 1.0), frameon=False)
        for text in box.get_texts():
            text.set_parse_math(False)


def draw_wires(
    ax: Axes, scenario: Scenario, points: Points, used: Collection[Hop] | None
) -> list[Line2D]:
    """The wires that are not `used`, as thin dashes. Returns the key for all wires, if any."""
    numbers = {hop.wire for hop in used or ()}
    lines = [
        points[[w.tx, w.rx]] for k, w in enumerate(scenario.wires) if k not in numbers and w.rate
    ]
    if not scenario.wires:
        return []
    shade = INK if used is None else MUTED
    ax.add_collection(LineCollection(lines, colors=shade, linewidths=0.8, linestyles=[WIRE_DASHES]))
    return [Line2D([], [], color=INK, linewidth=1.5, linestyle=WIRE_DASHES, label="wire")]


def _wired(scenario: Scenario, result: Result) -> list[Strand]:
    loads = hop_loads(result).items()
    return [
        Strand(*sites_of(scenario, hop), INK, rate, True)
        for hop, rate in loads
        if hop.wire is not None
    ]


def _key(shade: str, label: str) -> Line2D:
    return Line2D([], [], color=shade, linewidth=3, solid_capstyle="butt", label=label)


def _by_slot(scenario: Scenario, result: Result) -> tuple[list[Strand], Beams, list[Line2D]]:
    slots, beams = ranked_slots(result), Beams()
    rates: dict[tuple[int, int, str], float] = defaultdict(float)
    for rank, slot in enumerate(slots):
        for link in slot.links:
            at = locate(scenario, link)
            rates[*sites_of(scenario, Hop(link.tx, link.rx)), colour(rank)] += (
                slot.share * link.capacity
            )
            if rank < len(DISTINCT):
                beams[at, colour(rank)] = slot.share
    named, rest = slots[: len(DISTINCT)], slots[len(DISTINCT) :]
    keys = [_key(colour(k), f"slot {k + 1}: {slot.share:.1%}") for k, slot in enumerate(named)]
    if rest:
        share = f": {sum(slot.share for slot in rest):.1%}" if len(by_medium(slots)) == 1 else ""
        keys.append(_key(MUTED, f"{len(rest)} more{share}"))
    return [Strand(*key, rate) for key, rate in rates.items()], beams, keys


def _by_session(scenario: Scenario, result: Result) -> tuple[list[Strand], Beams, list[Line2D]]:
    rates: dict[tuple[int, int, str], float] = defaultdict(float)
    for flow in (flow for flow in result.flows if flow.wire is None):
        rates[*sites_of(scenario, flow.hop), colour(flow.session)] += flow.rate
    index = scenario.index
    shade = {(index[tx], index[rx]): c for (tx, rx), c in session_colours(result).items()}
    shares: dict[StateLink, float] = defaultdict(float)
    for slot in result.schedule:
        for link in slot.links:
            shares[locate(scenario, link)] += slot.share
    longest = {at.tx: at for at in sorted(shares, key=shares.__getitem__) if at[:2] in shade}
    beams = {(at, shade[at.tx, at.rx]): shares[at] for at in longest.values()}
    keys = [
        _key(
            colour(k),
            plain(scenario.label(session), 30)
            + ("" if result.sessions[k].reachable else ": no route"),
        )
        for k, session in enumerate(scenario.sessions[: len(DISTINCT)])
    ]
    if len(scenario.sessions) > len(DISTINCT):
        keys.append(_key(MUTED, "other sessions"))
    return [Strand(*key, rate) for key, rate in rates.items()], beams, keys


def draw_beams(ax: Axes, scenario: Scenario, points: Points, beams: Beams, reach: float) -> None:
    """Radius is field strength, on one scale for each antenna. Receive beams are dashed."""
    drawn = set()
    for at, shade in beams:
        for i, state, sending in ((at.tx, at.tx_state, True), (at.rx, at.rx_state, False)):
            node = scenario.nodes[i]
            antenna = node.antenna
            patterns = antenna.tx_patterns if sending else antenna.rx_patterns
            row = state // states_per_pattern(antenna)[not sending]
            if np.ptp(patterns.gain_dbi[row]) == 0 or (i, row, sending) in drawn:
                continue
            drawn.add((i, row, sending))
            gain = np.interp(CIRCLE_DEG, patterns.azimuth_deg, patterns.gain_dbi[row], period=360)
            radius = reach * 10 ** ((gain - patterns.gain_dbi.max()) / 20)
            angle = np.radians(CIRCLE_DEG + node.orientation_deg)
            beam = Polygon(
                points[i] + radius[:, None] * np.c_[np.cos(angle), np.sin(angle)],
                facecolor=to_rgba(shade, 0.13 if sending else 0.05),
                edgecolor=to_rgba(shade, 0.8),
                linestyle="-" if sending else "--",
                linewidth=0.6,
                zorder=1,
            )
            ax.add_patch(beam)


def draw_arrows(
    ax: Axes, points: Points, strands: list[Strand], size: float, most: float = 0.0
) -> None:
    """Arrows between one pair of nodes fan out, the widest in the middle.

    Full width stands for the rate `most`, or else for the largest here.
    """
    most = most or max((strand.rate for strand in strands), default=0.0) or 1.0
    count: dict[frozenset[int], int] = defaultdict(int)
    for strand in sorted(strands, key=lambda strand: -strand.rate):
        pair = frozenset(strand[:2])
        lane = (count[pair] + 1) // 2 * (-1) ** count[pair] * (1 if strand.tx < strand.rx else -1)
        count[pair] += 1
        width = 0.4 + 0.36 * size * np.sqrt(strand.rate / most)
        arrow = FancyArrowPatch(
            tuple(points[strand.tx]),
            tuple(points[strand.rx]),
            arrowstyle="-|>",
            connectionstyle=f"arc3,rad={0.11 * lane}",
            mutation_scale=0.7 * size + 1.6 * width,
            shrinkA=size / 2,
            shrinkB=0.75 * size,
            linewidth=width,
            color=strand.colour,
            linestyle=WIRE_DASHES if strand.wired else "-",
            joinstyle="miter",
            zorder=2 if strand.colour == MUTED else 3,
        )
        ax.add_patch(arrow)
