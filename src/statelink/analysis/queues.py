"""Pushing packets through a frame's queues, to check its routes and airtime.

No radio is simulated: every transmission succeeds. `statelink ns3 replay` tests the radios.
Times are in frames.
"""

from __future__ import annotations

from collections.abc import Sequence
from numbers import Integral
from typing import NamedTuple

import numpy as np
import pandas as pd

from statelink.activity import doing
from statelink.arrays import Floats, Ints
from statelink.clock import Clock
from statelink.compiled import compiled
from statelink.errors import InputError
from statelink.result.model import Flow, Hop, SessionRate, Slot
from statelink.scenario.model import Scenario

# Sessions share PACKETS in each frame by their rates, but none has fewer than LEAST_PACKETS.
PACKETS, LEAST_PACKETS = 200, 10
MOST_FRAMES = 100_000
NONE, DELIVERED = -1, -2


class Relaying(NamedTuple):
    """Flows as a relay sees them. A stop is a session at a site, and a branch leads on from it."""

    first_stop: Ints  # by session
    stop_start: Ints  # stop s has the branches from stop_start[s] to stop_start[s + 1]
    session: Ints  # by branch, as are the rest
    link: Ints
    next_stop: Ints  # a stop, DELIVERED or NONE
    rate: Floats


class _Script(NamedTuple):
    """What happens in every frame."""

    size: Floats  # by session, of a packet
    birth: Floats  # of each packet of a frame, in order
    born_to: Ints  # its session
    edge: Floats  # slot k lasts from edge[k] to edge[k + 1]
    slot_start: Ints  # and has the turns from slot_start[k] to slot_start[k + 1]
    turn_link: Ints
    turn_budget: Floats
    routes: Relaying


class _Queues(NamedTuple):
    """A linked list of packets for each link, and one of the records that are free."""

    head: Ints
    tail: Ints
    part_sent: Floats
    owed: Floats  # by branch
    free: Ints  # the first free record, and the number of them
    behind: Ints  # by record, as are the next two
    branch: Ints
    birth: Floats


def simulate(
    scenario: Scenario,
    slots: Sequence[Slot],
    sessions: Sequence[SessionRate],
    flows: Sequence[Flow],
    frame_us: float,
    frames: int,
    clock: Clock | None = None,
) -> pd.DataFrame:
    """Run the slots `frames` times over, and measure the second half of the run.

    Sources send evenly at their stated rates, and every link has one first-in first-out queue.
    A packet may span two of a link's slots, and moves on only when all of it has arrived.
    """
    if not isinstance(frames, Integral) or not 2 <= frames <= MOST_FRAMES:
        raise InputError(f"frames: should be a whole number from 2 to {MOST_FRAMES}, not {frames}")
    script, warm = _script(scenario, slots, sessions, flows), frames // 2
    links, nothing = len(flows), np.zeros(0, np.int64)
    queues = _Queues(
        *(np.full(links, NONE), np.full(links, NONE), np.zeros(links), np.zeros(len(flows))),
        *(np.array([NONE, 0]), nothing, nothing, np.zeros(0)),
    )
    totals = np.zeros((2, len(sessions)))  # packets delivered, and the sum of their delays
    with doing("simulating the queues") as activity:
        for number in range(frames):
            if clock and clock.expired:
                totals[:] = np.nan
                break
            activity.done = number / frames
            if number == warm:
                totals[:] = 0
            if queues.free[1] <= len(script.birth):
                queues = _with_room(queues, len(queues.behind) + len(script.birth) + 1)
            _run_frame(script, queues, float(number), totals)
    table = pd.DataFrame(
        [(session.source, session.destination, session.rate) for session in sessions],
        columns=["source", "destination", "rate"],
    )
    return table.assign(
        delivered=totals[0] * script.size / (frames - warm),
        delay_us=frame_us * totals[1] / np.where(totals[0] > 0, totals[0], np.nan),
    )


def branches_of(
    scenario: Scenario, sessions: Sequence[SessionRate], flows: Sequence[Flow]
) -> tuple[dict[Hop, int], Relaying]:
    """The number of each hop in use, and the branches."""

    def stop(session: int, name: str) -> tuple[int, str]:
        """A session's sources are one stop."""
        site = scenario.nodes[scenario.site_named(name)].site_name
        sources = sessions[session].sources
        return session, sources[0] if site in sources else site

    flows = sorted(flows, key=lambda flow: stop(flow.session, flow.tx))
    stops, links = dict[tuple[int, str], int](), dict[Hop, int]()
    at = [stops.setdefault(stop(flow.session, flow.tx), len(stops)) for flow in flows]
    over = [links.setdefault(flow.hop, len(links)) for flow in flows]
    arrived = {(k, end): DELIVERED for k, s in enumerate(sessions) for end in s.destinations}
    leads = stops | arrived
    return links, Relaying(
        first_stop=_ints([stops.get((k, s.sources[0]), NONE) for k, s in enumerate(sessions)]),
        stop_start=np.searchsorted(at, np.arange(len(stops) + 1)),
        session=_ints([flow.session for flow in flows]),
        link=_ints(over),
        next_stop=_ints([leads.get(stop(flow.session, flow.rx), NONE) for flow in flows]),
        rate=np.array([flow.rate for flow in flows], float),
    )


