"""The networks that are timed, and the targets that they are held to."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import yaml
from deployments import Floor, Grid, KnownMesh, Mesh, Provider, Rooftops, radio_keys

from statelink import random_scenario
from statelink.antenna.dipoles import all_modes
from statelink.paper.config import load_config
from statelink.paper.experiments import Experiments
from statelink.paper.stages.topology import Stream
from statelink.scenario.load import load_scenario
from statelink.scenario.model import Scenario
from statelink.scenario.parts import Antenna

ROOT = Path(__file__).resolve().parents[1]
CASES = ROOT / "tests" / "cases"
ALL_MODES = 4096
SQUARE_METRES_PER_NODE = 4000  # Fig. 7b's density


@dataclass(frozen=True)
class RandomNetwork:
    """Network `number` of a family: random, or a reference `case`, or one of Fig. 7b's."""

    nodes: int = 20
    states: int = 40  # 0 is an omnidirectional antenna
    sessions: int = 2
    number: int = 0
    spread: bool = False  # Fig. 7b's density and power, in place of the 60 m square
    receive: str = "omni"
    objective: str = "sum"
    sinr: bool = False
    rate_table: bool = False
    case: str | None = None
    fig7b_side_m: int | None = None
    seed: int = 1

    def scenario(self) -> Scenario:
        if self.case is not None:
            return load_scenario(CASES / f"{self.case}.yaml")
        draw = next(islice(self._stream().draws(self.number + 1), self.number, None))
        radio = radio_keys(self.sinr, self.rate_table)
        keys = {"objective": self.objective, "radio": draw.document["radio"] | radio}
        scenario = load_scenario(draw.document | keys)
        if self.states < ALL_MODES:
            return scenario
        antenna = Antenna(all_modes())
        return replace(scenario, nodes=tuple(replace(n, antenna=antenna) for n in scenario.nodes))

    def _stream(self) -> Stream:
        if self.fig7b_side_m is not None:
            defaults = yaml.safe_load((ROOT / "config" / "config.yaml").read_text())
            batches = Experiments(load_config(defaults, {"seed": self.seed})).batches
            return Stream(**batches[f"size-{self.fig7b_side_m}"].stream)
        antenna = {"states": min(self.states, 100), "receive": self.receive}
        return Stream(
            seed=self.seed,
            name="benchmark",
            nodes=self.nodes,
            side_m=(self.nodes * SQUARE_METRES_PER_NODE) ** 0.5 if self.spread else 60,
            sessions=self.sessions,
            antenna=antenna if self.states else {"patterns": "omni"},
            radio={"tx_power_dbm": 15 if self.spread else 0},
        )


@dataclass(frozen=True)
class Wide:
    """Two sessions under max-min, at Fig. 7b's density and power."""

    nodes: int
    number: int

    def scenario(self) -> Scenario:
        side_m = round((self.nodes * SQUARE_METRES_PER_NODE) ** 0.5)
        return random_scenario(
            self.number, nodes=self.nodes, side_m=side_m,
            antenna={"states": 20}, radio={"tx_power_dbm": 15}, objective="max-min",
        )  # fmt: skip


def region_scenario(shadowing_seed: int) -> Scenario:
    """Six nodes under SINR, with three beams, two channels and two polarizations."""
    keys = yaml.safe_load((ROOT / "tests" / "faults" / "solve" / "slow-region.yaml").read_text())
    keys["radio"]["shadowing"]["seed"] = shadowing_seed
    return load_scenario(keys)


AnyNetwork = RandomNetwork | Wide | Mesh | Grid | Floor | Provider | KnownMesh | Rooftops


@dataclass(frozen=True)
class Target:
    """`exact` must prove `gap` on every network within the limits.

    `verify` must then prove each result in twice the `seconds`.
    """

    work: str
    networks: list[AnyNetwork]
    seconds: float
    gap: float | None = 0.0  # None: any proved bound, with every session served
    megabytes: float | None = None
    median_seconds: float | None = None
    least_rate: bool = False  # the time is that to prove `gap` on the first max-min level
    widest_gap: float = 1.0  # where `gap` is None
    value: float | None = None  # that the solve must reach
    stop_seconds: float | None = None  # the time limit, where `cap` would not suit

    @property
    def cap(self) -> float:
        """A solve that is only to end in time gets most of it, and any other may overrun."""
        if self.least_rate:
            return self.seconds
        return self.stop_seconds or (0.9 * self.seconds if self.gap is None else self.seconds + 15)


