"""`make bench`: time every algorithm on seeded networks, into benchmarks/results/."""

from __future__ import annotations

import argparse
import multiprocessing
import os
import statistics
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import measure
import pandas as pd
import present
import suite

from statelink.files.atomic import write_text
from statelink.files.export import write_csv
from statelink.plots.style import save_figure

RESULTS = Path(__file__).parent / "results"
VERIFIED = 2  # the last networks of each target, which in Fig. 7b are the largest

Job = tuple[suite.Network, str, float, float, bool]  # the arguments of `measure.solve`


def solve_all(pool: ProcessPoolExecutor, group: str, jobs: list[Job]) -> list[measure.Row]:
    rows = [row | {"group": group} for row in pool.map(measure.solve, *zip(*jobs, strict=True))]
    slowest = max(row["cpu_seconds"] for row in rows)
    print(f"{group}: {len(rows)} solves, the slowest {slowest:.2f} s", file=sys.stderr)
    return rows


def time_targets(pool: ProcessPoolExecutor) -> list[measure.Row]:
    rows = []
    for target in suite.TARGETS:
        cap, checked = max(2 * target.seconds, 20), target.networks[-VERIFIED:]
        jobs = [(n, "exact", cap, target.gap, n in checked) for n in target.networks]
        rows += solve_all(pool, target.work, jobs)
    return rows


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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=1, help="solves at a time, each on one core")
    jobs = parser.parse_args().jobs
    command = statistics.median(measure.whole_command() for _ in range(5))
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(jobs, context, max_tasks_per_child=1) as pool:
        graphs = pd.DataFrame(pool.map(measure.graph, suite.GRAPH_NODES))
        parts = (time_targets, time_limits, time_comparison, time_growth)
        solves = pd.DataFrame([row for part in parts for row in part(pool)])
    write_csv(RESULTS / "solves.csv", solves)
    save_figure(present.growth_figure(solves), RESULTS / "growth.png")
    summary = "\n".join(
        [
            present.targets_table(solves),
            f"The whole `statelink solve` command on 100 states: {command:.2f} s (target 2 s).\n",
            present.limits_line(solves[solves.group == "limit"]),
            present.comparison_table(solves[solves.group == "comparison"]),
            present.graph_table(graphs),
        ]
    )
    write_text(RESULTS / "summary.md", summary)
    print(summary)


if __name__ == "__main__":
    main()
