"""From a received power to a link, a conflict, and a capacity c in bit/s/Hz."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from statelink.arrays import Floats, Ints
from statelink.scenario.model import Scenario
from statelink.scenario.radio import Radio

# A level this close to a threshold counts as equal to it, so that rounding decides nothing.
# A power must be above its threshold, while an SNR need only reach a step of the rate table.
EDGE_DB = 1e-9


def detected(radio: Radio, dbm: NDArray[np.float64]) -> NDArray[np.bool_]:
    return dbm > radio.detection_dbm + EDGE_DB


def interferes(radio: Radio, dbm: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Whether a sender that is heard at this power rules the receiver out."""
    return dbm > (radio.interference_dbm + EDGE_DB if radio.traits.conflicts else np.inf)


def rate_steps(radio: Radio) -> list[tuple[float, float]]:
    """The rate table as (the least SNR in dB that earns a rate, bit/s/Hz), by SNR.

    Each SNR includes the margin.
    """
    needed = (step.snr_db + radio.margin_db - EDGE_DB for step in radio.rate_table or ())
    return sorted(zip(needed, step_rates(radio), strict=True))


def step_rates(radio: Radio) -> list[float]:
    """The rates of the rate table in bit/s/Hz, in the order in which they were given."""
    width = radio.bandwidth_mhz or 1.0
    return [step.rate or (step.rate_mbps or 0.0) / width for step in radio.rate_table or ()]


def spectral_efficiency(radio: Radio, snr_db: ArrayLike) -> NDArray[np.float64]:
    """With the margin taken off the SNR: log2(1 + SNR), or the best rate that the table allows."""
    snr = np.asarray(snr_db, dtype=float)
    if radio.rate_table is None:
        return np.logaddexp2(0.0, (snr - radio.margin_db) * (np.log2(10.0) / 10.0))
    thresholds, rates = zip(*rate_steps(radio), strict=True)
    best = np.maximum.accumulate([0.0, *rates])
    return best[np.searchsorted(thresholds, snr, side="right")]


def rates_by_band(radios: Sequence[Radio], band: Ints, snr_db: Floats) -> Floats:
    """`spectral_efficiency`, each in the radio of its own band."""
    if len(radios) == 1:
        return spectral_efficiency(radios[0], snr_db)
    rate = np.zeros(len(band))
    for k in np.unique(band):
        rate[band == k] = spectral_efficiency(radios[k], snr_db[band == k])
    return rate


def link_factor(scenario: Scenario, tx: Ints, rx: Ints) -> Floats:
    """What scales each link's rate: the share of packets that arrive, and the width of its band.

    It is 0 on a link that the scenario does not allow, and within a site.
    """
    radios, band, allowed = scenario.radios.values(), scenario.band[tx], scenario.allowed
    factor = np.array([radio.delivery_probability for radio in radios])[band]
    if scenario.delivery or allowed is not None:
        links = zip(tx.tolist(), rx.tolist(), strict=True)
        shares = [
            scenario.delivery.get(link, usual) if allowed is None or link in allowed else 0.0
            for link, usual in zip(links, factor.tolist(), strict=True)
        ]
        factor = np.array(shares)
    if scenario.capacities is None and (unit := scenario.radio.bandwidth_mhz):
        factor = factor * np.array([(radio.bandwidth_mhz or unit) / unit for radio in radios])[band]
    return factor * (scenario.site[tx] != scenario.site[rx])


def steps_in_use(scenario: Scenario, tx: Ints, rx: Ints, capacity: Floats) -> Ints:
    """By link, the place in its rate table of the step that gives it its capacity, or −1."""
    steps, rate = np.full(len(tx), -1), capacity / link_factor(scenario, tx, rx)
    for band, radio in enumerate(scenario.radios.values() if scenario.capacities is None else ()):
        table = zip(radio.rate_table or (), step_rates(radio), strict=True)
        for place, (_, earned) in sorted(enumerate(table), key=lambda row: -row[1][0].snr_db):
            steps[(scenario.band[tx] == band) & np.isclose(rate, earned, 1e-9, 0)] = place
    return steps


def known_links(scenario: Scenario) -> tuple[Ints, Ints, Floats]:
    """The (tx, rx, capacity) of the links that `capacities` makes, in order."""
    listed = sorted((scenario.capacities or {}).items())
    tx, rx = np.array([link for link, _ in listed], np.int64).reshape(-1, 2).T
    capacity = np.array([rate for _, rate in listed]) * link_factor(scenario, tx, rx)
    return tx[capacity > 0], rx[capacity > 0], capacity[capacity > 0]
