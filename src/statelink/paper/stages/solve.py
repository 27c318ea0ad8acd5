"""One algorithm on every scenario of a batch."""

from __future__ import annotations

from pathlib import Path

from statelink.graph.store import load_graph
from statelink.paper.folders import filling, read_json
from statelink.paper.stages.reading import each_scenario
from statelink.random_networks import random_scenario
from statelink.result.load import load_result
from statelink.result.model import Result
from statelink.slots.models import model_of
from statelink.solver.options import Options
from statelink.solver.solve import solve_scenario


def compile_solver(compiled: Path) -> None:
    """Solve one network that needs a search, and leave a mark that Numba's cache is filled."""
    solve_scenario(random_scenario(1, sessions=6, antenna={"states": 5}))
    compiled.touch()


def solve(
    scenarios: Path,
    results: Path,
    options: Options,
    graphs: Path | None = None,
    pruned: Path | None = None,
    start: Path | None = None,
) -> None:
    """Write a result per scenario.

    CPH takes its graphs from `pruned`, and RedOpt takes CPH's results from `start`. A result's CPU
    time and rounds include those of that earlier stage.
    """
    if options.algorithm == "redopt" and not start:
        import networkx  # noqa: F401  # or the first scenario's time would include this
    with filling(results) as folder:
        for path, scenario in each_scenario(scenarios):
            model = None
            if graphs and not scenario.radio.traits.adds_up:  # a graph file holds no powers
                model = model_of(scenario, graph=load_graph(graphs / f"{path.stem}.npz"))
            small = load_graph(pruned / f"{path.stem}.npz") if pruned else None
            first = load_result(start / path.name) if start else None
            result = solve_scenario(scenario, options, model=model, pruned=small, start=first)
            finished(path.stem, result)
            if pruned:
                result = _after(result, read_json(pruned / path.name)["cpu_seconds"], 0)
            if first:
                result = _after(result, first.stats.cpu_seconds, first.stats.iterations)
            result.save(folder / path.name)


def _after(result: Result, cpu_seconds: float, rounds: int) -> Result:
    """The result with an earlier stage's work added to its own."""
    seconds, rounds = result.stats.cpu_seconds + cpu_seconds, result.stats.iterations + rounds
    stats = result.stats.model_copy(update={"cpu_seconds": seconds, "iterations": rounds})
    return result.model_copy(update={"stats": stats})


def finished(name: str, result: Result) -> Result:
    """Log a result. Ctrl-C fails the job, so that no interrupted result is kept as finished."""
    if result.status == "interrupted":
        raise KeyboardInterrupt
    print(
        f"{name}: {result.value:.6f}, {result.status}, {result.stats.cpu_seconds:.2f} s", flush=True
    )
    return result
