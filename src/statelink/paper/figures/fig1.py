"""Fig. 1: the two motivating examples."""

from __future__ import annotations

from collections import Counter
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch

from statelink.budget.power import received_dbm
from statelink.paper.figures.common import figure, title
from statelink.paper.figures.sketch import arrow, beam, outline, place, vertex
from statelink.plots.nodes import HALO
from statelink.plots.style import MUTED, PALETTE
from statelink.scenario.load import load_scenario
from statelink.scenario.model import Scenario

BEAM_M = 42.0
DISTURBED = PALETTE[4]
PANELS = {
    ("diversity", 1): "(a) Node 2 in its strongest state",
    ("diversity", 2): "With state diversity",
    ("switching", 1): "(b) Node 3 with a fixed beam",
    ("switching", 2): "With fast switching",
}


def draw(runs: list[Path], csv: Path, pdf: Path, png: Path) -> None:
    scenarios = runs[0].with_name("scenarios")
    data = pd.read_csv(csv, dtype={"tx": str, "rx": str})
    with figure(pdf, png, 4.9) as drawing:
        axes = drawing.subplots(2, 2, height_ratios=(1.45, 1))
        for ax, ((example, states), name) in zip(axes.flat, PANELS.items(), strict=True):
            links = data[(data.example == example) & (data.states == states)]
            scenario = load_scenario(scenarios / f"{example}_{states}.json")
            keys = _schedule(ax, scenario, links)
            if example == "diversity":
                keys.append(_interference(ax, scenario, states - 1))
            ax.legend(
                handles=keys, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=len(keys),
                handlelength=1, handletextpad=0.4, columnspacing=0.9, fontsize="small",
            )  # fmt: skip
            title(ax, f"{name}: {links.throughput.iloc[0]:.2f} bit/s/Hz")


def _schedule(ax: Axes, scenario: Scenario, links: pd.DataFrame) -> list[Patch]:
    """Each link in its slot's colour, with its capacity. Slots are numbered by their links."""
    nodes, drawn, keys = {node.id: node for node in scenario.nodes}, Counter[str](), []
    for number, (_, slot) in enumerate(links.sort_values(["tx", "rx"]).groupby("slot", sort=False)):
        colour = PALETTE[number]
        keys.append(Patch(color=colour, label=f"slot {number + 1}: {slot.share.iloc[0]:.0%}"))
        for link in slot.itertuples():
            sender, lane = nodes[link.tx], drawn[link.tx + link.rx]
            drawn[link.tx + link.rx] += 1
            start, end = place(sender), place(nodes[link.rx])
            beam(
                ax, sender, sender.antenna.tx_patterns.names.index(link.tx_pattern), BEAM_M, colour
            )
            arrow(ax, start, end, colour, -0.35 * lane)
            x, y = start + 0.62 * (end - start) + (0, 24 if lane else -11)
            ax.text(x, y, f"{link.capacity:.1f}", ha="center", va="center")
    for name, node in nodes.items():
        vertex(ax, place(node), name)
    ax.set_aspect("equal")
    ax.update_datalim([place(node) for node in nodes.values()])
    ax.margins(0.08)
    ax.set_axis_off()
    return keys


def _interference(ax: Axes, scenario: Scenario, state: int) -> Patch:
    """Where node 2's power, in this state, is above the interference threshold."""
    radio, (sender, victim) = scenario.radio, (scenario.nodes[scenario.index[n]] for n in "23")
    patterns = sender.antenna.tx_patterns
    margin_db = sender.tx_power_dbm + patterns.gain_dbi[state] - radio.interference_dbm
    radius = 10 ** (margin_db / (10 * radio.path_loss_exponent))
    [area] = ax.fill(
        *outline(sender, radius), facecolor="none", edgecolor=to_rgba(MUTED, 0.6), hatch="///",
        linewidth=0.6, zorder=0, label=f"disturbed by 2 in state {state + 1}",
    )  # fmt: skip
    power_dbm = received_dbm(scenario, scenario.index["2"], scenario.index["3"])[state, 0]
    word = "disturbed" if power_dbm > radio.interference_dbm else "spared"
    ax.annotate(
        word, tuple(place(victim)), xytext=(11, 0), textcoords="offset points", va="center",
        color=DISTURBED, fontweight="bold", path_effects=HALO,
    )  # fmt: skip
    ax.set(xlim=(-65, 250), ylim=(-185, 40))
    return area