def several(
    count: int, network: RandomNetwork | Mesh | Floor | Provider | KnownMesh | Rooftops
) -> list[AnyNetwork]:
    return [replace(network, number=network.number + k) for k in range(count)]


def fig7b(seed: int) -> list[AnyNetwork]:
    sides = range(200, 1001, 200)
    return [n for m in sides for n in several(10, RandomNetwork(fig7b_side_m=m, seed=seed))]


def unseen(count: int, network: RandomNetwork | Mesh) -> list[AnyNetwork]:
    """Draws that the solver was never tuned on."""
    return several(count, replace(network, number=100))


HEADLINE = Target("20 nodes, 40 states, 6 sessions", several(10, RandomNetwork(sessions=6)), 1)
HEADLINE_COMPARED = 3  # the first of its networks also get the other algorithms
HEADLINE_CAP_SECONDS = 150
SPEED_UP = 500

PAPER_TARGETS = [
    Target("20 nodes, 100 states, 2 sessions", several(10, RandomNetwork(states=100)), 0.3),
    HEADLINE,
    Target(
        "20 nodes, 40 states, 6 sessions, max-min",
        several(10, RandomNetwork(sessions=6, objective="max-min")),
        5,
    ),
    Target(
        "20 nodes, 4,096 states", several(3, RandomNetwork(states=ALL_MODES)), 10, megabytes=1000
    ),
    Target(
        "20 nodes, 20 patterns at both ends",
        several(5, RandomNetwork(states=20, receive="same")),
        60,
        gap=0.01,
    ),
    Target(
        "50 nodes in 60 m × 60 m, 40 states, 5 sessions",
        several(5, RandomNetwork(nodes=50, sessions=5)),
        60,
        gap=0.01,
    ),
    Target("Fig. 7b's networks", fig7b(1), 15, median_seconds=3, stop_seconds=120),
    Target("The same with seed 2", fig7b(2), 17, stop_seconds=120),
    Target("The same with seed 3", fig7b(3), 120, stop_seconds=400),
    Target(
        "The two large reference cases",
        [RandomNetwork(case="large-90-nodes"), RandomNetwork(case="large-250-nodes")],
        60,
    ),
    Target(
        "1,000 nodes at Fig. 7b's density, 20 states",
        several(5, RandomNetwork(nodes=1000, states=20, spread=True)),
        300,
        gap=0.01,
        megabytes=4000,
    ),
    Target(
        "10,000 such nodes", [Wide(10_000, 1)], 60, None, widest_gap=0.6, value=7.4, stop_seconds=58
    ),
    Target(
        "Other draws of them",
        [Wide(10_000, n) for n in (101, 102, 103)],
        60,
        None,
        widest_gap=0.6,
        stop_seconds=58,
    ),
]

