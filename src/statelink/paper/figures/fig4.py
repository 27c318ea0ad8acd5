"""Fig. 4: the case study's optimal routes and patterns."""

from __future__ import annotations

from pathlib import Path

from statelink.paper.figures.common import figure, title
from statelink.paper.folders import members, scenario_beside
from statelink.plots.network import draw_network
from statelink.result.load import load_result
from statelink.scenario.load import load_scenario


def draw(runs: list[Path], csv: Path, pdf: Path, png: Path) -> None:
    """`csv` lists the schedule that is drawn; the picture needs the whole result."""
    [path] = members(runs[0])
    scenario, result = load_scenario(scenario_beside(path)), load_result(path)
    rates = ", ".join(f"{s.source} → {s.destination}: {s.rate:.2f}" for s in result.sessions)
    status = "proved optimal" if result.status == "optimal" else result.status.replace("_", " ")
    with figure(pdf, png, 5.4) as drawing:
        ax = drawing.subplots()
        draw_network(ax, scenario, result)
        title(ax, f"{result.throughput:.2f} bit/s/Hz, {status} ({rates})")
