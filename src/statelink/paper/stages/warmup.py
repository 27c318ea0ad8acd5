"""Compiling the verifier's search once, before the checks would all do so at the same time."""

from __future__ import annotations

from pathlib import Path

from statelink.paper.stages.topology import Stream
from statelink.solver.solve import solve_scenario
from statelink.verification import verify


def compile_verifier(compiled: Path) -> None:
    """Verify one network whose bound needs a search, and leave a mark that this is done."""
    draw = next(Stream(1, "warm-up", 20, 60, 4, {"states": 5}, {}).draws(1))
    verify(draw.scenario, solve_scenario(draw.scenario))
    compiled.touch()
