"""Fig. 4: the case study's routes by session, and its longest slots with their beams."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from statelink.paper.figures.common import figure, title
from statelink.paper.folders import members, scenario_beside
from statelink.plots.colours import colour, session_colours
from statelink.plots.layout import positions, window
from statelink.plots.network import Strand, draw_arrows, draw_beams
from statelink.plots.nodes import draw_names, draw_nodes
from statelink.plots.style import FAINT, INK, MUTED, plain
from statelink.result.load import load_result
from statelink.result.model import Result, ScheduledLink, Slot
from statelink.result.states import locate, ranked_slots
from statelink.scenario.load import load_scenario
from statelink.scenario.model import Scenario

SESSIONS_ACROSS, SLOTS_ACROSS = 2, 4
ROUTES_INCHES, SLOTS_INCHES = 3.5, 2.7
BEAM_REACH = 0.16  # of the map's side
NAME_ROOM = 1.8  # a name is so much larger against these maps than against a whole page


def draw(runs: list[Path], csv: Path, pdf: Path, png: Path) -> None:
    """`csv` lists the schedule that is drawn; the picture needs the whole result."""
    [path] = members(runs[0])
    scenario, result = load_scenario(scenario_beside(path)), load_result(path)
    slots, sessions = ranked_slots(result), len(result.sessions)
    shown, rows = slots[:SLOTS_ACROSS], math.ceil(sessions / SESSIONS_ACROSS)
    heights = (ROUTES_INCHES * rows, SLOTS_INCHES)
    status = "proved optimal" if result.status == "optimal" else result.status.replace("_", " ")
    with figure(pdf, png, sum(heights)) as drawing:
        above, below = drawing.subfigures(2, squeeze=False, height_ratios=heights).flat
        above.suptitle(
            f"(a) Routes from ▲ to □ that carry {result.throughput:.2f} bit/s/Hz, {status}",
            x=0.005, ha="left",
        )  # fmt: skip
        for k, ax in enumerate(_maps(above, scenario, sessions, SESSIONS_ACROSS)):
            _routes(ax, scenario, result, k)
        below.suptitle(
            f"(b) The {len(shown)} longest of {len(slots)} slots, with their beams and states",
            x=0.005, ha="left",
        )  # fmt: skip
        for n, ax in enumerate(_maps(below, scenario, len(shown), SLOTS_ACROSS)):
            _slot(ax, scenario, result, shown[n], max(len(slot.links) for slot in shown))
            title(ax, f"Slot {n + 1}: {shown[n].share:.0%} of the time")


def _maps(part: SubFigure, scenario: Scenario, count: int, across: int) -> Iterator[Axes]:
    """Empty maps of the same area."""
    corners = window(scenario, None, positions(scenario))
    for n in range(count):
        ax = part.add_subplot(math.ceil(count / across), across, n + 1)
        ax.set(xlim=corners[:, 0], ylim=corners[:, 1], aspect="equal", xticks=[], yticks=[])
        for spine in ax.spines.values():
            spine.set(visible=True, color=FAINT)
        yield ax


def _routes(ax: Axes, scenario: Scenario, result: Result, k: int) -> None:
    points, index, session = positions(scenario), scenario.index, scenario.sessions[k]
    flows = [flow for flow in result.flows if flow.session == k]
    strands = [Strand(index[flow.tx], index[flow.rx], colour(k), flow.rate) for flow in flows]
    alone = replace(scenario, sessions=(session,))  # so that only its ends are marked
    draw_arrows(ax, points, strands, 6.0, max(flow.rate for flow in result.flows))
    busy, room = {node for s in strands for node in s[:2]}, NAME_ROOM * np.ptp(ax.get_xlim())
    draw_nodes(ax, alone, points, busy, 6.0)
    draw_names(ax, alone, points, [strand[:2] for strand in strands], room, busy)
    title(ax, f"Session {scenario.label(session)}: {result.sessions[k].rate:.2f} bit/s/Hz")


def _slot(ax: Axes, scenario: Scenario, result: Result, slot: Slot, lines: int) -> None:
    """A link has the colour of the session that it carries most of."""
    points, shades = positions(scenario), session_colours(result)
    links = [(locate(scenario, link), shades.get((link.tx, link.rx), MUTED)) for link in slot.links]
    strands = [Strand(at.tx, at.rx, shade, 1.0) for at, shade in links]
    corners = window(scenario, None, points)
    corners = corners + 0.07 * (corners - corners[::-1])  # room for the outer nodes' beams
    ax.set(xlim=corners[:, 0], ylim=corners[:, 1])
    side = np.ptp(ax.get_xlim())
    ax.plot(*points.T, ".", color=FAINT, markersize=4, zorder=0)
    draw_beams(ax, scenario, points, dict.fromkeys(links, slot.share), BEAM_REACH * side)
    draw_arrows(ax, points, strands, 3.0)
    busy = sorted({node for strand in strands for node in strand[:2]})
    ax.plot(*points[busy].T, "o", color="white", markeredgecolor=INK, markersize=3, zorder=4)
    draw_names(
        ax, scenario, points, [strand[:2] for strand in strands], 1.5 * NAME_ROOM * side, set(busy)
    )
    named = [*map(_named, slot.links), *[""] * (lines - len(slot.links))]
    ax.set_xlabel("\n".join(named), loc="left", fontsize="small")


def _named(link: ScheduledLink) -> str:
    """Such as "15 → 3 in state s6". A receiver's state is named only where it has a choice."""
    states = [link.tx_state.pattern, *{link.rx_state.pattern} - {"omni"}]
    return f"{link.tx} → {link.rx} in state {' to '.join(plain(name, 12) for name in states)}"
