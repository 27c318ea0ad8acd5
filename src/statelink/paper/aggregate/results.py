"""Results and graph sizes as tidy tables."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from statelink.files.export import write_csv
from statelink.paper.folders import members, read_json, scenario_beside
from statelink.result.load import load_result
from statelink.result.model import Result

SCENARIO = ["batch", "scenario"]
RISE = 1 + 1e-5


def each_result(runs: Iterable[Path]) -> Iterator[tuple[Path, Result, dict[str, Any]]]:
    """Each result of some runs, with its path and a row that describes it."""
    for run in runs:
        for path in members(run):
            result, document = load_result(path), read_json(scenario_beside(path))
            scenario, _, variant = path.stem.partition("_")
            carried = sum(flow.rate for flow in result.flows)
            row = {
                "batch": run.parent.name,
                "run": run.name,
                "scenario": int(scenario) if scenario.isdecimal() else scenario,
                "variant": variant,
                "nodes": len(document["nodes"]),
                "sessions": len(result.sessions),
                "states": document["antenna"].get("states"),
                "algorithm": result.algorithm,
                "formulation": result.settings.get("formulation"),
                "k": result.settings.get("k"),
                "status": result.status,
                "throughput": result.throughput,
                "upper_bound": result.upper_bound,
                "gap": result.gap,
                "hops": carried / result.throughput if result.throughput else None,
                "cpu_seconds": result.stats.cpu_seconds,
                "iterations": result.stats.iterations,
            }
            yield path, result, row


def collect(runs: Iterable[Path]) -> pd.DataFrame:
    """One row per result."""
    return pd.DataFrame(row for _, _, row in each_result(runs))


def with_labels(table: pd.DataFrame, labels: dict[str, dict[str, Any]]) -> pd.DataFrame:
    """Add what the plan says of each row's batch, such as its point in a sweep."""
    return table.join(pd.DataFrame.from_dict(labels, orient="index"), on="batch")


def with_ratio(table: pd.DataFrame, optimal: str) -> pd.DataFrame:
    """Add each scenario's `optimum`, from the algorithm `optimal`, and each row's ratio to it.

    Where the optimum was not proved its bound stands in, so that no ratio is overstated.
    """
    best = table[table.algorithm == optimal]
    optimum = best.throughput.where(best.status == "optimal", best.upper_bound)
    table = table.merge(best[SCENARIO].assign(optimum=optimum), on=SCENARIO)
    return table.assign(ratio=table.throughput / table.optimum)


def collect_with_sizes(runs: Iterable[Path]) -> pd.DataFrame:
    """`collect`, with the size of the graph that each result was found on."""
    rows = []
    for path, result, row in each_result(runs):
        graphs = f"pruned-k{row['k']}" if result.algorithm == "cph" else "graphs"
        size = read_json(path.parents[1] / graphs / path.name)
        rows.append(row | {"vertices": size["vertices"], "edges": size["edges"]})
    return pd.DataFrame(rows)


def histories(runs: list[Path]) -> pd.DataFrame:
    """The rounds that raised each result's value, and the last, beside the optimum from `exact`.

    `idle_rounds` counts the columns that were added in vain before the first rise.
    """
    exact = with_ratio(collect(run for run in runs if run.name == "exact"), "exact")
    optimum, parts = exact.set_index("scenario").optimum, []
    for _, result, row in each_result(run for run in runs if run.name != "exact"):
        history, initial = result.history_table(), result.stats.initial_value
        pruned = history.iteration[history.upper_bound.isna()]  # CPH's rounds bound nothing
        history["value"] = history.value.cummax()
        history["final"] = history.index == history.index[-1]
        parts.append(
            history[history.final | ~(history.value.diff() <= 0)].assign(
                scenario=row["variant"],
                draw=row["scenario"],
                **{key: row[key] for key in ("algorithm", "formulation", "status")},
                initial_value=initial,
                budget_cpu_seconds=result.settings["time_limit"],
                optimum=optimum[row["scenario"]],
                solver=result.settings["solver"],
                cph_rounds=max(pruned, default=0),
                idle_rounds=max((history.value <= (initial or 0.0) * RISE).sum() - 1, 0),
            )
        )
    return pd.concat(parts)


def join_tables(tables: list[Path], csv: Path) -> None:
    write_csv(csv, pd.concat(map(pd.read_csv, tables)))
