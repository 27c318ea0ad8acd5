"""Single measurements. Each runs in a new process, so that its peak memory is its own."""

from __future__ import annotations

import os
import resource
import subprocess
import sys
import tempfile
import tracemalloc
import warnings
from dataclasses import asdict
from pathlib import Path
from typing import Any

from printed import solve_printed
from suite import CASES, REGION_SECONDS, AnyNetwork, RandomNetwork, region_scenario

import statelink
from statelink import InputWarning
from statelink.clock import Clock
from statelink.graph.build import build_graph
from statelink.result.model import Result
from statelink.solver.options import Options
from statelink.solver.solve import solve_scenario
from statelink.verification import verify

VERIFY_SECONDS = 120  # or twice the solve's limit, if that is more

Row = dict[str, Any]


def solve(network: AnyNetwork, algorithm: str, cap: float, gap: float, verified: bool) -> Row:
    """Time a solve, from the loaded scenario to the result; the graph's building counts."""
    warnings.simplefilter("ignore", InputWarning)  # of nodes that no route reaches
    scenario = network.scenario()
    if algorithm == "printed":
        result = solve_printed(scenario, cap)
    else:
        options = Options.model_validate({"algorithm": algorithm, "time_limit": cap, "gap": gap})
        result = solve_scenario(scenario, options)
    row = asdict(network) | {
        "algorithm": algorithm,
        "status": result.status,
        "cpu_seconds": result.stats.cpu_seconds,
        "first_level_seconds": _first_level_seconds(result, gap),
        "cap_seconds": cap,
        "peak_mb": peak_mb(),
        "iterations": result.stats.iterations,
        "value": result.value,
        "proved_gap": result.gap,
        "levels": len(result.levels),
        "result_kb": len(result.to_json()) / 1000,
        "serves_all": all(session.rate > 0 for session in result.sessions if session.reachable),
    }
    if verified:
        clock = Clock()
        outcome = verify(scenario, result, max(VERIFY_SECONDS, 2 * cap))
        verdict = "failed" if outcome.failures else "partly" if outcome.unchecked else "passed"
        row |= {"verify": verdict, "verify_seconds": clock.elapsed}
    return row


def _first_level_seconds(result: Result, gap: float) -> float:
    """When the objective's own value was first proved to the gap, or else the whole time."""
    proved = (s for s in result.history if s.upper_bound and s.value >= (1 - gap) * s.upper_bound)
    return next((step.cpu_seconds for step in proved), result.stats.cpu_seconds)


def region(shadowing_seed: int) -> Row:
    scenario, clock = region_scenario(shadowing_seed), Clock()
    found = statelink.rate_region(scenario, time_limit=REGION_SECONDS + 15)
    met = found.proved and clock.elapsed <= REGION_SECONDS
    return {
        "Shadowing seed": shadowing_seed,
        "Target": f"proved in {REGION_SECONDS} s",
        "Met": "yes" if met else "**no**",
        "Corners": len(found.corners),
        "CPU s": round(clock.elapsed, 2),
    }


def outages(network: AnyNetwork) -> Row:
    scenario, clock = network.scenario(), Clock()
    table = statelink.outages(scenario).table
    sizes = {"Sites": len(scenario.sites), "Outages": len(table), "Proved": int(table.proved.sum())}
    return sizes | {"CPU s": round(clock.elapsed, 1), "Peak MB": round(peak_mb())}


def graph(nodes: int) -> Row:
    """Time the conflict graph's building, then build it again to trace its memory."""
    scenario = RandomNetwork(nodes=nodes, states=20, spread=True).scenario()
    clock = Clock()
    vertices = build_graph(scenario).vertices
    seconds = clock.elapsed
    tracemalloc.start()
    build_graph(scenario)
    peak = tracemalloc.get_traced_memory()[1]
    return {"nodes": nodes, "state_links": vertices, "cpu_seconds": seconds, "peak_mb": peak / 1e6}


def whole_command() -> float:
    """CPU seconds of `statelink solve` on 20 nodes and 100 states, start-up included."""
    return _command_seconds("solve", CASES / "paper-100-states.yaml")


def first_answer(scenario: Path) -> Row:
    """CPU seconds of `statelink solve` and `verify` together, before and after compiling."""
    row: Row = {"Scenario": scenario.name}
    with tempfile.TemporaryDirectory() as folder:
        result = Path(folder, "result.json")
        for run, at_once in (("Nothing compiled", "0"), ("Compiling", "1"), ("Compiled", "0")):
            settings = {"NUMBA_CACHE_DIR": folder, "STATELINK_COMPILE": at_once}
            seconds = _command_seconds("solve", scenario, "-o", result, **settings)
            row[run] = round(seconds + _command_seconds("verify", scenario, result, **settings), 1)
    return row


def _command_seconds(*arguments: object, **settings: str) -> float:
    """Only this child is counted, although a worker of the pool may end while it runs."""
    command = [sys.executable, "-m", "statelink", *map(str, arguments)]
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL, env=os.environ | settings)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise subprocess.CalledProcessError(child.returncode, command)
    return usage.ru_utime + usage.ru_stime


def peak_mb() -> float:
    """The larger of this process's peak and its largest child's."""
    unit = 1 if sys.platform == "darwin" else 1024
    both = (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    return max(resource.getrusage(who).ru_maxrss for who in both) * unit / 1e6
