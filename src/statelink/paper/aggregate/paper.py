"""The data of the paper's figures."""

from __future__ import annotations

from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from statelink.files.export import write_csv
from statelink.graph.edges import conflict_in
from statelink.graph.store import load_graph
from statelink.paper.aggregate.results import (
    collect,
    collect_with_sizes,
    each_result,
    histories,
    with_labels,
    with_ratio,
)
from statelink.paper.folders import members, scenario_beside
from statelink.result.states import ranked_slots
from statelink.scenario.load import load_patterns, load_scenario
from statelink.solver.master.network import Network

SWEEP = [
    "scenario",
    "algorithm",
    "status",
    "throughput",
    "optimum",
    "ratio",
    "cpu_seconds",
    "iterations",
]


def fig1(runs: list[Path], csv: Path) -> None:
    """Each example's schedule."""
    parts = [
        result.schedule_table().assign(
            example=row["scenario"], states=row["variant"], throughput=result.throughput
        )
        for _, result, row in each_result(runs)
    ]
    columns = [
        "example",
        "states",
        "throughput",
        "slot",
        "share",
        "tx",
        "rx",
        "tx_pattern",
        "capacity",
    ]
    write_csv(csv, pd.concat(parts)[columns])


def fig2(graphs: Path, csv: Path) -> None:
    """Whether each pair of state-links conflicts, for the links toward the destination."""
    rows = []
    for path in members(graphs):
        graph, scenario = load_graph(path.with_suffix(".npz")), load_scenario(scenario_beside(path))
        graph = graph.subgraph(Network.of(scenario, graph).useful_vertices())
        names = [
            graph.node_ids[i] + graph.node_ids[j] + (str(state + 1) if graph.tx_stride > 1 else "")
            for i, j, state in zip(graph.tx, graph.rx, graph.tx_state, strict=True)
        ]
        rows += [
            (path.stem, names[a], names[b], bool(conflict_in(graph, np.array([a, b]))))
            for a, b in combinations(range(graph.vertices), 2)
        ]
    write_csv(csv, pd.DataFrame(rows, columns=["antenna", "state_link", "other", "conflict"]))


def fig3(patterns: Path, csv: Path) -> None:
    """The gain of each state in each direction, in long form."""
    antenna = load_patterns({"patterns": patterns})
    index = pd.MultiIndex.from_product(
        [antenna.names, antenna.azimuth_deg], names=["state", "azimuth_deg"]
    )
    write_csv(csv, pd.DataFrame({"gain_dbi": antenna.gain_dbi.ravel()}, index).reset_index())


def fig4(runs: list[Path], csv: Path) -> None:
    """The case study's schedule, with its slots numbered as they are drawn."""
    [(_, result, _)] = each_result(runs)
    ranked = result.model_copy(update={"schedule": tuple(ranked_slots(result))}).schedule_table()
    write_csv(csv, ranked.assign(slot=ranked.slot + 1))


def fig5(runs: list[Path], csv: Path) -> None:
    write_csv(csv, with_ratio(collect(runs), "redopt")[["sessions", *SWEEP]])


def fig6(runs: list[Path], csv: Path) -> None:
    write_csv(csv, with_ratio(collect_with_sizes(runs), "redopt")[["states", *SWEEP, "vertices"]])


def fig7(runs: list[Path], csv: Path, labels: dict[str, dict[str, Any]]) -> None:
    table = with_labels(with_ratio(collect(runs), "exact"), labels)
    columns = ["panel", "states", "side_m", "nodes", *SWEEP, "hops", "upper_bound", "gap"]
    write_csv(csv, table.reindex(columns=columns).astype({"side_m": "Int64"}))


def fig8(runs: list[Path], csv: Path) -> None:
    """Each run's history. The figure shows its end."""
    table = histories(runs).astype({"scenario": int}).sort_values("scenario", kind="stable")
    first = ["scenario", "draw", "formulation", "algorithm", "status"]
    write_csv(csv, table[[*first, *table.columns.drop(first)]])
