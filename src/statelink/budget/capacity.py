"""From a received power to a link, a conflict, and a capacity c in bit/s/Hz."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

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
    """The rate table as (the least SNR in dB that earns a rate, bit/s/Hz), by SNR."""
    return sorted(
        (step.snr_db - EDGE_DB, step.rate or (step.rate_mbps or 0.0) / (radio.bandwidth_mhz or 1.0))
        for step in radio.rate_table or ()
    )


def spectral_efficiency(radio: Radio, snr_db: ArrayLike) -> NDArray[np.float64]:
    """log2(1 + SNR), or the best rate in the rate table whose threshold is met."""
    snr = np.asarray(snr_db, dtype=float)
    if radio.rate_table is None:
        return np.logaddexp2(0.0, snr * (np.log2(10.0) / 10.0))
    thresholds, rates = zip(*rate_steps(radio), strict=True)
    best = np.maximum.accumulate([0.0, *rates])
    return best[np.searchsorted(thresholds, snr, side="right")]


def delivery_probability(scenario: Scenario, tx: ArrayLike, rx: ArrayLike) -> NDArray[np.float64]:
    """The share of packets that arrive on each link, which scales its capacity.

    It is 0 on a link that the scenario does not allow.
    """
    default, allowed = scenario.radio.delivery_probability, scenario.allowed
    if not scenario.delivery and allowed is None:
        return np.full(np.shape(tx), default)
    links = zip(np.ravel(tx).tolist(), np.ravel(rx).tolist(), strict=True)
    shares = [
        scenario.delivery.get(link, default) if allowed is None or link in allowed else 0.0
        for link in links
    ]
    return np.array(shares).reshape(np.shape(tx))
