"""The simulator's part of the benchmark: each scheduler's share of the limit, and its speed."""

from __future__ import annotations

import warnings
from concurrent.futures import Executor, wait
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from deployments import Mesh
from measure import Row, peak_mb
from present import markdown
from suite import AnyNetwork, RandomNetwork, several

from statelink import InputWarning
from statelink.clock import Clock
from statelink.simulation.run import simulate
from statelink.simulation.schedulers import BUILT_IN, find_scheduler
from statelink.simulation.traffic import RunSettings

SLOTS = 100_000
TIMINGS = 3  # of a run that has a target for its speed; the quickest counts
OWN = "NumPy greedy"
QUICK = BUILT_IN[1:]


class Study(NamedTuple):
    work: str
    networks: list[AnyNetwork]
    schedulers: tuple[str, ...]
    mean: float  # of reaim's shares, at least
    least: float
    speeds: dict[str, int]  # slots in a CPU second, at least, on the median network


def _paper(**keys: Any) -> list[AnyNetwork]:
    return several(10, RandomNetwork(sessions=6, objective="max-min", **keys))


STUDIES = [
    Study(
        "20 nodes, 20 states",
        _paper(states=20),
        (*BUILT_IN, OWN),
        0.95,
        0.9,
        {"reaim": 50_000, OWN: 20_000},
    ),
    Study("20 nodes, 40 states", _paper(states=40), QUICK, 0.95, 0.9, {}),
    Study("50 nodes to a gateway", several(5, Mesh(50)), QUICK, 0.93, 0.93, {}),
    Study("110 nodes to a gateway", several(3, Mesh(110)), QUICK, 0.93, 0.93, {"reaim": 10_000}),
    Study("20 nodes, 4 states, SINR", _paper(states=4, sinr=True), QUICK, 0.9, 0.9, {}),
]


def numpy_greedy(network: Any) -> Any:
    def choose(weights: np.ndarray) -> list[int]:
        slot = []
        while weights[k := weights.argmax()] > 0:
            slot.append(k)
            weights[network.conflicts(k)] = weights[k] = 0
        return slot

    return choose


def measure(network: AnyNetwork, names: list[str], timings: int, slots: int = SLOTS) -> list[Row]:
    """A time is from the loaded scenario and its result to the outcome, so the set-up counts."""
    warnings.simplefilter("ignore", InputWarning)
    scenario, rows = network.scenario(), []
    result = simulate(scenario, find_scheduler("reaim"), RunSettings(slots=1)).result
    for name in names:
        scheduler, seconds = find_scheduler(numpy_greedy if name == OWN else name), []
        for _ in range(timings):
            clock = Clock()
            run = simulate(scenario, scheduler, RunSettings(slots=slots), result)
            seconds.append(clock.elapsed)
        figures = {"scheduler": name, "slots": slots, "share": run.share, "gap": result.gap}
        figures |= {"messages": run.messages, "note": run.note, "speed": slots / min(seconds)}
        rows.append(asdict(network) | figures | {"peak_mb": peak_mb()})
    return rows


def run_part(pool: Executor) -> tuple[list[Row], str]:
    """Runs with a target for their speed have the machine to themselves, whatever `--jobs` is."""
    jobs = []
    for timed in (True, False):
        for study in STUDIES:
            names = [name for name in study.schedulers if (name in study.speeds) == timed]
            for network in study.networks if names else ():
                job = pool.submit(measure, network, names, TIMINGS if timed else 1)
                jobs.append((study, job))
                if timed:
                    wait([job])
    rows = [row | {"work": study.work} for study, job in jobs for row in job.result()]
    runs, first = pd.DataFrame(rows), STUDIES[0].networks[0]
    lengths = [pool.submit(measure, first, ["reaim"], 1, n * SLOTS) for n in (1, 30)]
    short, long = (job.result()[0] for job in lengths)
    table = [_row(study, name, runs) for study in STUDIES for name in study.schedulers]
    return rows, markdown(table) + (
        f"\nThe largest gap of a limit is {runs.gap.max():.2%}. Peak memory is "
        f"{short['peak_mb']:.0f} MB after {short['slots']:,} slots, and "
        f"{long['peak_mb']:.0f} MB after {long['slots']:,}.\n"
    )


def _row(study: Study, name: str, runs: pd.DataFrame) -> dict[str, object]:
    runs, met = runs[(runs.work == study.work) & (runs.scheduler == name)], {}
    if name == "reaim":
        met[f"mean {study.mean:.0%}"] = runs.share.mean() >= study.mean
        met[f"least {study.least:.0%}"] = runs.share.min() >= study.least
    if name in study.speeds:
        met[f"{study.speeds[name]:,} slots"] = runs.speed.median() >= study.speeds[name]
    return {
        "Work": f"{study.work} ({len(runs)})" if name == study.schedulers[0] else "",
        "Scheduler": name,
        "Mean share": f"{runs.share.mean():.1%}",
        "Least": f"{runs.share.min():.1%}",
        "Messages": "" if runs.messages.isna().all() else f"{runs.messages.mean():.1f}",
        "Median slots a CPU s": f"{round(runs.speed.median(), -2):,.0f}",
        "Slowest": f"{round(runs.speed.min(), -2):,.0f}",
        "Targets": ", ".join(met),
        "Met": "" if not met else "yes" if all(met.values()) else "**no**",
    }
