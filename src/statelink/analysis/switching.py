"""The order of a frame's slots, and the time that antennas take to switch (section III-B4)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from statelink.result.model import ScheduledLink

MOST_STARTS = 12

Setting = tuple[str, float, int]  # pattern, polarization and channel


class Run(NamedTuple):
    """Consecutive slots with one independent set."""

    slots: int
    links: tuple[ScheduledLink, ...]

    def states(self) -> dict[str, Setting]:
        """The antenna state of each node that takes part. A back-off moves no antenna."""
        return {
            node: (state.pattern, state.polarization_deg, state.channel)
            for link in self.links
            for node, state in ((link.tx, link.tx_state), (link.rx, link.rx_state))
        }


def side_by_side(media: Sequence[Sequence[Run]]) -> list[Run]:
    """One timeline from those of independent media, which all have the same length."""
    ends = [np.cumsum([run.slots for run in runs]) for runs in media]
    edges = np.unique(np.concatenate([[0], *ends]))
    on = [np.searchsorted(end, edges[1:]).tolist() for end in ends]
    return [
        Run(
            slots,
            tuple(link for runs, at in zip(media, on, strict=True) for link in runs[at[k]].links),
        )
        for k, slots in enumerate(np.diff(edges).tolist())
    ]


def waits_us(runs: Sequence[Run], slot_us: float, switch_us: float) -> list[list[float]]:
    """By run and link, how long the link is silent until both its antennas have settled.

    An antenna starts to switch as soon as its node's previous slot ends, so idle slots hide the
    delay. The frame repeats: the first pass finds the states that the second one starts from.
    """
    if not switch_us:
        return [[0.0] * len(run.links) for run in runs]
    last: dict[str, tuple[Setting, float]] = {}  # a node's state, and when it was last needed
    ready: dict[str, float] = defaultdict(float)
    now, waits = 0.0, []
    for run in (*runs, *runs):
        length = run.slots * slot_us
        for node, state in run.states().items():
            if node in last and last[node][0] != state:
                ready[node] = last[node][1] + switch_us
            last[node] = state, now + length
        settled = (max(ready[link.tx], ready[link.rx], now) for link in run.links)
        waits.append([min(time - now, length) for time in settled])
        now += length
    return waits[len(runs) :]


def count_switches(runs: Sequence[Run]) -> int:
    """Changes of antenna state in one frame, over all nodes."""
    sequences = defaultdict(list)
    for run in runs:
        for node, state in run.states().items():
            sequences[node].append(state)
    return sum(s[k] != s[k - 1] for s in sequences.values() for k in range(len(s)))


def ordered(runs: Sequence[Run]) -> list[Run]:
    """A cyclic order in which few links follow a run that had one of their ends in another state.

    This is an asymmetric travelling-salesman problem: nearest neighbour, then moves of one run.
    """
    if len(runs) < 3:
        return list(runs)
    cost = _transition_costs(runs)
    starts = range(min(len(runs), MOST_STARTS, 1 + 1200 // len(runs)))
    tours = [_improve(cost, _nearest(cost, start)) for start in starts]
    return [runs[k] for k in min(tours, key=lambda tour: cost[np.roll(tour, 1), tour].sum())]


def _transition_costs(runs: Sequence[Run]) -> NDArray[np.float64]:
    """A link that must wait costs more the fewer slots it has."""
    airtime: dict[tuple[str, str], int] = defaultdict(int)
    needs: dict[str, NDArray[np.int32]] = defaultdict(lambda: np.full(len(runs), -1, np.int32))
    numbers: dict[Setting, int] = {}
    for k, run in enumerate(runs):
        for link in run.links:
            airtime[link.tx, link.rx] += run.slots
        for node, state in run.states().items():
            needs[node][k] = numbers.setdefault(state, len(numbers))
    cost = np.zeros((len(runs), len(runs)))
    for k, run in enumerate(runs):
        if run.links:
            ends = np.array([(needs[link.tx], needs[link.rx]) for link in run.links])
            waits = ((ends >= 0) & (ends != ends[:, :, [k]])).any(axis=1)
            cost[:, k] = (waits / [[airtime[link.tx, link.rx]] for link in run.links]).sum(axis=0)
    return cost


def _nearest(cost: NDArray[np.float64], start: int) -> list[int]:
    tour, left = [start], [k for k in range(len(cost)) if k != start]
    while left:
        tour.append(left.pop(int(cost[tour[-1], left].argmin())))
    return tour


def _improve(cost: NDArray[np.float64], tour: list[int]) -> list[int]:
    moved = True
    while moved:
        moved = False
        for run in list(tour):
            place = tour.index(run)
            rest = tour[place + 1 :] + tour[:place]
            before = np.roll(rest, 1)
            added = cost[before, run] + cost[run, rest] - cost[before, rest]
            if added[best := int(added.argmin())] < added[0] - 1e-12:
                tour, moved = [*rest[:best], run, *rest[best:]], True
    return tour
