"""Checking every result of a batch, and listing the values that any correct run must repeat."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import permutations
from pathlib import Path

from statelink.errors import SolverError
from statelink.paper.folders import members, read_json, write_json
from statelink.paper.stages.reading import each_scenario
from statelink.paper.stages.reference_keys import reference_key
from statelink.result.load import load_result
from statelink.result.model import Result
from statelink.verification import verify

AGREEMENT = 1e-5  # relative


def verify_batch(
    scenarios: Path, runs: list[Path], sizes: list[Path], verified: Path, cpu_seconds: float
) -> None:
    """Fail if a result is wrong, or if two results for one scenario contradict each other."""
    failures, unchecked, cut_short, values = [], [], [], []
    count = sum(len(members(run)) for run in runs)
    for path, scenario in each_scenario(scenarios):
        name, key = f"{scenarios.parent.name}/{path.stem}", reference_key(scenario)
        results = {run: load_result(run / path.name) for run in runs}
        for run, result in results.items():
            outcome = verify(scenario, result, cpu_seconds)
            failures += [f"{run / path.name}: {failure}" for failure in outcome.failures]
            unchecked += [f"{name}, {run.name}: {doubt}" for doubt in outcome.unchecked[:1]]
            cut_short += [f"{name}, {run.name}"] if result.status == "time_limit" else []
        failures += [f"{path}: {text}" for text in disagreements(results)]
        quantities = dict(_unique_values(results))
        for folder in sizes:
            size = read_json(folder / path.name)
            quantities |= {
                f"{folder.name} {key}": size[key]
                for key in ("vertices", "edges")
                if size[key] is not None
            }
        values += [
            {"scenario": name, "digest": key, "quantity": quantity, "value": value}
            for quantity, value in quantities.items()
        ]
    if failures:
        raise SolverError("\n".join(["verification failed:", *failures]))
    write_json(
        verified,
        {"results": count, "unchecked": unchecked, "cut_short": cut_short, "values": values},
    )


def disagreements(results: dict[Path, Result]) -> Iterator[str]:
    """No value may pass another run's bound, so two proved optima must be equal."""
    for (run, result), (other, bounding) in permutations(results.items(), 2):
        bound = bounding.upper_bound
        if bound is not None and result.value > bound + AGREEMENT * max(abs(bound), 1.0):
            yield (
                f"{run.name} and {other.name} disagree: the value {result.value:.6f} "
                f"is above the bound {bound:.6f}"
            )


def _unique_values(results: dict[Path, Result]) -> Iterator[tuple[str, float]]:
    """Optima, of the whole graph or a pruned one. Routes, hops and times may differ among runs."""
    for run, result in results.items():
        if result.status == "optimal":
            yield "optimum", result.value
        elif result.status == "heuristic" and result.algorithm == "exact":
            yield run.name.removeprefix("exact-"), result.value
        elif result.status == "heuristic":
            k = f"-k{result.settings['k']}" if result.algorithm == "cph" else ""
            yield f"{result.algorithm}{k}", result.value
