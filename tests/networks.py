"""Seeded random scenarios for the solver's tests."""

import json
from pathlib import Path

import numpy as np

from statelink.graph.build import build_graph
from statelink.graph.routes import reachable
from statelink.scenario.generate import random_nodes
from statelink.scenario.load import load_scenario
from statelink.scenario.model import Session

CASES = Path(__file__).parent / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text())
PATTERNS = str(CASES / "patterns.csv")

# Nodes, side and antenna that keep the maximal independent sets few enough to list.
SMALL = [
    (9, 70, {"patterns": PATTERNS, "states": 3}),
    (12, 75, {"patterns": "omni"}),
    (7, 75, {"patterns": PATTERNS, "states": 2, "receive": "same"}),
    (7, 48, {"patterns": "omni", "channels": 2}),
    (7, 48, {"patterns": "omni", "polarizations_deg": [0, 80]}),
    (6, 55, {"patterns": PATTERNS, "states": 2, "channels": 2}),
]


def random_data(seed, nodes, side, antenna, sessions=2, **extra):
    """A scenario dictionary whose sessions all have a route."""
    rng = np.random.default_rng([seed, nodes])
    while True:
        data = {"nodes": random_nodes(rng, nodes, side), "antenna": antenna, **extra}
        pairs = [rng.choice(nodes, 2, replace=False).tolist() for _ in range(8 * sessions)]
        listed = [{"source": str(i + 1), "destination": str(j + 1)} for i, j in pairs]
        graph = build_graph(load_scenario({**data, "sessions": listed}))
        routed = [reachable(graph, Session(i, (j,))) for i, j in pairs]
        if sum(routed) >= 5 * sessions:
            usable = [entry for entry, ok in zip(listed, routed, strict=True) if ok]
            return {**data, "sessions": usable[:sessions]}


def small_data(seed, sessions=2):
    return random_data(seed, *SMALL[seed % len(SMALL)], sessions)


def line(*xs, **extra):
    """Omnidirectional nodes a, b, c, ... on the x axis, with a session from first to last."""
    nodes = [{"id": chr(ord("a") + k), "x": x, "y": 0} for k, x in enumerate(xs)]
    session = {"source": "a", "destination": nodes[-1]["id"]}
    return {"nodes": nodes, "sessions": [session], "antenna": {"patterns": "omni"}, **extra}
