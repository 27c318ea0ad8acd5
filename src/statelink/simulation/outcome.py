"""From the counts of a run to its share of the limit, its delay and its stability."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from statelink.arrays import Flags, Floats, Ints
from statelink.errors import InputError
from statelink.result.model import Result
from statelink.simulation.network import SimulatedNetwork
from statelink.simulation.traffic import RunSettings, Traffic

if TYPE_CHECKING:
    import pandas as pd

BATCHES = 10
STUDENT = 2.262  # the two-sided 95% point of Student's t, for that many batches
LEAST_GROWTH = 1e-3  # of a session's arrivals; a backlog that grows by less is settling
ROUNDING = 1e-4  # of the limit, which leaves out negligible sessions


class SessionOutcome(NamedTuple):
    """Rates are in bit/s/Hz. A session whose `limit` is 0 sends nothing, and has no share."""

    source: str | tuple[str, ...]
    destination: str | tuple[str, ...]
    limit: float = 0.0
    rate: float = 0.0
    share: float | None = None
    delay: float | None = None


@dataclass(frozen=True, eq=False)
class Simulation:
    """What `statelink.simulate` returns.

    `share` is of the proved limit, at the session that does worst, and `interval` is its 95%
    interval. `messages` are per node and slot, or None if the scheduler counted none. With a
    `load`, `stable` tells whether the queues settled, or is None if the run was too short to tell.
    `delay` is then a packet's mean time in the network in slots, and infinite if they are unstable.
    `note` is what a reader should know of the scheduler, and `result` proved the limit.
    `cut_short` says that a time limit left fewer `slots` than were asked for.
    """

    scheduler: str
    slots: int
    seed: int
    load: float | None
    share: float
    interval: tuple[float, float]
    throughput: float
    messages: float | None
    delay: float | None
    stable: bool | None
    note: str
    sessions: tuple[SessionOutcome, ...]
    result: Result
    cut_short: bool = False

    def __repr__(self) -> str:
        return (
            f"<Simulation: {self.scheduler} carries {self.share:.1%} of the limit "
            f"({self.interval[0]:.1%} to {self.interval[1]:.1%})"
            + ("" if self.load is None else f"; at a load of {self.load:g}, {queue_text(self)}")
            + f"; see .sessions_table(){self.note and ' and .note'}>"
        )

    def sessions_table(self) -> pd.DataFrame:
        """One row per session. Several sources or destinations are a tuple."""
        import pandas as pd

        return pd.DataFrame(self.sessions).astype({"share": float, "delay": float})


def queue_text(run: Simulation) -> str:
    """For a run with a load."""
    if run.stable is None:
        return f"undecided, so run longer; the delay so far is {run.delay:,.1f} slots"
    return f"stable, with a mean delay of {run.delay:,.1f} slots" if run.stable else "unstable"


class Counts(NamedTuple):
    """Packets by session. The tables have a row for each batch of the slots that count."""

    packet: float  # in bit/s/Hz for one slot
    slots: Ints  # by batch
    lowest: Floats  # by batch, the least that the whole network held
    arrived: Floats
    delivered: Floats
    waited: Floats
    drained: Floats  # what the relays held before the first batch, and no longer after the last

    def rates(self) -> Floats:
        """Less what the relays drained, deliveries are a feasible flow, however short the run."""
        packets = np.maximum(self.delivered.sum(axis=0) - self.drained, 0.0)
        return self.packet * packets / self.slots.sum()

    def interval(self, share: float, limit: Floats, sessions: Ints) -> tuple[float, float]:
        """Around both the `share` and that of these sessions together, by the batches' spread."""
        delivered = self.packet * self.delivered[:, sessions].sum(axis=1)
        shares = delivered / self.slots / limit[sessions].sum()
        error = float(_error(shares))
        return max(share - error, 0.0), min(max(share, float(shares.mean())) + error, 1.0)

    def growing(self) -> Flags:
        """Whether each session's backlog rises from batch to batch by more than chance explains."""
        growth = self.arrived - self.delivered
        least = np.maximum(BATCHES * _error(growth), LEAST_GROWTH * self.arrived.sum(axis=0))
        return growth.sum(axis=0) > least

    def settled(self) -> bool:
        """Whether the backlog keeps coming back down. One that drifts may show no clear rise."""
        at_first = self.waited[0].sum() / self.slots[0]
        return len(self.slots) == BATCHES and bool((self.lowest <= at_first).all())


def _error(batches: Floats) -> Floats:
    """Half the width of the interval of their mean."""
    if len(batches) < BATCHES:
        return np.full(batches.shape[1:], math.inf)
    return STUDENT * batches.std(axis=0, ddof=1) / math.sqrt(BATCHES)


def outcome_of(
    name: str, settings: RunSettings, traffic: Traffic, counts: Counts, network: SimulatedNetwork
) -> Simulation:
    """With no load the sessions move in step, so together they show where the worst is heading."""
    ceiling = np.array([session.max_rate for session in traffic.sessions])
    rates = np.minimum(counts.rates(), ceiling)
    shares = rates / traffic.limit
    if (share := float(shares.min())) > 1 + ROUNDING:
        raise InputError(f"{network.scenario.name}: {name} beat the result's bound, so it is false")
    share = min(share, 1.0)
    judged = np.arange(len(shares)) if settings.load is None else shares.argsort()[:1]
    stable, delay, delays = None, None, np.full(len(shares), None)
    if settings.load is not None:  # Little's law, which also counts the packets that never arrive
        growing, waited = counts.growing(), counts.waited.sum(axis=0)
        arrived = np.maximum(counts.arrived.sum(axis=0), 1.0)
        if growing.any() or (settings.load > 1 and (traffic.limit < ceiling).all()):
            stable, delay = False, math.inf
        else:
            stable, delay = counts.settled() or None, float(waited.sum() / arrived.sum())
        delays = np.where(growing, math.inf, waited / arrived)
    sessions = [SessionOutcome(s.source, s.destination) for s in traffic.result.sessions]
    figures = zip(*(row.tolist() for row in (traffic.limit, rates, shares, delays)), strict=True)
    for k, measured in zip(traffic.places, figures, strict=True):
        sessions[k] = SessionOutcome(*sessions[k][:2], *measured)
    return Simulation(
        scheduler=name,
        **settings.model_dump(),
        share=share,
        interval=counts.interval(share, traffic.limit, judged),
        throughput=float(rates.sum()),
        messages=float(network.messages) / (settings.slots * len(network.nodes)) or None,
        delay=delay,
        stable=stable,
        note=str(network.note),
        sessions=tuple(sessions),
        result=traffic.result,
    )
