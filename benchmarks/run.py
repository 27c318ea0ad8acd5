"""`make bench`: time every algorithm on seeded networks, into benchmarks/results/."""

from __future__ import annotations

import argparse
import multiprocessing
import os
import statistics
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import measure
import pandas as pd
import peer
import present
import replays
import schedulers
import suite

from statelink.files.atomic import write_text
from statelink.files.export import write_csv
from statelink.plots.style import save_figure

RESULTS = Path(__file__).parent / "results"
FIRST_SCENARIOS = [
    Path(__file__).parents[1] / name
    for name in (
        "src/statelink/cli/starter/scenario.yaml",
        "examples/provider/provider.yaml",
        "tests/cases/paper-100-states.yaml",
        "examples/town/town.yaml",
    )
]
PARTS = (
    *suite.TARGETS,
    "outages",
    "regions",
    "schedulers",
    "peer",
    "ns3",
    "limits",
    "first",
    "algorithms",
    "growth",
    "graphs",
)

Job = tuple[suite.AnyNetwork, str, float, float, bool]  # the arguments of `measure.solve`


def solve_all(pool: ProcessPoolExecutor, group: str, jobs: list[Job]) -> list[measure.Row]:
    rows = [row | {"group": group} for row in pool.map(measure.solve, *zip(*jobs, strict=True))]
    slowest = max(row["cpu_seconds"] for row in rows)
    print(f"{group}: {len(rows)} solves, the slowest {slowest:.2f} s", file=sys.stderr)
    return rows


def time_targets(pool: ProcessPoolExecutor, targets: list[suite.Target]) -> list[measure.Row]:
    jobs: list[Job] = [
        (network, "exact", target.cap, target.gap or 0.0, True)
        for target in targets
        for network in target.networks
    ]
    rows = solve_all(pool, "targets", jobs[::-1])[::-1]  # the longest come last, and start first
    groups = [target.work for target in targets for _ in target.networks]
    return [row | {"group": group} for row, group in zip(rows, groups, strict=True)]


def time_comparison(pool: ProcessPoolExecutor) -> list[measure.Row]:
    networks, cap = suite.HEADLINE.networks[: suite.HEADLINE_COMPARED], suite.HEADLINE_CAP_SECONDS
    jobs: list[Job] = [(n, name, cap, 0.0, False) for name in present.NAMES for n in networks]
    return solve_all(pool, "comparison", jobs)


def time_limits(pool: ProcessPoolExecutor) -> list[measure.Row]:
    cap, names = suite.LIMIT_SECONDS, ("exact", "redopt")
    return solve_all(pool, "limit", [(n, a, cap, 0.0, True) for a in names for n in suite.LIMITED])


def time_growth(pool: ProcessPoolExecutor) -> list[measure.Row]:
    """An algorithm leaves a sweep after the first point at which it finishes no network."""
    rows = []
    for key, points in suite.GROWTH.items():
        running = list(present.NAMES)
        for point in points:
            networks, cap = suite.several(suite.GROWTH_NETWORKS, point), suite.GROWTH_CAP_SECONDS
            new = solve_all(pool, key, [(n, a, cap, 0.0, False) for a in running for n in networks])
            finished = {row["algorithm"] for row in new if row["status"] != "time_limit"}
            rows, running = rows + new, [name for name in running if name in finished]
    return rows


def run_part(pool: ProcessPoolExecutor, part: str) -> tuple[list[measure.Row], str]:
    """The part's measurements, and its summary."""
    if part in suite.TARGETS:
        rows = time_targets(pool, suite.TARGETS[part])
        return rows, present.targets_table(suite.TARGETS[part], pd.DataFrame(rows))
    if part == "outages":
        return (rows := list(pool.map(measure.outages, suite.OUTAGES))), present.markdown(rows)
    if part == "regions":
        return (rows := list(pool.map(measure.region, suite.REGION_SEEDS))), present.markdown(rows)
    if part == "schedulers":
        return schedulers.run_part(pool)
    if part == "ns3":
        return replays.run_part(pool)
    if part == "limits":
        command = statistics.median(measure.whole_command() for _ in range(5))
        line = f"The whole `statelink solve` command on 100 states: {command:.2f} s (target 2 s).\n"
        return (rows := time_limits(pool)), line + present.limits_line(pd.DataFrame(rows))
    if part == "first":
        return (rows := [*map(measure.first_answer, FIRST_SCENARIOS)]), present.markdown(rows)
    if part == "algorithms":
        return (rows := time_comparison(pool)), present.comparison_table(pd.DataFrame(rows))
    if part == "growth":
        save_figure(
            present.growth_figure(pd.DataFrame(rows := time_growth(pool))), RESULTS / "growth.png"
        )
        return rows, "See growth.png.\n"
    if part == "graphs":
        rows = list(pool.map(measure.graph, suite.GRAPH_NODES))
        return rows, present.graph_table(pd.DataFrame(rows))
    python = peer.install(RESULTS / "peer-venv")
    rows = list(pool.map(peer.compare, peer.FLOORS, repeat(python)))
    return rows, present.markdown(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
    parser.add_argument("--jobs", type=int, default=1, help="solves at a time, each on one core")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"there is no part {min(unknown)!r}")
    os.environ["STATELINK_COMPILE"] = "1"
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(args.jobs, context, max_tasks_per_child=1) as pool:
        # Numba compiles on first use, which must not count toward any solve's memory.
        first = [suite.RandomNetwork(sessions=6, states=4, sinr=sinr) for sinr in (False, True)]
        solve_all(pool, "compiling", [(network, "exact", 5, 0.0, True) for network in first])
        for part in args.parts or PARTS:
            rows, summary = run_part(pool, part)
            write_csv(RESULTS / f"{part}.csv", pd.DataFrame(rows))
            write_text(RESULTS / f"{part}.md", summary)
            print(f"{part}\n\n{summary}", flush=True)


if __name__ == "__main__":
    main()
