"""The data that the claims are judged on. Each has a figure that shows the same numbers."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from statelink.files.export import write_csv
from statelink.graph.store import load_graph
from statelink.paper.aggregate.results import (
    collect_with_sizes,
    each_result,
    histories,
    with_labels,
)
from statelink.paper.folders import scenario_beside
from statelink.paper.stages.selection import all_active
from statelink.scenario.load import load_scenario
from statelink.solver.cph import prune_cph


def growth(runs: list[Path], csv: Path) -> None:
    """Graph sizes of the networks that every point of Fig. 6 has."""
    table = collect_with_sizes(runs)
    shared = table.groupby("scenario").states.transform("nunique") == table.states.nunique()
    table["graph"] = table.algorithm.map({"redopt": "whole", "cph": "pruned"})
    write_csv(csv, table.loc[shared, ["graph", "scenario", "states", "vertices"]])


def sample(runs: list[Path], csv: Path, labels: dict[str, dict[str, Any]]) -> None:
    """A row per network and number of states: its optimum, and that of the two smaller graphs."""
    rows = [row | {"all_active": all_active(result)} for _, result, row in each_result(runs)]
    table, keys = with_labels(pd.DataFrame(rows), labels), ["antenna", "scenario", "states"]
    wide = table[table.run == "exact"].rename(columns={"throughput": "optimum"})
    for name in ("cph", "strongest"):
        part = table[table.run.str.startswith(f"exact-{name}")].set_index(keys)
        late = (part.status == "time_limit").reindex(wide.set_index(keys).index, fill_value=False)
        wide = wide.join(part.throughput.rename(name), on=keys)
        wide.loc[late.to_numpy(), "status"] = "time_limit"
    write_csv(csv, wide[[*keys, "status", "all_active", "optimum", "cph", "strongest"]])


def rounds(runs: list[Path], csv: Path) -> None:
    """How each of Fig. 8's algorithms ends, in its scenarios and in the further networks."""
    final = histories(runs).query("final").rename(columns={"iteration": "rounds"})
    columns = [
        "draw", "algorithm", "status", "initial_value", "value", "optimum", "rounds", "cph_rounds",
        "idle_rounds", "cpu_seconds",
    ]  # fmt: skip
    sizes = pd.DataFrame(_graph_sizes([run for run in runs if run.name.startswith("redopt")]))
    write_csv(csv, final[columns].merge(sizes, on="draw").sort_values(["draw", "algorithm"]))


def _graph_sizes(redopt: list[Path]) -> Iterator[dict[str, int]]:
    """RedOpt's result does not state the size of CPH's graph, so the graph is pruned again."""
    for path, _, row in each_result(redopt):
        graph = load_graph(path.parents[1] / "graphs" / f"{path.stem}.npz")
        small = prune_cph(graph, load_scenario(scenario_beside(path)).sessions, row["k"])
        sizes = {"vertices": graph.vertices, "pruned_vertices": small.vertices}
        yield {"draw": row["scenario"], **sizes}
