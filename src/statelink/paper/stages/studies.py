"""A study: the user's own scenario, solved and verified for each value of one key."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from statelink.errors import SolverError
from statelink.paper.keys import load_varied
from statelink.paper.stages.solve import finished
from statelink.solver.options import Options
from statelink.solver.solve import solve_scenario
from statelink.verification import verify


def solve_point(
    result: Path,
    scenario: str | dict[str, Any],
    key: str,
    values: list[object],
    options: Options,
    verify_cpu_seconds: float,
) -> None:
    """Solve at one value, and fail if the result does not verify."""
    [value] = values  # in a list, so that the word "1" stays apart from the number
    varied = load_varied(scenario, key, value)
    solved = finished(f"{key} = {value}", solve_scenario(varied, options))
    outcome = verify(varied, solved, verify_cpu_seconds)
    if not outcome.ok:
        raise SolverError("\n".join(["verification failed:", *outcome.failures]))
    for doubt in outcome.unchecked:
        print(f"not checked: {doubt}")
    solved.save(result)
