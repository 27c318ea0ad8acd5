"""Path loss, shadowing, and which nodes are close enough to matter."""

from __future__ import annotations

import hashlib
import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from statelink.arrays import Flags
from statelink.scenario.limits import MAX_POWERS, check_size
from statelink.scenario.model import Scenario
from statelink.scenario.radio import Radio, Shadowing

SPEED_OF_LIGHT = 299_792_458.0
SHADOWING_CLIP = 4.0  # standard deviations; a finite tail keeps every node's range finite
ALL_PAIRS_BELOW = 400  # nodes; a k-d tree pays for its import only above this
MAX_NODE_PAIRS = MAX_POWERS // 10

Indices = NDArray[np.intp]


def reference_loss_db(radio: Radio) -> float:
    """The loss at one metre: as given, or free-space loss at `frequency_mhz`."""
    if radio.frequency_mhz is None:
        return radio.reference_loss_db or 0.0
    return 20.0 * math.log10(4.0 * math.pi * radio.frequency_mhz * 1e6 / SPEED_OF_LIGHT)


def in_one_band(scenario: Scenario, tx: Indices, rx: Indices) -> Flags:
    """Whether each pair has radios that can hear one another at all."""
    return np.asarray((scenario.band[tx] == scenario.band[rx]) & (scenario.band[tx] >= 0))


class Geometry:
    """A scenario's nodes as arrays, with what their bands say of propagation."""

    def __init__(self, scenario: Scenario) -> None:
        nodes, radios = scenario.nodes, scenario.radios
        self.scenario = scenario
        self.position = np.array([(node.x, node.y, node.z) for node in nodes], dtype=float)
        self.orientation_deg = np.array([node.orientation_deg for node in nodes])
        self.tx_power_dbm = np.array([node.tx_power_dbm for node in nodes])
        shadowing = {
            band: radio.shadowing or Shadowing(sigma_db=0) for band, radio in radios.items()
        }
        by_band = [
            (r.path_loss_exponent, reference_loss_db(r), r.audible_dbm, shadowing[band].sigma_db)
            for band, r in radios.items()
        ]
        by_node = np.array(by_band)[scenario.band].T
        self.exponent, self.reference_db, self.audible_dbm, self.sigma_db = by_node
        if self.sigma_db.any():
            texts = (f"{shadowing[node.band].seed}:{node.id}".encode() for node in nodes)
            digests = b"".join(hashlib.blake2b(text, digest_size=8).digest() for text in texts)
            self._keys = np.frombuffer(digests, dtype="<u8")
        listed = sorted(scenario.loss_db.items())
        self._listed = np.array([tx * len(nodes) + rx for (tx, rx), _ in listed], np.int64)
        self._listed_db = np.array([loss for _, loss in listed])

    def law_dbm(self, tx: Indices, rx: Indices) -> NDArray[np.float64]:
        """Received power between 0 dBi antennas of one band, by the law of path loss alone."""
        distance = np.linalg.norm(self.position[rx] - self.position[tx], axis=1)
        loss = 10.0 * self.exponent[tx] * np.log10(np.maximum(distance, 1.0))
        return np.asarray(self.tx_power_dbm[tx] - self.reference_db[tx] - loss)

    def isotropic_dbm(self, tx: Indices, rx: Indices) -> NDArray[np.float64]:
        """The same with shadowing, and with the losses that the scenario lists."""
        power = self.law_dbm(tx, rx)
        if self.sigma_db.any():
            power += self.sigma_db[tx] * self._normal(tx, rx)
        if len(self._listed):
            pair = tx * len(self.position) + rx
            row = np.searchsorted(self._listed, pair) % len(self._listed)
            given = self.tx_power_dbm[tx] - self._listed_db[row]
            power = np.where(self._listed[row] == pair, given, power)
        return power

    def azimuth_deg(self, here: Indices, there: Indices) -> NDArray[np.float64]:
        """The direction of `there` in the frame of `here`'s antenna; NaN on one vertical."""
        dx, dy = (self.position[there, :2] - self.position[here, :2]).T
        azimuth = np.degrees(np.arctan2(dy, dx)) - self.orientation_deg[here]
        return np.where((dx == 0) & (dy == 0), np.nan, azimuth)

    def pairs_in_range(self, gain_db: float) -> tuple[Indices, Indices]:
        """The ordered pairs that could interfere if their antennas added `gain_db`, sorted."""
        band, count = self.scenario.band, len(self.position)
        found = [self._listed]
        for nodes in (np.flatnonzero(band == k) for k in np.unique(band[band >= 0])):
            tx, rx = self._within_reach(nodes, gain_db, sum(map(len, found)))
            found.append(nodes[tx] * count + nodes[rx])
        pairs = np.sort(np.concatenate(found))
        tx, rx = np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], count)
        near = self.isotropic_dbm(tx, rx) + gain_db > self.audible_dbm[tx] - 1e-9
        near &= in_one_band(self.scenario, tx, rx)
        return tx[near], rx[near]

    def _within_reach(self, nodes: Indices, gain_db: float, before: int) -> tuple[Indices, Indices]:
        """Places in one band's `nodes`, of at least the pairs that the law puts in range."""
        if len(nodes) < ALL_PAIRS_BELOW:
            tx, rx = np.nonzero(~np.eye(len(nodes), dtype=bool))
            return tx, rx
        from scipy.spatial import KDTree

        margin = self.tx_power_dbm[nodes].max() + gain_db + SHADOWING_CLIP * self.sigma_db[nodes[0]]
        margin -= self.reference_db[nodes[0]] + self.audible_dbm[nodes[0]]
        reach = 1.001 * 10.0 ** min(margin / (10.0 * self.exponent[nodes[0]]), 12.0)
        tree = KDTree(self.position[nodes])
        pairs = before + int(tree.count_neighbors(tree, reach)) - len(nodes)
        check_size(self.scenario.name, "pairs of nodes in range", pairs, MAX_NODE_PAIRS)
        low, high = tree.query_pairs(reach, output_type="ndarray").T
        return np.r_[low, high], np.r_[high, low]

    def _normal(self, tx: Indices, rx: Indices) -> NDArray[np.float64]:
        """A standard normal draw that depends only on the seed and the two ids (Box–Muller)."""
        first = _mix(self._keys[tx] + self._keys[rx])
        radius, angle = ((bits >> np.uint64(11)) / 2.0**53 for bits in (first, _mix(first)))
        draw = np.sqrt(-2.0 * np.log1p(-radius)) * np.cos(2.0 * np.pi * angle)
        return np.clip(draw, -SHADOWING_CLIP, SHADOWING_CLIP)


@lru_cache(maxsize=4)
def geometry_of(scenario: Scenario) -> Geometry:
    """The scenario's `Geometry`, built once for callers that ask pair by pair."""
    return Geometry(scenario)


def _mix(bits: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """The SplitMix64 step."""
    bits = bits + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))
