"""From time-shares to whole numbers of slots."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from statelink.arrays import Ints
from statelink.result.model import Slot
from statelink.result.traffic import Link

HALVINGS = 10  # of the interval in which the fraction that a frame can keep lies


def largest_remainder(sets: Sequence[Slot], slots: int) -> list[int]:
    """Round every share down, and give the slots left over to those that lost most."""
    ideal = np.array([slot.share for slot in sets])
    ideal *= slots / ideal.sum()
    counts = np.floor(ideal).astype(int)
    counts[np.argsort(counts - ideal, kind="stable")[: slots - counts.sum()]] += 1
    return counts.tolist()


class Cover:
    """Counts that give every link the same fraction of its load, so that no route loses a hop.

    The `sets` are one medium's. The routes stay the result's, so this works at any size.
    Each set that is used is taken to lose `delay` slots.
    """

    def __init__(self, loads: Mapping[Link, float], sets: Sequence[Slot], delay: float) -> None:
        number: dict[Link, int] = {}
        entries = [
            (k, number.setdefault(hop, len(number)), link.capacity / loads[hop])
            for k, slot in enumerate(sets)
            for link in slot.links
            if loads.get(hop := (link.tx, link.rx), 0) > 0 and link.capacity > 0
        ]
        table = np.array(entries).reshape(-1, 3).T
        # One slot of set `owner` carries what `link` has to carry in `worth` slots' time.
        (self._owner, self._link), self._worth = table[:2].astype(np.int64), table[2]
        self._share, self._delay = np.array([slot.share for slot in sets]), delay

    def counts(self, slots: int) -> list[int] | None:
        """For the largest fraction that fits into `slots`; None if some link would get no slot."""
        best, low, high = self.carrying(0.0), 0.0, float(slots)
        if best.sum() > slots or not best.any():
            return None
        for _ in range(HALVINGS):
            if (counts := self.carrying(middle := (low + high) / 2)).sum() <= slots:
                best, low = counts, middle
            else:
                high = middle
        for _ in range(slots - best.sum()):
            best[np.where(best > 0, self._share * slots - best, -np.inf).argmax()] += 1
        return best.tolist()

    def carrying(self, time: float) -> Ints:
        """Counts that carry what the result does in `time` slots: round down, then fill up."""
        owner, link, worth, delay = self._owner, self._link, self._worth, self._delay
        counts = np.floor(self._share * time).astype(np.int64)
        counts[counts <= delay] = 0
        given = np.bincount(link, worth * np.maximum(counts - delay, 0)[owner]).astype(float)
        lacking = max(time, 1e-9) - given
        while (short := lacking[link] > 1e-12).any():
            owner, link, worth = owner[short], link[short], worth[short]
            step = np.where(counts > 0, 1, math.floor(delay) + 1)
            gain = worth * np.where(counts > 0, 1, step - delay)[owner]
            helps = np.bincount(owner, np.minimum(gain / lacking[link], 1.0), len(counts))
            chosen = int((helps / step).argmax())
            counts[chosen] += step[chosen]
            lacking[link[owner == chosen]] -= gain[owner == chosen]
        return counts
