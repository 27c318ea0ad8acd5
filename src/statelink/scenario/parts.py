"""What a scenario is made of: antennas with their states, nodes, wires and sessions."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from statelink.files.records import Patterns

Objective = Literal["sum", "max-min", "proportional"]

OMNI = Patterns(("omni",), np.zeros(1), np.zeros((1, 1)))


class State(NamedTuple):
    """One antenna state: the paper's u or v."""

    pattern: str
    polarization_deg: float = 0.0
    channel: int = 1
    backoff_db: float = 0.0  # how far below its full power a transmitter sends


@dataclass(frozen=True, eq=False)
class Antenna:
    """The states a node can choose from: the paper's P_i.

    States are ordered by pattern, then polarization, then channel, then back-off.
    """

    tx_patterns: Patterns
    rx_patterns: Patterns = OMNI
    polarizations_deg: tuple[float, ...] = (0.0,)
    channels: int = 1
    backoffs_db: tuple[float, ...] = (0.0,)  # a `Scenario` sets this from its radio

    def __repr__(self) -> str:
        return f"<Antenna: {len(self.tx_states):,} × {len(self.rx_states):,} states>"

    @cached_property
    def tx_states(self) -> tuple[State, ...]:
        return self._states(self.tx_patterns, self.backoffs_db)

    @cached_property
    def rx_states(self) -> tuple[State, ...]:
        return self._states(self.rx_patterns, (0.0,))

    @cached_property
    def tx_numbers(self) -> dict[State, int]:
        """Each transmit state's position in `tx_states`."""
        return _numbers(self.tx_states)

    @cached_property
    def rx_numbers(self) -> dict[State, int]:
        return _numbers(self.rx_states)

    def _states(self, patterns: Patterns, backoffs_db: tuple[float, ...]) -> tuple[State, ...]:
        return tuple(
            State(name, polarization, channel, backoff)
            for name in patterns.names
            for polarization in self.polarizations_deg
            for channel in range(1, self.channels + 1)
            for backoff in backoffs_db
        )


def _numbers(states: tuple[State, ...]) -> dict[State, int]:
    return {state: number for number, state in reversed(list(enumerate(states)))}


@dataclass(frozen=True)
class Node:
    """A radio. Its position is in metres, and is None only beside powers or capacities."""

    id: str
    antenna: Antenna
    x: float | None
    y: float | None
    z: float = 0.0
    orientation_deg: float = 0.0
    tx_power_dbm: float = 0.0
    lat: float | None = None  # degrees on WGS 84, if the position was given so
    lon: float | None = None  # from −180 to 180
    site: str | None = None  # None for a site of its own
    band: str | None = None
    has_radio: bool = True  # False for `antenna: none`, which only wires can reach

    @property
    def site_name(self) -> str:
        return self.site or self.id


@dataclass(frozen=True)
class Wire:
    """A cable between two sites, which always carries up to its `rate` in bit/s/Hz."""

    tx: int
    rx: int
    rate: float
    directed: bool = False

    @property
    def directions(self) -> list[tuple[int, int]]:
        """A wire at rate 0 has none. It is kept, so that the others keep their numbers."""
        return [(self.tx, self.rx), (self.rx, self.tx)][: (self.rate > 0) * (2 - self.directed)]


@dataclass(frozen=True)
class Session:
    """Traffic from any of its sources to any of its destinations. Rates are bit/s/Hz.

    Here and in a `Wire`, a site goes by the index of its first node.
    """

    source: int
    destinations: tuple[int, ...]
    weight: float = 1.0
    min_rate: float = 0.0
    max_rate: float = float("inf")
    other_sources: tuple[int, ...] = ()

    @property
    def sources(self) -> tuple[int, ...]:
        return self.source, *self.other_sources
