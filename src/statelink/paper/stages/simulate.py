"""One scheduler on every scenario of a batch."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from statelink.files.export import write_csv
from statelink.graph.model import strongest_states
from statelink.paper.stages.reading import each_scenario
from statelink.result.load import load_result
from statelink.simulation.run import simulate
from statelink.simulation.schedulers import find_scheduler
from statelink.simulation.traffic import RunSettings
from statelink.slots.models import model_of


def simulate_batch(
    scenarios: Path,
    limits: Path,
    table: Path,
    scheduler: str,
    seed: int,
    slots: int,
    loads: list[float],
    load_slots: int,
) -> None:
    """Write its share of each limit, with and without state selection, and its delay by load."""
    rows, chosen = [], find_scheduler(scheduler)
    for path, scenario in each_scenario(scenarios):
        result, model = load_result(limits / path.name), model_of(scenario)
        parts = {True: None, False: model.on(strongest_states(model.graph))}
        for selects, load in [(False, None), (True, None), *((True, load) for load in loads)]:
            settings = RunSettings(load=load, slots=load_slots if load else slots, seed=seed)
            run = simulate(scenario, chosen, settings, result, parts[selects])
            print(f"{path.stem}: {run}", flush=True)
            number = int(path.stem.partition("_")[0])
            rows.append(
                (scheduler, selects, load, number, run.share, run.delay, run.messages, run.note)
            )
    columns = ["scheduler", "selection", "load", "scenario", "share", "delay", "messages", "note"]
    write_csv(table, pd.DataFrame(rows, columns=columns))
