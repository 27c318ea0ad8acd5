"""Seeded random scenarios for the solver's tests."""

import itertools
import json
import warnings
from pathlib import Path

import numpy as np

from statelink.errors import InputWarning
from statelink.graph.build import build_graph
from statelink.graph.links import reachable
from statelink.random_networks import random_nodes
from statelink.scenario.load import load_scenario
from statelink.scenario.parts import Session
from statelink.verification.topology import Topology

CASES = Path(__file__).parent / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text())
PATTERNS = str(CASES / "patterns.csv")
RATE_TABLE = [{"snr_db": 2 + 4 * k, "rate": 0.43 * (1 + 2 * k)} for k in range(9)]
WIFI = {
    "tx_power_dbm": 16, "frequency_mhz": 5180, "bandwidth_mhz": 20, "path_loss_exponent": 3,
    "noise_dbm": -94, "detection_dbm": -82, "interference_dbm": -90,
}  # fmt: skip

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


def varied_data(seed, nodes, sessions, decades=0.5):
    """Any objective and model, with any of the options. Weights lie within so many decades of 1."""
    rng = np.random.default_rng([seed, 1])

    def maybe(chance, **keys):
        return keys if rng.random() < chance else {}

    radio = {
        **maybe(0.4, noise_dbm=-75, rate_table=RATE_TABLE),
        **maybe(0.25 if nodes < 10 else 0, interference="sinr"),
        **maybe(0.2, power_backoffs_db=[0, 6]),
        **maybe(0.2, delivery_probability=10 ** rng.uniform(-4 * decades, 0)),
    }
    radio |= {"margin_db": 3.5} if seed % 5 == 1 else {}
    antenna = SMALL[rng.integers(len(SMALL))][2]
    data = random_data(seed, nodes, 17 * nodes**0.5, antenna, sessions, radio=radio)
    ids, unit = [node["id"] for node in data["nodes"]], radio.get("delivery_probability", 1)
    spread, limited, hub = rng.choice([0, decades]), rng.random() < 0.4, rng.random() < 0.4
    for session in data["sessions"]:
        session["weight"] = 10 ** rng.uniform(-spread, spread)
        session |= maybe(0.3 * limited, min_rate=unit * rng.uniform(0.001, 0.1) / sessions)
        session |= maybe(0.3 * limited, max_rate=unit * rng.uniform(0.2, 8) / sessions)
        if hub and ids[0] not in (session["source"], session["destination"]):
            session["source" if rng.random() < 0.3 else "destination"] = ids[0]
            session.pop("min_rate", None)  # it may have lost its route
        elif (other := str(rng.choice(ids))) != session["source"]:
            session |= maybe(0.15, destination=[session["destination"], other])
    return data | {"objective": ("sum", "max-min", "max-min", "proportional")[rng.integers(4)]}


def built_data(seed, sites, sessions=3, decades=0.5):
    """Sites with up to three radios, under any objective and model, with any of their keys.

    Every session has a route.
    """
    rng = np.random.default_rng([seed, 2])

    def maybe(chance, **keys):
        return keys if rng.random() < chance else {}

    def some(names, count):
        return rng.choice(names, count, replace=False).tolist()

    spots = random_nodes(rng, sites, (rng.choice([12, 18]) if sites < 10 else 15) * sites**0.5)
    names, known = [f"s{k}" for k in range(sites)], seed % 3 == 2
    wide = {"bandwidth_mhz": 50, "noise_dbm": -90, "reference_loss_db": 2, "tx_power_dbm": 1}
    bands = {"wide": {} if known else wide | maybe(0.3, power_backoffs_db=[0, 5]), "same": {}}
    nodes = [
        spot | {"id": f"{name}-{k}", "site": name, "orientation_deg": rng.uniform(0, 360)} | band
        for name, spot in zip(names, spots, strict=True)
        for k, band in enumerate([{}, maybe(0.8, band="wide"), {"band": "same"}])
        if rng.random() < (1, 0.6, 0.15)[k]
    ]
    pairs = [
        {"tx": a["id"], "rx": b["id"]}
        for a, b in itertools.permutations(nodes, 2)
        if a.get("band") == b.get("band") and a["site"] != b["site"]
    ]
    radio = {"bandwidth_mhz": 20, **maybe(0.4 if sites < 7 else 0, interference="sinr")}
    data = {"bands": bands, "radio": radio}
    if known:
        listed = some(pairs, min(len(pairs), 4 * sites))
        data["capacities"] = [pair | {"rate_mbps": rng.uniform(5, 300)} for pair in listed]
        data["links"] = [pair | {"delivery_probability": 0.7} for pair in some(listed, 1)]
    else:
        radio |= maybe(0.3, noise_dbm=-75, rate_table=RATE_TABLE)
        (radio if seed % 2 else bands["wide"]).update({"margin_db": 4} if seed % 5 < 2 else {})
        data["antenna"] = maybe(0.4, patterns=PATTERNS, states=2) or {"patterns": "omni"}
        data["links"] = [pair | {"loss_db": rng.uniform(35, 75)} for pair in some(pairs, 2)]
    wires = [["pop", rng.choice(names)], *(some(names, 2) for _ in range(rng.integers(3)))]
    data["wires"] = [
        {"tx": str(tx), "rx": str(rx), "rate_mbps": 10 ** rng.uniform(0.5, 3)}
        | maybe(0.3, directed=True)
        for tx, rx in wires
    ]
    data["nodes"] = [*nodes, {"id": "pop", "x": 500, "y": 0, "antenna": "none"}]
    data["sessions"], spread = [], rng.choice([0, decades])
    for _ in range(4 * sessions):
        ends, count = some([*names, "pop"], 4), rng.choice([1, 1, 2], 2)
        limits = maybe(0.1, min_rate_mbps=0.3 / sessions) | maybe(
            0.15, max_rate_mbps=rng.uniform(5, 90)
        )
        session = {"source": ends[: count[0]], "destination": ends[-count[1] :], **limits}
        data["sessions"].append(session | {"weight": 10 ** rng.uniform(-spread, spread)})
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        served = Topology(load_scenario(data)).served[:sessions]
    if not served:
        return built_data(seed + 3000, sites, sessions, decades)
    data["sessions"] = [data["sessions"][k] for k in served]
    return data | {"objective": ("sum", "max-min", "max-min", "proportional")[rng.integers(4)]}
