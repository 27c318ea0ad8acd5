"""Random networks, as in section V-A of the paper."""

from __future__ import annotations

from typing import Any

import numpy as np
from pydantic import Field

from statelink.errors import InputError
from statelink.files.validation import StrictModel, as_plain, validate
from statelink.graph.build import build_graph
from statelink.graph.links import reachable
from statelink.scenario.limits import MAX_NODES, MAX_SESSIONS
from statelink.scenario.load import load_scenario
from statelink.scenario.model import Scenario
from statelink.scenario.parts import Session

MOST_LAYOUTS = 20
MOST_PAIRS_IN_VAIN = 2000  # in a row


class _Request(StrictModel):
    seed: int = Field(ge=0)
    nodes: int = Field(ge=2, le=MAX_NODES)
    side_m: float = Field(gt=0, le=1e9)
    sessions: int = Field(default=1, ge=1, le=MAX_SESSIONS)


def random_scenario(
    seed: int, nodes: int = 20, side_m: float = 60, sessions: Any = 2, **scenario_keys: Any
) -> Scenario:
    """A network of the paper's kind: nodes "1", "2", ... at random in a square of `side_m` metres.

    `sessions` is a number of different random pairs that have a route, or the sessions as a
    scenario gives them. A layout with too few such pairs is drawn again. Other keywords are keys
    of the scenario format, such as `antenna={"states": 20}`. Equal arguments give equal networks.
    """
    counted = isinstance(as_plain(sessions), int | float)
    given = {"seed": seed, "nodes": nodes, "side_m": side_m, "sessions": sessions if counted else 1}
    asked = validate(_Request, given, "random_scenario")
    rng = np.random.default_rng(asked.seed)
    for _ in range(MOST_LAYOUTS):
        layout = {"nodes": random_nodes(rng, asked.nodes, asked.side_m), **scenario_keys}
        scenario = load_scenario(layout | {"sessions": [(1, 2)] if counted else sessions})
        if not counted:
            return scenario
        if pairs := _routed_pairs(rng, scenario, asked.sessions):
            return scenario.replace({"sessions": pairs})
    raise InputError(
        f"random_scenario: none of {MOST_LAYOUTS} layouts of {asked.nodes} nodes in a "
        f"{asked.side_m:g} m square had {asked.sessions} pairs with a route; "
        "ask for fewer sessions, a smaller square or more power"
    )


def _routed_pairs(rng: np.random.Generator, scenario: Scenario, count: int) -> list[list[int]]:
    graph, in_vain = build_graph(scenario), 0
    pairs: dict[tuple[int, int], None] = {}
    while len(pairs) < count:
        a, b = rng.integers(graph.nodes, size=2).tolist()
        if a != b and (a, b) not in pairs and reachable(graph, Session(a, (b,))):
            pairs[a, b], in_vain = None, 0
        elif (in_vain := in_vain + 1) > MOST_PAIRS_IN_VAIN:
            return []
    return [[a + 1, b + 1] for a, b in pairs]


def random_nodes(rng: np.random.Generator, count: int, side_m: float) -> list[dict[str, object]]:
    """Nodes "1" to "count", uniform in a square, each antenna turned by a uniform angle."""
    draws = rng.random((count, 3)) * (side_m, side_m, 360.0)
    return [
        {"id": str(i), "x": x, "y": y, "orientation_deg": turn}
        for i, (x, y, turn) in enumerate(draws.round(2).tolist(), start=1)
    ]
