"""From SNR to a link's capacity c, in bit/s/Hz."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from statelink.scenario.model import Scenario
from statelink.scenario.radio import Radio


def rate_steps(radio: Radio) -> list[tuple[float, float]]:
    """The rate table as (SNR threshold in dB, bit/s/Hz), by threshold."""
    return sorted(
        (step.snr_db, step.rate or (step.rate_mbps or 0.0) / (radio.bandwidth_mhz or 1.0))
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
    """The share of packets that arrive on each link; it scales the link's capacity."""
    default = scenario.radio.delivery_probability
    if not scenario.delivery:
        return np.full(np.shape(tx), default)
    links = zip(np.ravel(tx).tolist(), np.ravel(rx).tolist(), strict=True)
    return np.array([scenario.delivery.get(link, default) for link in links]).reshape(np.shape(tx))
