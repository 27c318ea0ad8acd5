"""Whole figures, as the command line and `statelink.plot` make them."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from statelink.activity import doing
from statelink.arrays import Flags
from statelink.files.records import Patterns
from statelink.plots.colours import DISTINCT
from statelink.plots.fonts import use_fallbacks, warn_of_missing_letters
from statelink.plots.layout import LARGE, Points, outside, positions, session_ends, window
from statelink.plots.load import LoadMap, draw_airtimes, draw_limits, draw_rates
from statelink.plots.network import draw_network
from statelink.plots.nodes import noun
from statelink.plots.patterns import draw_gain_map, draw_patterns
from statelink.plots.region import draw_region
from statelink.plots.schedule import draw_schedule, timeline_rows
from statelink.plots.style import Picture, plain, theme
from statelink.result.limits import limits_of
from statelink.result.model import Result
from statelink.result.traffic import bottleneck_name
from statelink.result.wording import counted, fair_rate, mbps
from statelink.scenario.model import Scenario

if TYPE_CHECKING:
    from statelink.analysis.region import RateRegion

MOST_LIMITS = 3  # that a title names


@doing("drawing")
@theme()
def network_figure(scenario: Scenario, result: Result | None = None) -> Figure:
    """Routes, beams and a timeline for a few sessions; loads and rates for many."""
    warn_of_missing_letters(scenario.name, "node", scenario.index | scenario.sites)
    many = len(scenario.sessions) > len(DISTINCT)
    if result and not many:
        used = (link.tx_state.pattern for slot in result.schedule for link in slot.links)
        warn_of_missing_letters(scenario.name, "state", used)
    figure = (_load_figure if many else _route_figure)(scenario, result)
    use_fallbacks(figure)
    return figure


def _title(scenario: Scenario, result: Result, beyond: Flags) -> str:
    """What the objective maximises, how far that is proved, and what it and the map leave out."""
    status = result.status.replace("_", " ")
    status += f", gap {result.gap:.1%}" if result.gap and result.status != "optimal" else ""
    fair, bandwidth = fair_rate(scenario, result), scenario.radio.bandwidth_mhz
    rate = fair[0] if fair else result.throughput
    amount = f"{mbps(rate * bandwidth)} Mbit/s" if bandwidth else f"{rate:#.4g} bit/s/Hz"
    title = f"Throughput {amount} ({status})"
    if fair:
        title = f"Fair rate {amount}, {fair[1]} ({result.objective}, {status})"
    notes = []
    if lost := sum(not session.reachable for session in result.sessions):
        aside = ", which this rate leaves out" if fair else ""
        notes.append(f"No route for {lost:,} of {counted(len(result.sessions), 'session')}{aside}.")
    if hidden := int(beyond[list(scenario.sites.values())].sum()):
        notes.append(f"Beyond the map: {counted(hidden, noun(scenario))} with no traffic.")
    return "\n".join(filter(None, [title, " ".join(notes)]))


def _load_figure(scenario: Scenario, result: Result | None) -> Figure:
    """The map, and beside or below it the sessions' rates and a close-up or the busiest nodes.

    The panels are placed in inches, because names are fitted before anything is laid out.
    """
    loads = LoadMap(scenario, result)
    half = np.ptp(loads.corners, axis=0) / 2
    side = 6.0 if len(scenario.nodes) <= LARGE else 8.0
    width, height = side * half / half.max()
    below = height < 0.6 * width
    panels = (0.0, 0.0) if result is None else (0.0, 4.3) if below else (4.2, max(6 - height, 0))
    size = np.array([width + 1.0, height + 2.0]) + panels
    figure, top = Picture(tuple(size)), size[1] - 1.4

    def panel(left: float, upper: float, across: float, down: float) -> Axes:
        return figure.add_axes(tuple(np.array([left, upper - down, across, down]) / [*size, *size]))

    whole = panel(0.8, top, width, height)
    keys = loads.draw(whole, loads.corners)
    # Beside a narrow map, the legend must clear the title of the panel next to it.
    lift = 1 + (0.3 / height if result and not below and width < 6 else 0)
    whole.legend(
        handles=keys, loc="lower left", bbox_to_anchor=(0, lift), ncols=len(keys), columnspacing=1
    )
    if result:
        left, top = (0.8, top - height - 1.0) if below else (width + 1.7, top)
        if loads.limits:
            draw_limits(panel(left, top, 3.3, 3.3), scenario, loads.limits)
        elif (corners := loads.close_up(whole)) is not None:
            close = panel(left, top, 3.3, 3.3)
            loads.draw(close, corners)
            close.set_title(f"The dashed square: around the {bottleneck_name(result)}")
        else:
            draw_airtimes(panel(left, top, 3.3, 3.3), result)
        rates = panel(5.1, top, width - 4.3, 3.3) if below else panel(left, top - 4.0, 3.3, 2.0)
        draw_rates(rates, result)
        hidden = outside(loads.points, loads.corners)
        figure.suptitle(_title(scenario, result, hidden), y=1 - 0.25 / size[1])
    return figure


def _route_figure(scenario: Scenario, result: Result | None) -> Figure:
    """The network and, given a result, its timeline: beside a tall map, or below a wide one."""
    corners = window(scenario, result, points := positions(scenario))
    across, up = np.ptp(corners, axis=0)
    side = 5.6 if len(scenario.nodes) <= LARGE else 8.0  # inches
    width, height = side * min(across / up, 1) + 1.9, side * min(up / across, 1) + 0.6
    if result is None or not result.schedule:
        figure = Picture((width, height), layout="constrained")
        draw_network(figure.subplots(), scenario, result)
        return (
            _titled(figure, scenario, result, points, corners)
            if result and result.flows
            else figure
        )
    timeline = 1.0 + 0.16 * len(timeline_rows(result))
    if up > 0.65 * across:
        figure = Picture((width + 4.8, max(height, timeline)), layout="constrained")
        panels = figure.add_gridspec(1, 2, width_ratios=[width, 4.8])
    else:
        figure = Picture((width, height + timeline), layout="constrained")
        panels = figure.add_gridspec(2, 1, height_ratios=[height, timeline])
    draw_network(figure.add_subfigure(panels[0]).subplots(), scenario, result)
    draw_schedule(figure.add_subfigure(panels[1]).subplots(), result)
    return _titled(figure, scenario, result, points, corners)


def _titled(
    figure: Figure, scenario: Scenario, result: Result, points: Points, corners: Points
) -> Figure:
    limits = limits_of(scenario, result)[:MOST_LIMITS] if scenario.built_keys else []
    lines = [f"T{plain(limit.text(scenario), 110)[1:]}." for limit in limits]
    title = _title(scenario, result, outside(points, corners))
    figure.suptitle("\n".join([title, *lines]), parse_math=False)
    return figure


@doing("drawing")
@theme()
def patterns_figure(patterns: Patterns) -> Figure:
    """The patterns overlaid and, if there are several, one by one as a map."""
    warn_of_missing_letters("patterns", "state", patterns.names)
    panels = 1 if len(patterns.names) == 1 else 2
    figure = Picture((4.8 * panels, 4.8), layout="constrained")
    draw_patterns(figure.add_subplot(1, panels, 1, projection="polar"), patterns)
    if panels == 2:
        draw_gain_map(figure.add_subplot(1, 2, 2), patterns)
    return figure


@theme()
def region_figure(scenario: Scenario, region: RateRegion) -> Figure:
    ends = (scenario.nodes[i].site_name for i in sorted(session_ends(scenario)))
    warn_of_missing_letters(scenario.name, "node", ends)
    figure = Picture((4.4, 4.0), layout="constrained")
    draw_region(figure.subplots(), scenario, region)
    return figure
