"""Each scheduled link's SINR with the rest of its slot on, and the rates that hold at it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from statelink.activity import Activity, doing
from statelink.arrays import Floats, Ints, spans
from statelink.budget.capacity import link_factor, rates_by_band
from statelink.budget.power import pair_powers
from statelink.clock import Clock
from statelink.result.model import Slot
from statelink.result.states import at_capacities, by_medium, placed_links
from statelink.scenario.model import Scenario


def at_true_sinr(scenario: Scenario, slots: Sequence[Slot], clock: Clock) -> Floats:
    """A row for each link of each slot: its SNR and SINR in dB, and its capacity at that SINR.

    Known capacities stay as they are, and have no ratios.
    """
    links = [link for slot in slots for link in slot.links]
    if scenario.capacities is not None:
        return np.c_[np.full((len(links), 2), np.nan), [link.capacity for link in links]]
    heard = _Heard(scenario, slots, placed_links(scenario, links), clock)
    with doing("adding up the interference") as activity:
        snr_db, interference = heard.in_own_slot(activity)
        interference += heard.from_other_media(by_medium(slots))
    (tx, rx, _, _), sinr_db = heard.placed, snr_db - 10 * np.log10(1 + interference)
    capacity = rates_by_band(list(scenario.radios.values()), scenario.band[tx], sinr_db)
    return np.c_[snr_db, sinr_db, capacity * link_factor(scenario, tx, rx)]


def without_drowned_links(scenario: Scenario, slots: Sequence[Slot], clock: Clock) -> list[Slot]:
    """Slots at rates that hold, in which every link of the given ones has a rate if it can.

    A link is drowned if its SINR earns no rate. The drowned links of a slot move to a new slot, so
    that no route is lost. If a slot has no other links, it is split in two.
    """
    while True:
        capacities, parts = iter(at_true_sinr(scenario, slots, clock)[:, 2].tolist()), list[Slot]()
        for slot in slots:
            links = at_capacities(slot.links, capacities)
            drowned = tuple(link for link in links if not link.capacity)
            heard = tuple(link for link in links if link.capacity)
            halves = (heard, drowned) if heard else (drowned[::2], drowned[1::2])
            parts += (slot.model_copy(update={"links": half}) for half in halves if half)
        if len(parts) == len(slots):
            return parts
        slots = parts


class _Heard:
    """The powers between the links of some slots. Interference is a multiple of the noise."""

    def __init__(
        self, scenario: Scenario, slots: Sequence[Slot], placed: Ints, clock: Clock
    ) -> None:
        self.scenario, self.placed, self.clock = scenario, placed, clock
        sizes = [len(slot.links) for slot in slots]
        self.start, self.slot = np.cumsum([0, *sizes]), np.repeat(np.arange(len(sizes)), sizes)
        self.kind = np.unique([id(node.antenna) for node in scenario.nodes], return_inverse=True)[1]

    def in_own_slot(self, activity: Activity) -> tuple[Floats, Floats]:
        """Each link's SNR in dB, and its interference."""
        tx = self.placed[0]
        snr_db, interference = np.zeros((2, len(tx)))
        for done, node in enumerate(senders := np.unique(tx)):
            activity.done = done / len(senders)
            own = np.flatnonzero(tx == node)
            hearing, which = spans(self.start, self.slot[own])
            db, signal = self._above_noise_db(own[which], hearing), hearing == own[which]
            snr_db[hearing[signal]] = db[signal]
            interference[hearing[~signal]] += 10 ** (db[~signal] / 10)
        return snr_db, interference

    def from_other_media(self, media: list[list[int]]) -> Floats:
        """Media keep their own time, so each other one of a band counts with its loudest slot."""
        tx, interference = self.placed[0], np.zeros(len(self.slot))
        for slots in media:
            own, row = spans(self.start, np.array(slots))
            others = np.flatnonzero(np.isin(self.scenario.band[tx], self.scenario.band[tx[own]]))
            others = np.setdiff1d(others, own)
            heard = np.zeros((len(slots), len(others)))
            for node in np.unique(tx[own]) if len(others) else ():
                sends = np.flatnonzero(tx[own] == node)
                pairs = np.repeat(own[sends], len(others)), np.tile(others, len(sends))
                heard[row[sends]] += 10 ** (self._above_noise_db(*pairs) / 10).reshape(
                    len(sends), -1
                )
            interference[others] += heard.max(axis=0)
        return interference

    def _above_noise_db(self, sending: Ints, hearing: Ints) -> Floats:
        """From links that have one sending node, at the receivers of as many other links."""
        scenario, (tx, rx, tx_state, rx_state) = self.scenario, self.placed
        self.clock.require_time(scenario.name, "the interference was added up")
        node, kinds, db = tx[sending[0]], self.kind[rx[hearing]], np.empty(len(hearing))
        for same in (kinds == k for k in np.unique(kinds)):
            receivers, row = np.unique(rx[hearing[same]], return_inverse=True)
            dbm = pair_powers(scenario, np.full(len(receivers), node), receivers)
            db[same] = dbm[row, tx_state[sending[same]], rx_state[hearing[same]]]
        return db - scenario.radio_of(node).noise_dbm
