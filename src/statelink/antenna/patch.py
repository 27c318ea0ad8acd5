"""A second antenna, which follows the paper's description: a patch that steers by 30° at most.

Each state is one beam in space, aimed near one of the nine directions of section V-A. Its pattern
is the cut in the plane φ = 90°, as in the paper's Fig. 3b. docs/antenna.md gives the reasons.
"""

from __future__ import annotations

import hashlib
from itertools import product

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from statelink.antenna.dipoles import AZIMUTH_STEP_DEG
from statelink.files.records import Patterns

# The paper's (θ, φ). At θ = 0 every φ is the same direction.
AIMS_DEG = ((0, 0), *product((-30, 30), (0, 45, 90, 135)))
SCATTER_DEG = (-10.0, 10.0)  # of the aim within the cut, since most modes were not designed
WIDTH_DEG = (60.0, 90.0)  # between the half-power points
FLOOR_DB = (8.0, 12.0)  # side and back radiation, below the main lobe


def beam_settings(states: int) -> pd.DataFrame:
    """One row per state. The SHA-256 of its number stands in for a seed that someone chose."""
    rows = []
    for number in range(1, states + 1):
        words = np.frombuffer(hashlib.sha256(str(number).encode()).digest(), ">u4")
        aim, *shares = words[:4] / 2**32
        spread = [
            round(low + share * (high - low), 2)
            for share, (low, high) in zip(shares, (SCATTER_DEG, WIDTH_DEG, FLOOR_DB), strict=True)
        ]
        rows.append((f"s{number}", *AIMS_DEG[int(aim * len(AIMS_DEG))], *spread))
    columns = ["state", "theta_deg", "phi_deg", "scatter_deg", "width_deg", "floor_db"]
    return pd.DataFrame(rows, columns=columns)


def beam_patterns(settings: pd.DataFrame) -> Patterns:
    """The cut through each beam, with the patch facing azimuth 0."""
    azimuth_deg, gains = np.arange(0.0, 360.0, AZIMUTH_STEP_DEG), []
    for beam in settings.itertuples():
        theta, phi = np.radians([beam.theta_deg, beam.phi_deg])
        cut = np.radians(azimuth_deg - beam.scatter_deg)
        off_aim = np.arccos(np.cos(theta) * np.cos(cut) + np.sin(theta) * np.sin(phi) * np.sin(cut))
        gains.append(beam_gain_dbi(off_aim, beam.width_deg, beam.floor_db))
    return Patterns(tuple(settings.state), azimuth_deg, np.array(gains))


def beam_gain_dbi(
    off_aim: NDArray[np.float64], width_deg: float, floor_db: float
) -> NDArray[np.float64]:
    """A round Gaussian lobe over a floor, at angles in radians. It radiates all that it is fed."""

    def shape(angle: NDArray[np.float64]) -> NDArray[np.float64]:
        return 0.5 ** ((2 * np.degrees(angle) / width_deg) ** 2) + 10 ** (-floor_db / 10)

    sphere = np.linspace(0.0, np.pi, 1801)
    return 10 * np.log10(shape(off_aim) / np.average(shape(sphere), weights=np.sin(sphere)))
