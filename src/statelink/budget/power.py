"""Received power P_r(j) = P_t(i)·L_ij·f(u, v) (section III-A), in dBm."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from statelink.budget.propagation import Indices, geometry_of, in_one_band
from statelink.errors import warn
from statelink.files.records import Patterns
from statelink.scenario.limits import MAX_POWERS, check_size
from statelink.scenario.model import Scenario
from statelink.scenario.parts import Antenna, Node

BLOCK = 2_000_000  # powers computed at a time

PowerBlock = tuple[Indices, Indices, NDArray[np.float64]]


def received_dbm(scenario: Scenario, tx: int, rx: int) -> NDArray[np.float64]:
    """Power at `rx` by (transmit state, receive state); -inf where nothing arrives."""
    return pair_powers(scenario, np.array([tx]), np.array([rx]))[0]


def power_blocks(scenario: Scenario, margin_db: float = 0.0) -> Iterator[PowerBlock]:
    """Yield (tx, rx, dBm by pair, transmit state and receive state), a block at a time.

    The blocks cover every ordered pair that can exceed `Radio.audible_dbm` − `margin_db`. All pairs
    of a block are in one band.
    """
    antennas = list(dict.fromkeys(node.antenna for node in scenario.nodes))
    yield from blocks_for(scenario, *_pairs(scenario, antennas, margin_db))


def blocks_for(scenario: Scenario, tx: Indices, rx: Indices) -> Iterator[PowerBlock]:
    """The same for the given pairs."""
    antennas = list(dict.fromkeys(node.antenna for node in scenario.nodes))
    number = {antenna: i for i, antenna in enumerate(antennas)}
    kind = np.array([number[node.antenna] for node in scenario.nodes])
    tx_count = np.array([len(antenna.tx_states) for antenna in antennas])
    rx_count = np.array([len(antenna.rx_states) for antenna in antennas])
    size = tx_count[kind[tx]] * rx_count[kind[rx]]
    check_size(scenario.name, "received powers to compute", int(size.sum()), MAX_POWERS)
    kinds = (scenario.band[tx] * len(antennas) + kind[tx]) * len(antennas) + kind[rx]
    order = np.argsort(kinds.astype(np.min_scalar_type(kinds.max(initial=0))), kind="stable")
    for group in np.split(order, np.flatnonzero(np.diff(kinds[order])) + 1) if len(tx) else ():
        step = max(1, BLOCK // size[group[0]])
        for start in range(0, len(group), step):
            block = group[start : start + step]
            yield tx[block], rx[block], pair_powers(scenario, tx[block], rx[block])


def warn_of_shared_spots(scenario: Scenario) -> None:
    """Warn once if nodes of one band have no bearing to one another, unless they share a site."""
    first: dict[tuple[object, ...], Node] = {}
    shared = [
        (other.id, node.id)
        for node in (scenario.nodes if scenario.has_geometry else ())
        if node.has_radio
        and (other := first.setdefault((node.x, node.y, node.band), node)).site_name
        != node.site_name
    ]
    if shared:
        more = f" (and {len(shared) - 1} more such)" if len(shared) > 1 else ""
        warn(
            f"{scenario.name}: nodes {shared[0][0]!r} and {shared[0][1]!r} have the same x and y"
            f"{more}, so there is no bearing between them; each pattern's peak gain is used"
        )


def _pairs(scenario: Scenario, antennas: list[Antenna], margin: float) -> tuple[Indices, Indices]:
    if not scenario.has_geometry:
        tx, rx = np.array(sorted(scenario.measured_dbm or ()), dtype=np.intp).reshape(-1, 2).T
        heard = in_one_band(scenario, tx, rx)
        return tx[heard], rx[heard]
    tx_peak = max(antenna.tx_patterns.gain_dbi.max() for antenna in antennas)
    rx_peak = max(antenna.rx_patterns.gain_dbi.max() for antenna in antennas)
    return geometry_of(scenario).pairs_in_range(tx_peak + rx_peak + margin)


def pair_powers(scenario: Scenario, tx: Indices, rx: Indices) -> NDArray[np.float64]:
    """Powers for pairs that all have the same two antennas."""
    sender, receiver = scenario.nodes[tx[0]].antenna, scenario.nodes[rx[0]].antenna
    if scenario.measured_dbm is None:
        geometry = geometry_of(scenario)
        by_pattern = (
            geometry.isotropic_dbm(tx, rx)[:, None, None]
            + _gain(sender.tx_patterns, geometry.azimuth_deg(tx, rx))[:, :, None]
            + _gain(receiver.rx_patterns, geometry.azimuth_deg(rx, tx))[:, None, :]
        )
    else:
        unheard = np.full((len(sender.tx_patterns.names), len(receiver.rx_patterns.names)), -np.inf)
        pairs = zip(tx.tolist(), rx.tolist(), strict=True)
        by_pattern = np.stack([scenario.measured_dbm.get(pair, unheard) for pair in pairs])
    by_pattern[~in_one_band(scenario, tx, rx)] = -np.inf
    coupling = _coupling_db(sender, receiver)[:, None] - np.array(sender.backoffs_db)[:, None]
    power = by_pattern[:, :, None, :, None] + coupling.reshape(-1, 1, coupling.shape[-1])
    return power.reshape(len(tx), len(sender.tx_states), len(receiver.rx_states))


def _gain(patterns: Patterns, azimuth_deg: NDArray[np.float64]) -> NDArray[np.float64]:
    gain = patterns.gain_toward(np.nan_to_num(azimuth_deg))
    no_bearing = np.isnan(azimuth_deg)
    if no_bearing.any():
        gain[no_bearing] = patterns.gain_dbi.max(axis=1)
    return gain


def _coupling_db(sender: Antenna, receiver: Antenna) -> NDArray[np.float64]:
    """cos² of the polarization angle on a shared channel, by (polarization, channel) pairs."""
    angle = np.subtract.outer(sender.polarizations_deg, receiver.polarizations_deg) % 180.0
    factor = np.where(angle == 90.0, 0.0, np.cos(np.radians(angle)) ** 2)
    with np.errstate(divide="ignore"):
        return 10.0 * np.log10(np.kron(factor, np.eye(sender.channels, receiver.channels)))
