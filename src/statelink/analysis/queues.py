"""Pushing packets through a frame, to check the rates that it states.

The simulation reads only what a radio would be given: the exported table and the flows' splits.
"""

from __future__ import annotations

import math
from collections import defaultdict, deque
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from statelink.errors import InputError

if TYPE_CHECKING:
    from statelink.analysis.frame import Frame

PACKETS_PER_FRAME = 200  # over all sessions; this sets the size of a packet
COLUMNS = ["source", "destination", "rate", "delivered", "delay_us"]

Hop = tuple[str, str]


@dataclass
class _Branch:
    """A next hop, with its part of a session's traffic and the packets that it is owed."""

    peer: str
    rate: float
    owed: float = 0.0


def simulate(frame: Frame, frames: int) -> pd.DataFrame:
    """Run the frame `frames` times over, and measure the second half of the run.

    Sources send evenly at their stated rates, and every link has one first-in first-out queue.
    A packet may span two of a link's slots, and moves on only when all of it has arrived.
    """
    if not 2 <= frames <= 100_000:
        raise InputError(f"frames: should be between 2 and 100000, not {frames}")
    packet = frame.throughput * frame.slots / PACKETS_PER_FRAME or 1.0  # bit/s/Hz × slots
    network, bursts = _Queues(frame), _bursts(frame, packet)
    born, warm = [0] * len(frame.sessions), frames // 2
    for number in range(frames):
        if number == warm:
            network.delays.clear()
        for start, end, budgets in bursts:
            now = number * frame.slots + start
            for k, session in enumerate(frame.sessions):
                while session.rate > 0 and (birth := born[k] * packet / session.rate) <= now:
                    network.arrive(session.source, k, birth, now)
                    born[k] += 1
            for hop, budget in budgets:
                network.send(hop, budget, now + end - start)
    rows = []
    for k, session in enumerate(frame.sessions):
        delays = network.delays[k]
        delivered = len(delays) * packet / ((frames - warm) * frame.slots)
        delay_us = frame.slot_us * sum(delays) / len(delays) if delays else math.nan
        rows.append((session.source, session.destination, session.rate, delivered, delay_us))
    return pd.DataFrame(rows, columns=COLUMNS)


def _bursts(frame: Frame, packet: float) -> list[tuple[int, int, list[tuple[Hop, float]]]]:
    """(first slot, end, packets per link) for each stretch of slots that has the same links on."""
    by_slot: dict[int, dict[Hop, float]] = defaultdict(dict)
    for row in frame.table().query("action == 'send'").itertuples():
        airtime = 1 - row.wait_us / frame.slot_us
        by_slot[row.slot][row.node, row.peer] = row.capacity * airtime / packet
    bursts: list[tuple[int, int, dict[Hop, float]]] = []
    for slot, budgets in sorted(by_slot.items()):
        if bursts and bursts[-1][1] == slot and bursts[-1][2].keys() == budgets.keys():
            start, _, earlier = bursts.pop()
            bursts.append((start, slot + 1, {hop: earlier[hop] + budgets[hop] for hop in budgets}))
        else:
            bursts.append((slot, slot + 1, budgets))
    return [(start, end, list(budgets.items())) for start, end, budgets in bursts]


class _Queues:
    """Packets are (session, time of birth), and times are in slots."""

    def __init__(self, frame: Frame) -> None:
        self.waiting: dict[Hop, deque[tuple[int, float]]] = defaultdict(deque)
        self.part_sent: dict[Hop, float] = defaultdict(float)
        self.delays: dict[int, list[float]] = defaultdict(list)
        self.ends = [
            {session.destination}
            if isinstance(session.destination, str)
            else {*session.destination}
            for session in frame.sessions
        ]
        self.branches: dict[tuple[str, int], list[_Branch]] = defaultdict(list)
        for flow in frame.flows:
            self.branches[flow.tx, flow.session].append(_Branch(flow.rx, flow.rate))

    def arrive(self, node: str, session: int, birth: float, now: float) -> None:
        """Deliver a packet, or queue it by weighted round robin over the session's next hops."""
        if node in self.ends[session]:
            self.delays[session].append(now - birth)
        elif branches := self.branches[node, session]:
            for branch in branches:
                branch.owed += branch.rate
            chosen = max(branches, key=lambda branch: branch.owed)
            chosen.owed -= sum(branch.rate for branch in branches)
            self.waiting[node, chosen.peer].append((session, birth))

    def send(self, hop: Hop, budget: float, end: float) -> None:
        queue, budget = self.waiting[hop], budget + self.part_sent[hop]
        while queue and budget >= 1:
            self.arrive(hop[1], *queue.popleft(), end)
            budget -= 1
        self.part_sent[hop] = budget if queue else 0.0  # airtime cannot be saved up
