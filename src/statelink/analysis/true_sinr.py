"""Each scheduled link's SINR, with the rest of its slot on."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from statelink.activity import doing
from statelink.arrays import Floats, Ints, spans
from statelink.budget.capacity import delivery_probability, spectral_efficiency
from statelink.budget.power import pair_powers
from statelink.clock import Clock
from statelink.result.model import Slot
from statelink.result.states import placed_links
from statelink.scenario.model import Scenario


def at_true_sinr(scenario: Scenario, slots: Sequence[Slot], clock: Clock) -> Floats:
    """A row for each link of each slot: its SNR and SINR in dB, and its capacity at that SINR."""
    placed = placed_links(scenario, [link for slot in slots for link in slot.links])
    snr_db, interference = _heard(scenario, placed, [len(slot.links) for slot in slots], clock)
    sinr_db = snr_db - 10 * np.log10(1 + interference)
    capacity = spectral_efficiency(scenario.radio, sinr_db)
    return np.c_[snr_db, sinr_db, capacity * delivery_probability(scenario, *placed[:2])]


def _heard(
    scenario: Scenario, placed: Ints, sizes: list[int], clock: Clock
) -> tuple[Floats, Floats]:
    """Each link's SNR in dB, and its interference as a multiple of the noise.

    Powers are computed once for each sending node, toward all that ever receive while it sends.
    """
    tx, rx, tx_state, rx_state = placed
    start, slot = np.cumsum([0, *sizes]), np.repeat(np.arange(len(sizes)), sizes)
    kind = np.unique([id(node.antenna) for node in scenario.nodes], return_inverse=True)[1]
    snr_db, interference = np.zeros(len(tx)), np.zeros(len(tx))
    senders = np.unique(tx)
    with doing("adding up the interference") as activity:
        for done, node in enumerate(senders):
            activity.done = done / len(senders)
            clock.require_time(scenario.name, "the interference was added up")
            own = np.flatnonzero(tx == node)
            beside, which = spans(start, slot[own])
            kinds = kind[rx[beside]]
            for same in (kinds == k for k in np.unique(kinds)):
                hearing, sending = beside[same], own[which[same]]
                receivers, row = np.unique(rx[hearing], return_inverse=True)
                dbm = pair_powers(scenario, np.full(len(receivers), node), receivers)
                db = dbm[row, tx_state[sending], rx_state[hearing]] - scenario.radio.noise_dbm
                signal = hearing == sending
                snr_db[hearing[signal]] = db[signal]
                interference[hearing[~signal]] += 10 ** (db[~signal] / 10)
    return snr_db, interference