PROPORTIONAL = {"objective": "proportional"}
GATEWAY_TARGETS = [
    Target("50 nodes, to a gateway", several(5, Mesh(50)), 5),
    Target("50 nodes, from a gateway", several(5, Mesh(50, traffic="down")), 5),
    Target("50 nodes, both ways", several(5, Mesh(50, traffic="both")), 5),
    Target("50 nodes, 2 gateways", several(5, Mesh(50, gateways=2)), 5),
    Target("50 nodes, proportional", several(5, Mesh(50, **PROPORTIONAL)), 5),
    Target("11 × 11 grid, unit rates", [Grid(11)], 15),
    Target("110 nodes", several(3, Mesh(110)), 60, gap=0.01),
    Target("110 nodes, both ways", several(3, Mesh(110, traffic="both")), 60, gap=0.01),
    Target("110 nodes, 2 gateways", several(3, Mesh(110, gateways=2)), 60, gap=0.01),
    Target("110 nodes, proportional", several(3, Mesh(110, **PROPORTIONAL)), 60, gap=0.01),
    Target("250 nodes", several(3, Mesh(250)), 120, gap=0.05, megabytes=2000),
    Target("250 nodes, both ways", several(1, Mesh(250, traffic="both")), 120, 0.05, 2000),
    Target("250 nodes, 2 gateways", several(1, Mesh(250, gateways=2)), 120, 0.05, 2000),
    Target("250 nodes, proportional", several(1, Mesh(250, **PROPORTIONAL)), 120, 0.05, 2000),
    Target("1,000 nodes, 5 gateways", several(1, Mesh(1000, gateways=5)), 300, None, 4000),
]
SINR_TARGETS = [
    Target("20 nodes, omni", several(10, RandomNetwork(states=0, sinr=True)), 0.5),
    Target("20 nodes, 4 states, Shannon", several(10, RandomNetwork(states=4, sinr=True)), 3),
    Target(
        "20 nodes, 4 states, a rate table",
        several(10, RandomNetwork(states=4, sinr=True, rate_table=True)),
        3,
    ),
    Target("9 access points, 36 stations", several(5, Floor()), 20),
    Target("The same, 3 back-offs", several(3, Floor(backoffs_db=(0, 6, 12))), 60, gap=0.05),
    Target("20 nodes, 20 states", several(3, RandomNetwork(states=20, sinr=True)), 120, gap=0.05),
    *(
        Target(
            f"20 nodes, {states} states, {sessions} sessions, {objective}",
            unseen(
                5, RandomNetwork(states=states, sessions=sessions, objective=objective, sinr=True)
            ),
            seconds,
            gap,
        )
        for states, seconds, gap in ((20, 60, 0.01), (100, 120, 0.1))
        for sessions, objective in ((2, "sum"), (6, "max-min"))
    ),
]
SINR_GATEWAY_TARGETS = [
    Target(
        f"{nodes} nodes, {way} a gateway, {'a rate table' if table else 'Shannon'}",
        unseen(5, Mesh(nodes, traffic=traffic, sinr=True, rate_table=table)),
        60,
        gap,
        least_rate=True,
    )
    for nodes, way, traffic, gap in (
        (50, "to", "up", 0.07),
        (50, "from", "down", 0.15),
        (110, "to", "up", 0.15),
        (250, "to", "up", 0.27),
    )
    for table in (False, True)
]
REGION_SEEDS, REGION_SECONDS = (63, 101, 102, 103), 5
BUILT_TARGETS = [
    Target("300 sites", several(5, Provider(300)), 5),
    Target("300 sites, fibre to every hub", several(5, Provider(300, fibre=1)), 5),
    Target("300 sites, proportional", several(5, Provider(300, **PROPORTIONAL)), 5),
    Target("2,000 sites", several(3, Provider(2000)), 60, megabytes=1000),
    Target("2,000 sites, fibre to every hub", several(3, Provider(2000, 1)), 60, megabytes=1000),
    Target("A mesh of 100 radios with known rates", several(5, KnownMesh(100)), 15),
    Target("50 roofs with two bands, 8 states", several(5, Rooftops(50)), 15),
    Target("12 such roofs under SINR, 2 states", several(5, Rooftops(12, "sinr", 2)), 15),
]
OUTAGES = [*several(3, Provider(300)), *several(1, Provider(2000))]
TARGETS = {
    "paper": PAPER_TARGETS,
    "gateways": GATEWAY_TARGETS,
    "sinr": SINR_TARGETS,
    "sinr-gateways": SINR_GATEWAY_TARGETS,
    "built": BUILT_TARGETS,
}

LIMIT_SECONDS = 2  # too short for these, to see how closely a time limit is kept
LIMITED = [
    RandomNetwork(nodes=1000, states=20, spread=True),
    RandomNetwork(nodes=50, sessions=5, number=1),
    RandomNetwork(states=20, receive="same", number=1),
]

GROWTH_NETWORKS = 2
GROWTH_CAP_SECONDS = 15
GROWTH = {
    "nodes": [RandomNetwork(nodes=n, states=20, spread=True) for n in (10, 20, 40, 90, 250)],
    "states": [RandomNetwork(states=n) for n in (2, 5, 20, 100, ALL_MODES)],
    "sessions": [RandomNetwork(sessions=n) for n in (1, 2, 4, 8)],
}
GRAPH_NODES = (625, 1250, 2500, 5000, 10_000)
