"""The priced state-links of one band under SINR, and the searches that race to weigh slots."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, partial
from itertools import cycle

import numpy as np

from statelink.arrays import Ints
from statelink.budget.capacity import rate_steps, spectral_efficiency
from statelink.clock import Clock
from statelink.node_orders import sweep
from statelink.verification.candidates import Candidates, SinrLinks, rows_by
from statelink.verification.sinr_receivers import by_receivers
from statelink.verification.sinr_senders import by_senders
from statelink.verification.topology import Topology

DROPPED_BITS = 45  # of an SINR whose rate is looked up; fewer bound better, from a larger table
TRIALS = (1.4, 1.15, 1.0)  # times the cutoff; more pick the winner better, and take longer
TELLING_TURNS = 20  # a race that takes so many shows which search suits; fewer pick worse
LEAD = 10  # turns of that search for each one of the others, in case it was picked wrongly

Decision = Iterator[tuple[float, float]]  # the weight of a slot found, and one that none exceeds


class SinrGroup:
    def __init__(self, topology: Topology, links: Candidates, clock: Clock | None = None) -> None:
        """It raises `OutOfTime` if the clock expires first."""
        clock = clock or Clock()
        radio = topology.scenario.radio_of(links.tx[0])
        stride = int(max(links.u.max(), links.v.max())) + 1
        senders, sender = np.unique(links.tx * stride + links.u, return_inverse=True)
        receivers, receiver = np.unique(links.rx * stride + links.v, return_inverse=True)
        tx, rx = senders // stride, receivers // stride
        look = partial(clock.require_time, topology.scenario.name, "the powers were computed")
        dbm = topology.dbm_between(tx, senders % stride, rx, receivers % stride, look)
        above_noise_db = np.where(tx[:, None] == rx, np.inf, dbm - radio.noise_dbm)
        power = 10 ** (above_noise_db / 10)
        price = links.weight / spectral_efficiency(radio, above_noise_db[sender, receiver])
        snr_db, rate = np.array(rate_steps(radio)).reshape(-1, 2).T
        with np.errstate(over="ignore"):
            steps = np.c_[10 ** (snr_db / 10), rate]
        ends = (np.arange(1, 2047 << 52 - DROPPED_BITS) << DROPPED_BITS).view(np.float64)
        ceiling = np.r_[0.0, spectral_efficiency(radio, 10 * np.log10(ends[1:]) + 1e-9)]
        by_link = sender, receiver, links.weight, price, power[sender, receiver]
        rates = steps, ceiling, DROPPED_BITS, radio.after_margin
        self.links = SinrLinks(*by_link, tx, rx, power, *rates)

    def decide(self, cutoff: float, slack: float) -> Decision:
        """Bounds on the optimum. Looser cutoffs come first, to show which search suits."""
        lead: list[int] = []
        for looser in TRIALS:
            if lead and looser > 1:
                continue
            searches = list(self.searches(looser * cutoff, looser * (1 + slack) - 1))
            for turn, k in enumerate(cycle([*lead, *range(len(searches))])):
                yield (bounds := next(searches[k]))
                if bounds[1] <= max(bounds[0], looser * cutoff):
                    lead = [k] * LEAD if turn > TELLING_TURNS else lead
                    break

    def searches(self, cutoff: float, slack: float) -> Iterator[Decision]:
        """By receivers, which suits a crowd; then by senders from end to end, for a wide one."""
        yield by_receivers(self.links, cutoff)
        for order in (self._along, self._along[::-1]):
            yield by_senders(self.links, order, cutoff, slack)

    @cached_property
    def _along(self) -> Ints:
        """The sending nodes, from one end of the network to the other."""
        links = self.links
        nodes, place = np.unique(links.tx[links.sender], return_inverse=True)
        heard = [np.median(links.power[rows], axis=0) for rows in rows_by(links.tx).values()]
        kept = links.signal / (links.signal + np.array(heard)[:, links.receiver])
        near = np.array([np.bincount(place, links.weight * (1 - row)) for row in kept])
        near /= np.bincount(place, links.weight)
        return nodes[sweep(near + near.T + 1e-9)]
