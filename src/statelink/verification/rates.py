"""What a proof may assume of the rates. All of it comes from the verified ones."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from statelink.arrays import Floats
from statelink.result.gap import FULL, RESOLUTION
from statelink.result.model import Level
from statelink.result.value import objective_value
from statelink.verification.topology import Topology


class MeasuredLevel(NamedTuple):
    """A stated max-min level, beside what the verified rates make of it."""

    stated: Level
    stops: NDArray[np.bool_]
    weight: Floats  # 0 for the sessions that stopped earlier
    floor: Floats  # what each session keeps while this level is raised
    least: float  # the least rate per unit of weight of those that still rise
    unresolved: float  # what the level may add to its gap; see `RESOLUTION`


class VerifiedRates:
    """The verified rates of the sessions that have a route, with those sessions' limits.

    A session's `floor` is its `min_rate`, but only as far as its verified rate meets that.
    """

    def __init__(self, topology: Topology, verified: Floats) -> None:
        self._served, self.rate = topology.served, verified[topology.served]
        self.value = objective_value(topology.scenario, verified.tolist(), topology.served)
        sessions = (topology.scenario.sessions[k] for k in topology.served)
        limits = np.array([(s.weight, s.min_rate, s.max_rate) for s in sessions]).reshape(-1, 3)
        self.weight, floor, self.ceiling = limits.T
        self.floor = np.minimum(floor, self.rate)
        self.full = self.rate >= FULL * (1 - 1e-7) * self.ceiling  # with room for rounding

    def held_at(self, level: float) -> Floats:
        """What each session keeps if it may fall to this rate per unit of weight, and no lower."""
        return np.maximum(self.floor, np.minimum(self.weight * level, self.rate))

    def measure(self, levels: Sequence[Level]) -> Iterator[MeasuredLevel]:
        """Every level must have a session of its own."""
        weight, floor, largest = self.weight, self.floor, 0.0
        for level in levels:
            rising, stops = weight > 0, np.isin(self._served, level.sessions)
            least = float((self.rate[rising] / weight[rising]).min())
            smallest = least * weight[rising].min()
            unresolved = RESOLUTION * largest / smallest if smallest > 0 else 0.0
            yield MeasuredLevel(level, stops, weight, floor, least, unresolved)
            largest = max(largest, np.where(self.full, self.rate, self.held_at(least))[stops].max())
            # A stated value can lower what is held, which makes the later proofs harder.
            floor = np.where(stops, self.held_at(min(level.value, least)), floor)
            floor = np.where(stops & self.full, self.rate, floor)
            weight = np.where(stops, 0.0, weight)
