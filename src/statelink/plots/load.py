"""A network of many sessions: each link's load, the gateways, the bottleneck and the rates."""

from __future__ import annotations

from collections import defaultdict
from itertools import chain, product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator, NullFormatter, PercentFormatter

from statelink.plots.layout import Points, audible_pairs, frame_map, outside, positions, window
from statelink.plots.network import MOST_BACKGROUND_LINKS, WIRE_DASHES, draw_wires
from statelink.plots.nodes import HALO, draw_names_that_fit, noun
from statelink.plots.style import FAINT, INK, MUTED, PALETTE, plain
from statelink.result import traffic
from statelink.result.limits import Limit, limits_of
from statelink.result.model import Hop, Result
from statelink.result.wording import counted, short_rate, unit
from statelink.scenario.model import Scenario

LINK, BOTTLENECK, LOST = PALETTE[0], PALETTE[4], PALETTE[3]
THINNEST, WIDEST = 0.45, 6.0  # points
CLOSE_UP_NODES, MOST_NEEDED, MOST_BARS = 25, 4, 12


class LoadMap:
    """What the whole map and its close-up both show."""

    def __init__(self, scenario: Scenario, result: Result | None) -> None:
        self.scenario, self.result = scenario, result
        self.points, self.gateways = positions(scenario), traffic.gateways(scenario)
        self.corners = window(scenario, result, self.points, margin=0.05)
        self.hop_loads = traffic.hop_loads(result) if result else {}
        tight = traffic.main_bottlenecks(scenario, result) if result else []
        self.tight_hops = {link.hop: link.part for link in tight}
        self.loads, self.tight = self._by_sites(self.hop_loads), self._by_sites(self.tight_hops)
        self.limits = limits_of(scenario, result) if result and scenario.built_keys else []
        self.unserved = sorted(
            {
                node
                for session, got in zip(scenario.sessions, result.sessions, strict=True)
                if not got.rate
                for node in (*session.sources, *session.destinations)
            }.difference(self.gateways, *self.loads)
            if result
            else ()
        )

    def _by_sites(self, amounts: dict[Hop, float]) -> dict[tuple[int, int], float]:
        totals: dict[tuple[int, int], float] = defaultdict(float)
        for hop, each in amounts.items():
            totals[traffic.sites_of(self.scenario, hop)] += each
        return dict(totals)

    def draw(self, ax: Axes, corners: Points) -> list[Line2D]:
        """Draw the part between two corners, and return the keys for a legend."""
        points = self.points
        sites = set(self.scenario.sites.values())
        inside = sites.intersection(np.flatnonzero(~outside(self.points, corners)).tolist())
        frame_map(ax, self.scenario, corners, self.corners)
        size = float(np.clip(ax.bbox.width * 72 / ax.figure.dpi / 16 / len(inside) ** 0.5, 1.6, 5))
        keys = self._draw_links(ax, min(WIDEST, 2.2 * size))
        others = sorted(sites - {*self.gateways, *self.unserved})
        for nodes, marker, area, face, edge, label in (
            (others, "o", size, "white", INK, noun(self.scenario)),
            (self.unserved, "X", max(1.5 * size, 5), LOST, "white", "gets nothing"),
            (self.gateways, "*", 14, INK, "white", "gateway"),
        ):
            if inside.intersection(nodes):
                style: dict[str, Any] = {
                    "ms": area,
                    "mfc": face,
                    "mec": edge,
                    "mew": min(0.7, size / 5),
                }
                keys += ax.plot(*points[nodes].T, marker, label=label, zorder=4, **style)
        carried = np.zeros(len(points))
        for link, rate in self.loads.items():
            carried[list(link)] += rate
        limits = self._mark_limits(ax)
        marked = {tx for tx, rx in limits if tx == rx}
        needed = marked or {node for link in list(self.tight)[:MOST_NEEDED] for node in link}
        first = sorted(marked) or chain(*self.tight)
        wanted = chain(self.gateways, first, self.unserved, np.argsort(-carried).tolist())
        named = [node for node in dict.fromkeys(wanted) if node in inside]
        widest = sorted(self.loads, key=lambda link: -self.loads[link])[: len(self.loads) // 5]
        lines = [*self.tight, *widest]
        numbers = points[np.array(limits, int).reshape(-1, 2)].mean(axis=1)
        draw_names_that_fit(ax, self.scenario, points, named, self.gateways, needed, lines, numbers)
        return keys

    def _mark_limits(self, ax: Axes) -> list[tuple[int, int]]:
        """Number the limits as `draw_limits` does, and return the sites at each one's ends."""
        numbers = defaultdict(list)
        for number, limit in enumerate(self.limits[:MOST_BARS], start=1):
            what = limit.equipment
            ends = traffic.sites_of(
                self.scenario, Hop(what, what) if isinstance(what, str) else what
            )
            numbers[ends].append(str(number))
        for ends, texts in numbers.items():
            ax.annotate(
                ",".join(texts), tuple(self.points[list(ends)].mean(axis=0)), xytext=(0, -9),
                textcoords="offset points", ha="center", va="top", color=BOTTLENECK,
                fontweight="bold", path_effects=HALO, zorder=6,
            )  # fmt: skip
        return list(numbers)

    def close_up(self, ax: Axes) -> Points | None:
        """The corners of a square around the worst of the bottleneck, which is marked on `ax`.

        None if there is no bottleneck, or a close-up would show it no larger.
        """
        if not self.tight or not self.loads:
            return None
        paid = np.zeros(len(self.points))
        for link, part in self.tight.items():
            paid[list(link)] += part
        centre = int(paid.argmax())
        away = np.abs(self.points - self.points[centre]).max(axis=1)
        ends = next(link for link in self.tight if centre in link)
        count = min(CLOSE_UP_NODES, max(len(away) // 5, 12))
        hops = np.array(list(self.loads)).T
        reach = 3 * np.abs(self.points[hops[0]] - self.points[hops[1]]).max()  # of one cluster
        nearest = np.argsort(away, kind="stable")[: min(count, np.count_nonzero(away <= reach))]
        near = self.points[[*nearest, *ends]]
        half = 0.58 * np.ptp(near, axis=0).max() or 1.0
        if half > 0.155 * np.ptp(self.corners, axis=0).max():
            return None
        corners = (near.min(axis=0) + near.max(axis=0)) / 2 + [[-half], [half]]
        ax.add_patch(Rectangle(corners[0], 2 * half, 2 * half, fill=False, ec=MUTED, ls="--"))
        return corners

    def _draw_links(self, ax: Axes, widest: float) -> list[Line2D]:
        """A line for each pair of sites, as wide as the load of both its directions."""
        scenario = self.scenario
        wires = draw_wires(ax, scenario, self.points, self.hop_loads if self.result else None)
        if self.result is None:
            pairs = np.array(list(audible_pairs(scenario)), int).reshape(-1, 2)
            if len(pairs) <= MOST_BACKGROUND_LINKS:
                ax.add_collection(LineCollection(list(self.points[pairs]), colors=FAINT, lw=0.5))
            return wires

        def line(hop: Hop) -> tuple[bool, int, int]:
            ends = traffic.sites_of(scenario, hop)
            return hop.wire is not None, min(ends), max(ends)

        loads: dict[tuple[bool, int, int], float] = defaultdict(float)
        for hop, rate in self.hop_loads.items():
            loads[line(hop)] += rate
        most, tight = max(loads.values(), default=0.0) or 1.0, set(map(line, self.tight_hops))
        keys, bandwidth = [], scenario.radio.bandwidth_mhz
        for wired, limiting in product((False, True), repeat=2):
            shown = sorted(key for key in loads if (key[0], key in tight) == (wired, limiting))
            widths = [max(widest * loads[key] / most, 1.0 if wired else THINNEST) for key in shown]
            ends = [self.points[list(key[1:])] for key in shown]
            shade = BOTTLENECK if limiting else INK if wired else LINK
            lines = LineCollection(ends, colors=shade, linewidths=widths or None, capstyle="round")
            lines.set(alpha=0.9 if limiting else 0.65)
            lines.set(**({"linestyle": [WIRE_DASHES], "capstyle": "butt"} if wired else {}))
            ax.add_collection(lines)
        for part in (1.0, 0.25) if loads else ():
            rate = float(f"{part * most * (bandwidth or 1):.2g}")
            label = f"{rate:,g} {'Mbit/s' if bandwidth else 'bit/s/Hz'}"
            keys.append(Line2D([], [], color=LINK, alpha=0.65, lw=part * widest, label=label))
        if tight:
            label = traffic.bottleneck_name(self.result)
            keys.append(Line2D([], [], color=BOTTLENECK, lw=widest / 2, label=label))
        return keys + wires


def draw_rates(ax: Axes, result: Result) -> None:
    """Every session's rate, from the worst-served to the best."""
    in_mbps = result.throughput_mbps is not None
    rates = np.sort([(s.rate_mbps or 0.0) if in_mbps else s.rate for s in result.sessions])
    edges, served = np.arange(len(rates) + 1), rates[rates > 0]
    ax.stairs(rates, edges, fill=True, color=LINK, alpha=0.15)
    ax.stairs(rates, edges, baseline=None, color=LINK, linewidth=1.5)
    if len(served) and served[-1] > 20 * np.median(served):
        ax.set(yscale="log", ylim=(served[0] / 3, 1.5 * served[-1]))
        ax.yaxis.set(major_formatter="{x:,g}", minor_formatter=NullFormatter())
    ax.set(xlim=(0, len(rates)), xlabel="sessions, worst-served first")
    ax.set_ylabel("rate (Mbit/s)" if in_mbps else "rate (bit/s/Hz)")
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))


def draw_airtimes(ax: Axes, result: Result) -> None:
    """The nodes that send or receive for longest."""
    airtime = traffic.airtimes(result)[1]
    nodes = sorted(airtime, key=lambda node: -airtime[node])[:MOST_BARS]
    ax.barh(range(len(nodes)), [airtime[node] for node in nodes], color=LINK, alpha=0.65)
    ax.set_yticks(range(len(nodes)), [plain(node, 10) for node in nodes], fontsize="small")
    ax.set(xlim=(0, 1), ylim=(MOST_BARS - 0.4, -0.6), xlabel="time on the air")
    ax.xaxis.set_major_formatter(PercentFormatter(1.0))
    ax.set_title("The busiest nodes")


def draw_limits(ax: Axes, scenario: Scenario, limits: list[Limit]) -> None:
    """A bar for the least rate of each of the worst-served groups, with what limits it."""
    shown, scale = limits[:MOST_BARS], scenario.radio.bandwidth_mhz or 1.0
    ax.barh(range(len(shown)), [scale * x.least for x in shown], 0.3, color=LINK, alpha=0.65)
    for row, limit in enumerate(shown):
        load = short_rate(scenario, limit.load)
        text = f"{limit.kind} {plain(limit.name, 22)}: {load}, {counted(len(limit.sites), 'site')}"
        ax.annotate(
            text, (0, row - 0.17), (3, 0), textcoords="offset points", va="bottom",
            fontsize="x-small", parse_math=False,
        )  # fmt: skip
    ax.set_yticks(
        range(len(shown)), map(str, range(1, len(shown) + 1)), color=BOTTLENECK, weight="bold"
    )
    ax.tick_params(axis="y", length=0)
    ax.set(
        ylim=(max(len(shown), 5) - 0.6, -0.8), xlabel=f"least rate in the group ({unit(scenario)})"
    )
    some = f" ({len(shown)} of {len(limits):,})" if len(limits) > len(shown) else ""
    ax.set_title(f"Each group's limit and its load{some}")
