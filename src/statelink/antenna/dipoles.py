"""A driven dipole among 12 switched parasitic dipoles, by the induced-EMF method.

All elements are thin, vertical, half-wave dipoles. Lengths are in wavelengths. Bit n of a mode's
number is 1 when switch n + 1 is on.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import sici

from statelink.files.records import Patterns

SWITCHES = 12
RING_RADII = (0.25, 0.5)  # odd switches are on the inner ring, even ones on the outer
FREE_SPACE_OHM = 376.730313
FEED_OHM = 50.0
SWITCH_ON_OHM = 2.0 + 0j  # a conducting p-i-n diode: the element reflects
SWITCH_OFF_OHM = 2.0 - 650j  # 0.1 pF at 2.45 GHz: the element is nearly transparent
AZIMUTH_STEP_DEG = 2


@dataclass(frozen=True, eq=False)
class Modes:
    """Every switch setting, by mode number."""

    patterns: Patterns  # realized gain in the horizontal plane, so net of mismatch
    reflection_db: NDArray[np.float64]  # 20·log10|Γ| at the feed


def element_positions() -> NDArray[np.float64]:
    """(x, y) of the driven element, then of each switch's element, 30° apart."""
    angle = np.arange(SWITCHES) * 2.0 * np.pi / SWITCHES
    radius = np.resize(RING_RADII, SWITCHES)
    return np.vstack(
        [[0.0, 0.0], np.column_stack([np.cos(angle), np.sin(angle)]) * radius[:, None]]
    )


def mutual_impedance_ohm(spacing: NDArray[np.float64]) -> NDArray[np.complex128]:
    """Between two side-by-side half-wave dipoles; at spacing 0, the self-impedance."""
    spacing = np.maximum(spacing, 1e-6)
    reach = np.hypot(spacing, 0.5) + 0.5
    sine, cosine = sici(2.0 * np.pi * np.stack([spacing, reach, spacing**2 / reach]))
    direct, far, near = cosine - 1j * sine
    return FREE_SPACE_OHM / (4.0 * np.pi) * (2.0 * direct - far - near)


def simulate() -> Modes:
    """Solve the coupled currents of all 4,096 modes."""
    position = element_positions()
    coupling = mutual_impedance_ohm(np.linalg.norm(position[:, None] - position, axis=2))
    number = np.arange(2**SWITCHES)
    switch_on = (number[:, None] >> np.arange(SWITCHES)) & 1
    # A series capacitor at the feed cancels the lone dipole's reactance.
    feed = np.full((len(number), 1), FEED_OHM - 1j * coupling[0, 0].imag)
    load = np.hstack([feed, np.where(switch_on, SWITCH_ON_OHM, SWITCH_OFF_OHM)])
    identity = np.eye(SWITCHES + 1)
    current = np.linalg.solve(coupling + load[:, :, None] * identity, identity[0])  # for 1 V

    azimuth_deg = np.arange(0.0, 360.0, AZIMUTH_STEP_DEG)
    direction = np.stack([np.cos(np.radians(azimuth_deg)), np.sin(np.radians(azimuth_deg))])
    array_factor = current @ np.exp(2j * np.pi * position @ direction)
    intensity = FREE_SPACE_OHM * np.abs(array_factor) ** 2 / (8.0 * np.pi**2)
    available_power = 1.0 / (8.0 * FEED_OHM)
    gain_dbi = 10.0 * np.log10(4.0 * np.pi * intensity / available_power)
    reflection = 1.0 - 2.0 * FEED_OHM * current[:, 0]
    names = tuple(f"m{mode}" for mode in number)
    return Modes(Patterns(names, azimuth_deg, gain_dbi), 20.0 * np.log10(np.abs(reflection)))


def all_modes() -> Patterns:
    """The patterns of all 4,096 modes, matched or not."""
    return simulate().patterns