def _script(
    scenario: Scenario,
    slots: Sequence[Slot],
    sessions: Sequence[SessionRate],
    flows: Sequence[Flow],
) -> _Script:
    rate = np.array([session.rate for session in sessions])
    packets = np.maximum(np.rint(PACKETS * rate / (rate.sum() or 1.0)), LEAST_PACKETS)
    births = sorted((k / n, s) for s, n in enumerate(packets) if rate[s] for k in range(int(n)))

    links, routes = branches_of(scenario, sessions, flows)
    wires = [(hop, scenario.wires[hop.wire].rate) for hop in links if hop.wire is not None]
    on = ([*wires, *((Hop(x.tx, x.rx), x.capacity) for x in slot.links)] for slot in slots)
    turns = [[(links[hop], rate) for hop, rate in hops if hop in links] for hops in on]
    budgets = [s.share * rate for s, turn in zip(slots, turns, strict=True) for _, rate in turn]
    return _Script(
        size=rate / packets,
        birth=np.array([time for time, _ in births], float),
        born_to=_ints([session for _, session in births]),
        edge=np.cumsum([0.0, *(slot.share for slot in slots)]),
        slot_start=np.cumsum([0, *map(len, turns)]),
        turn_link=_ints([link for turn in turns for link, _ in turn]),
        turn_budget=np.array(budgets, float),
        routes=routes,
    )


def _ints(values: list[int]) -> Ints:
    return np.array(values, np.int64)


def _with_room(queues: _Queues, more: int) -> _Queues:
    """The same queues with `more` free records."""
    held = len(queues.behind)
    return queues._replace(
        free=np.array([held, queues.free[1] + more]),
        behind=np.r_[queues.behind, np.arange(held + 1, held + more), queues.free[0]],
        branch=np.r_[queues.branch, np.zeros(more, np.int64)],
        birth=np.r_[queues.birth, np.zeros(more)],
    )


@compiled
def _run_frame(script: _Script, queues: _Queues, start: float, totals: Floats) -> None:
    head, tail, part_sent, owed, free, behind, branch, birth = queues
    first_stop, stop_start, branch_session, branch_link, next_stop, branch_rate = script.routes

    def queue(stop: int, born: float) -> None:
        """Choose a branch by weighted round robin, and join its link's queue."""
        chosen, total = stop_start[stop], 0.0
        for other in range(stop_start[stop], stop_start[stop + 1]):
            owed[other] += branch_rate[other]
            total += branch_rate[other]
            chosen = other if owed[other] > owed[chosen] else chosen
        owed[chosen] -= total
        record, link = free[0], branch_link[chosen]
        free[0], free[1] = behind[record], free[1] - 1
        behind[record], branch[record], birth[record] = NONE, chosen, born
        if head[link] == NONE:
            head[link] = record
        else:
            behind[tail[link]] = record
        tail[link] = record

    made, slots = 0, len(script.edge) - 1
    for slot in range(slots + 1):
        while made < len(script.birth) and (
            slot == slots or script.birth[made] <= script.edge[slot]
        ):
            if first_stop[script.born_to[made]] != NONE:
                queue(first_stop[script.born_to[made]], start + script.birth[made])
            made += 1
        for turn in range(script.slot_start[slot], script.slot_start[min(slot + 1, slots)]):
            link = script.turn_link[turn]
            budget = script.turn_budget[turn] + part_sent[link]
            while head[link] != NONE:
                record = head[link]
                session, born = branch_session[branch[record]], birth[record]
                stop = next_stop[branch[record]]
                if budget < script.size[session] * (1 - 1e-9):
                    break
                budget -= script.size[session]
                head[link], behind[record] = behind[record], free[0]
                free[0], free[1] = record, free[1] + 1
                if stop == DELIVERED:
                    totals[0, session] += 1
                    totals[1, session] += start + script.edge[slot + 1] - born
                elif stop != NONE:
                    queue(stop, born)
            part_sent[link] = 0.0 if head[link] == NONE else budget  # airtime cannot be saved up
