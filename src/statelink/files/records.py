"""What the readers return: checked values, with no trace of the format they came in."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import compress

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Patterns:
    """Azimuth gain patterns on one grid of angles, counter-clockwise from the antenna's +x."""

    names: tuple[str, ...]
    azimuth_deg: NDArray[np.float64]  # (angles,), increasing, in [0, 360)
    gain_dbi: NDArray[np.float64]  # (patterns, angles), finite

    def gain_toward(self, azimuth_deg: NDArray[np.float64]) -> NDArray[np.float64]:
        """Gains in dBi, shape (directions, patterns), linear in dB around the circle."""
        grid = np.append(self.azimuth_deg, self.azimuth_deg[0] + 360.0)
        angle = (azimuth_deg - grid[0]) % 360.0 + grid[0]
        left = np.minimum(np.searchsorted(grid, angle, side="right") - 1, len(grid) - 2)
        part = ((angle - grid[left]) / (grid[left + 1] - grid[left]))[:, None]
        gain = self.gain_dbi.T
        return gain[left] * (1.0 - part) + gain[(left + 1) % len(gain)] * part


@dataclass(frozen=True)
class Row:
    """One node, session or link from a file, under the scenario format's own keys."""

    place: str  # for messages, such as "nodes.csv: line 7"
    values: dict[str, object]


@dataclass(frozen=True, eq=False)
class MeasuredPowers:
    """Received powers, one entry per row. A combination that is not listed is not heard."""

    tx: tuple[str, ...]
    tx_state: tuple[str, ...]
    rx: tuple[str, ...]
    rx_state: tuple[str, ...]  # "omni" where the table has no such column
    power_dbm: NDArray[np.float64]

    def without(self, nodes: set[str]) -> MeasuredPowers:
        if not nodes:
            return self
        kept = [not nodes.intersection(ends) for ends in zip(self.tx, self.rx, strict=True)]
        columns = self.tx, self.tx_state, self.rx, self.rx_state
        tx, tx_state, rx, rx_state = (tuple(compress(column, kept)) for column in columns)
        return MeasuredPowers(tx, tx_state, rx, rx_state, self.power_dbm[kept])
