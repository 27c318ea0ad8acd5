"""Seeded networks of the kinds that people deploy: meshes with gateways, and Wi-Fi floors."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from statelink import Scenario, load_scenario
from statelink.random_networks import random_nodes

# Where gateways stand, as parts of the square's side.
GATEWAY_SPOTS = {
    1: [(0.5, 0.5)],
    2: [(0.25, 0.5), (0.75, 0.5)],
    5: [(0.5, 0.5), (0.2, 0.2), (0.2, 0.8), (0.8, 0.2), (0.8, 0.8)],
}
# (SNR in dB, bit/s/Hz), near those of 802.11ax on 20 MHz.
WIFI_STEPS = [
    (2, 0.43), (5, 0.86), (9, 1.29), (11, 1.72), (15, 2.58), (18, 3.44),
    (20, 3.87), (25, 4.3), (29, 5.16), (31, 5.74), (34, 6.45), (37, 7.17),
]  # fmt: skip
RATE_TABLE = [{"snr_db": snr_db, "rate": rate} for snr_db, rate in WIFI_STEPS]
WIFI_RADIO = {
    "interference": "sinr",
    "tx_power_dbm": 16,
    "reference_loss_db": 46.7,
    "path_loss_exponent": 3.5,
    "noise_dbm": -94,
    "detection_dbm": -63,
    "rate_table": RATE_TABLE,
}
ROOM_M, STATIONS = 20.0, 4


def radio_keys(sinr: bool, rate_table: bool) -> dict[str, Any]:
    keys: dict[str, Any] = {"interference": "sinr"} if sinr else {}
    return keys | ({"noise_dbm": -75, "rate_table": RATE_TABLE} if rate_table else {})


@dataclass(frozen=True)
class Mesh:
    """Nodes at random in a square, with 8 states. The nodes nearest to fixed spots are gateways."""

    nodes: int
    gateways: int = 1
    traffic: str = "up"  # or "down", or "both"
    objective: str = "max-min"
    square_metres_per_node: float = 250
    sinr: bool = False
    rate_table: bool = False
    number: int = 0

    def scenario(self) -> Scenario:
        side = math.sqrt(self.nodes * self.square_metres_per_node)
        nodes = random_nodes(np.random.default_rng([1, self.nodes, self.number]), self.nodes, side)
        places = np.array([(node["x"], node["y"]) for node in nodes]) / side
        spots = GATEWAY_SPOTS[self.gateways]
        gateways = [nodes[np.hypot(*(places - spot).T).argmin()]["id"] for spot in spots]
        up = [{"source": "*", "destination": gateways}]
        down = [{"source": gateways[0], "destination": "*"}]
        sessions = {"up": up, "down": down, "both": up + down}[self.traffic]
        radio = radio_keys(self.sinr, self.rate_table)
        keys = {"antenna": {"states": 8}, "objective": self.objective, "radio": radio}
        return load_scenario({"nodes": nodes, "sessions": sessions, **keys})


@dataclass(frozen=True)
class Grid:
    """A square grid, 20 m apart, with unit rates. Every node sends to the one in the middle."""

    side: int

    def scenario(self) -> Scenario:
        count = self.side**2
        nodes = [
            {"id": k, "x": 20 * (k // self.side), "y": 20 * (k % self.side)} for k in range(count)
        ]
        return load_scenario(
            {
                "nodes": nodes,
                "sessions": [{"source": "*", "destination": count // 2}],
                "antenna": {"patterns": "omni"},
                "radio": {"rate_table": [{"snr_db": 0, "rate": 1}]},
                "objective": "max-min",
            }
        )


@dataclass(frozen=True)
class Floor:
    """Rooms in rows of three, each with an access point in its middle that sends to 4 stations."""

    access_points: int = 9
    backoffs_db: tuple[float, ...] = (0.0,)
    relaying: bool = True
    number: int = 0

    def scenario(self) -> Scenario:
        rng = np.random.default_rng([1, self.access_points, self.number])
        across = 2 if self.access_points == 4 else 3
        nodes, pairs = list[dict[str, Any]](), list[tuple[str, str]]()
        for room in range(self.access_points):
            middle = ROOM_M * (np.array([room % across, room // across]) + 0.5)
            offsets = np.r_[[[0, 0]], rng.uniform(-0.4 * ROOM_M, 0.4 * ROOM_M, (STATIONS, 2))]
            names = [f"ap{room}", *(f"sta{room}-{k}" for k in range(STATIONS))]
            spots = (middle + offsets).round(2).tolist()
            nodes += [
                {"id": name, "x": x, "y": y} for name, (x, y) in zip(names, spots, strict=True)
            ]
            pairs += [(names[0], name) for name in names[1:]]
        # Without relays, a station must be served at whatever rate its power allows.
        radio = WIFI_RADIO | ({} if self.relaying else {"detection_dbm": WIFI_RADIO["noise_dbm"]})
        links = [{"tx": tx, "rx": rx, "directed": True} for tx, rx in pairs]
        return load_scenario(
            {
                "nodes": nodes,
                "sessions": [{"source": tx, "destination": rx} for tx, rx in pairs],
                "antenna": {"patterns": "omni"},
                "radio": radio | {"power_backoffs_db": self.backoffs_db},
                "objective": "max-min",
                **({} if self.relaying else {"allowed_links": links}),
            }
        )


@dataclass(frozen=True)
class Provider:
    """Hubs with three sectors each, and customers who download from either of the first two hubs.

    A hub has a dish to each of its two nearest earlier hubs. So many of the hubs also have `fibre`
    from the first one; with more, the sectors are the limit, and each is a max-min level.
    """

    sites: int
    fibre: float = 0.1
    objective: str = "max-min"
    number: int = 0

    def scenario(self) -> Scenario:
        rng, hubs = np.random.default_rng([1, self.sites, self.number]), self.sites // 15
        spots = rng.uniform(0, 1500 * math.sqrt(hubs), (hubs, 2))
        nodes, pairs = dict[str, dict[str, Any]](), list[tuple[str, str, int]]()

        def radio(site: str, name: str, spot: np.ndarray) -> str:
            nodes[site + name] = {"id": site + name, "site": site, "x": spot[0], "y": spot[1]}
            return site + name

        for hub, spot in enumerate(spots):
            for peer in np.argsort(np.hypot(*(spots[:hub] - spot).T))[:2]:
                here = radio(f"h{hub}", f"-to-h{peer}", spot)
                pairs.append((here, radio(f"h{peer}", f"-to-h{hub}", spots[peer]), 1600))
        for customer in range(self.sites - hubs):
            hub, offset = rng.integers(hubs), rng.uniform(-700, 700, 2)
            third = int(np.degrees(np.arctan2(*offset)) % 360 // 120)
            sector = radio(f"h{hub}", f"-sector{third}", spots[hub])
            pairs.append((sector, radio(f"c{customer}", "", spots[hub] + offset), 400))
        wired = [hub for hub in range(2, hubs) if rng.random() < self.fibre]
        return load_scenario(
            {
                "nodes": list(nodes.values()),
                "capacities": [
                    {"tx": tx, "rx": rx, "rate_mbps": round(rng.uniform(0.2, 1) * most)}
                    for a, b, most in pairs
                    for tx, rx in ((a, b), (b, a))
                ],
                "wires": [{"tx": "h0", "rx": f"h{hub}", "rate_mbps": 2500} for hub in wired],
                "sessions": [{"source": ["h0", "h1"], "destination": "*"}],
                "radio": {"bandwidth_mhz": 40},
                "objective": self.objective,
            }
        )


@dataclass(frozen=True)
class KnownMesh:
    """Single radios with known rates to their four nearest, so that the links form odd rings."""

    nodes: int
    objective: str = "max-min"
    number: int = 0

    def scenario(self) -> Scenario:
        rng = np.random.default_rng([1, self.nodes, self.number])
        spots = rng.uniform(0, 1, (self.nodes, 2))
        nearest = np.argsort(np.linalg.norm(spots - spots[:, None], axis=2), axis=1)[:, 1:5]
        pairs = {(i, j) for i, row in enumerate(nearest.tolist()) for j in row}
        links = sorted(pairs | {(j, i) for i, j in pairs})
        gateways = list(range(self.nodes // 20))
        return load_scenario(
            {
                "capacities": [{"tx": i, "rx": j, "rate": rng.uniform(1, 10)} for i, j in links],
                "sessions": [{"source": gateways, "destination": "*"}],
                "objective": self.objective,
            }
        )


@dataclass(frozen=True)
class Rooftops:
    """A `Mesh` with one gateway, in which every roof has a radio in each of two bands."""

    sites: int
    interference: str = "protocol"
    states: int = 8
    number: int = 0

    def scenario(self) -> Scenario:
        rng = np.random.default_rng([1, self.sites, self.number])
        roofs = random_nodes(rng, self.sites, math.sqrt(250 * self.sites))
        return load_scenario(
            {
                "nodes": [
                    roof | {"id": f"{roof['id']}-{band}", "site": roof["id"], "band": band}
                    for roof in roofs
                    for band in ("narrow", "wide")
                ],
                "bands": {"narrow": {}, "wide": {"bandwidth_mhz": 80, "reference_loss_db": 4}},
                "sessions": [{"source": roofs[0]["id"], "destination": "*"}],
                "antenna": {"states": self.states},
                "radio": {"bandwidth_mhz": 20, "interference": self.interference},
                "objective": "max-min",
            }
        )
