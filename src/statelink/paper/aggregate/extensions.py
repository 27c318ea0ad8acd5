"""The data of the figures that go past the paper."""

from __future__ import annotations

from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from statelink.analysis.audit import audit
from statelink.analysis.framing import FrameSettings, build_frame
from statelink.files.export import write_csv
from statelink.paper.aggregate.results import collect, each_result, with_labels, with_ratio
from statelink.paper.folders import scenario_beside
from statelink.scenario.load import load_scenario


def fairness(runs: list[Path], csv: Path) -> None:
    """Jain's index is (Σr)² / (n·Σr²): 1 if all rates are equal, 1/n if one session has it all."""
    rows = []
    for _, result, row in each_result(runs):
        rates = np.array([session.rate for session in result.sessions])
        jain = rates.sum() ** 2 / (len(rates) * (rates**2).sum())
        rows.append(
            row | {"objective": result.objective, "jain_index": jain, "least_rate": rates.min()}
        )
    columns = ["objective", "scenario", "status", "gap", "throughput", "least_rate", "jain_index"]
    write_csv(csv, pd.DataFrame(rows)[columns])


def k_sensitivity(runs: list[Path], csv: Path) -> None:
    table = with_ratio(collect(runs), "exact").query("algorithm == 'cph'").astype({"k": int})
    write_csv(
        csv, table[["k", "scenario", "status", "throughput", "optimum", "ratio", "cpu_seconds"]]
    )


def sinr(runs: list[Path], csv: Path) -> None:
    rows = []
    for path, result, row in each_result(runs):
        scenario = load_scenario(scenario_beside(path))
        threshold, achieved = scenario.radio.interference_dbm, audit(scenario, result).throughput
        rows.append((threshold, row["scenario"], result.status, result.throughput, achieved))
    columns = ["interference_dbm", "scenario", "status", "protocol_throughput", "sinr_throughput"]
    write_csv(csv, pd.DataFrame(rows, columns=columns).sort_values(columns[:2]))


def frame(
    runs: list[Path], csv: Path, frame_slots: list[int], slot_us: float, switch_us: list[float]
) -> None:
    rows = []
    for path, result, row in each_result(runs):
        scenario = load_scenario(scenario_beside(path))
        for slots, delay in product(frame_slots, switch_us):
            asked = FrameSettings(slots=slots, slot_us=slot_us, switch_us=delay)
            built = build_frame(scenario, result, asked)
            rows.append((slots, slot_us, delay, row["scenario"], built.throughput, built.loss))
    columns = ["slots", "slot_us", "switch_us", "scenario", "throughput", "loss"]
    write_csv(csv, pd.DataFrame(rows, columns=columns).sort_values(columns[:4]))


def state_gain(runs: list[Path], csv: Path) -> None:
    table = collect(runs).rename(columns={"variant": "other_states"})
    table["patterns"] = table.batch.str.removeprefix("gain-")
    columns = ["patterns", "other_states", "scenario", "status", "throughput", "upper_bound", "gap"]
    write_csv(csv, table[columns])


def sinr_gain(runs: list[Path], csv: Path) -> None:
    """A strongest-state solve that was cut short takes the reconfigurable antenna's bound.

    `routed` says that every session has a route. Only then is a least rate that of all sessions.
    """
    table = pd.DataFrame(
        row
        | {"objective": result.objective, "value": result.value}
        | {"routed": all(session.reachable for session in result.sessions)}
        for _, result, row in each_result(runs)
    )
    restricted, solve = table.run == "exact-strongest", ["batch", "scenario", "variant"]
    above = table.join(table[~restricted].set_index(solve).upper_bound.rename("above"), on=solve)
    own = table.value.where(table.status == "heuristic", above.above)
    omni = table.batch.str.startswith("sinr-omni")
    table = table.assign(
        model=table.variant.str.removesuffix("-backoffs"),
        backoffs=table.variant.str.endswith("-backoffs"),
        antenna=np.select([omni, restricted], ["omni", "strongest"], "reconfigurable"),
        upper_bound=own.where(restricted, table.upper_bound),
    )
    keys = ["objective", "model", "backoffs", "antenna", "scenario"]
    values = ["states", "status", "routed", "throughput", "value", "upper_bound"]
    write_csv(csv, table[keys + values].sort_values(keys))


def schedulers(runs: list[Path], simulations: list[Path], csv: Path) -> None:
    """The scheduler `limit` is the best schedule of the strongest states."""
    whole, strongest = (list(each_result([run])) for run in runs)
    limits = pd.DataFrame(
        {
            "scheduler": "limit",
            "selection": False,
            "scenario": row["scenario"],
            "share": part.value / best.upper_bound,
        }
        for (_, best, row), (_, part, _) in zip(whole, strongest, strict=True)
        if best.upper_bound
    )
    write_csv(csv, pd.concat([*map(pd.read_csv, simulations), limits]))


def scaling(runs: list[Path], csv: Path, labels: dict[str, dict[str, Any]]) -> None:
    columns = ["side_m", "nodes", "scenario", "status", "throughput", "upper_bound", "gap", "hops"]
    write_csv(csv, with_labels(collect(runs), labels)[[*columns, "cpu_seconds"]])
