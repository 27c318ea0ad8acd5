"""Backpressure queues: what a slot moves, what arrives, and the weights for the next slot.

Each site has a queue for each destination, and one that sessions of unlike rates share counts as
several. Traffic is a fluid that is measured in packets, and a link takes from a queue's sessions in
proportion to what they have in it. A site's queues stand in the place of its first node.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from statelink.arrays import Floats, Ints, Places, group, places
from statelink.compiled import kernel, step
from statelink.graph.links import Links, Wiring
from statelink.scenario.commodities import commodities
from statelink.scenario.parts import Session
from statelink.simulation.traffic import Traffic
from statelink.solver.master.network import Network

PACKETS_PER_SLOT = 16  # on the mean link in its fastest state
BIAS = 128  # packets of height for each mean link that is still to go; less lets packets wander
NO_ROUTE = 1e30  # a height
LEVEL = 1e-12  # a pressure that is only rounding
STALE = -1.0  # a pressure that must be worked out again


class Layout(NamedTuple):
    """What stays the same during a run. Sessions are sorted by destination."""

    packet: float  # in bit/s/Hz for one slot
    capacity: Floats  # by state-link, in bit/s/Hz
    link: Places  # by state-link
    tx: Places  # by link, and the wires come after the radio links
    rx: Places
    first_wire: int
    first_link: Places  # node i is an end of links[first_link[i]:first_link[i + 1]]
    links: Places
    airtime: Floats  # by link, the slots that a packet takes in its fastest state
    floor: Floats  # by destination and node, the height of an empty queue; 0 at the destination
    scale: Floats  # by destination, a packet's height; slow sessions' queues must rise as fast
    first: Places  # destination d has the sessions from first[d] to first[d + 1] − 1
    first_source: Places  # session s has source[first_source[s]:first_source[s + 1]]
    source: Places
    destination: Ints  # by session


class Room(NamedTuple):
    """The packets that may wait in the whole network: in all, and for any one destination."""

    in_all: float
    for_one: float


class Backlog(NamedTuple):
    """What changes. All amounts are in packets."""

    queue: Floats  # by destination and node, like `height`
    height: Floats
    held: Floats  # by node and session
    arrived: Floats  # by session and since the start, like the next two
    delivered: Floats
    waited: Floats  # packets × slots
    lowest: Floats  # one number: the least that the network has held since this was last set
    pressures: Floats  # by link and destination
    pressure: Floats  # by link, the highest of those, and at least 0
    weights: Floats  # by state-link


def layout_of(links: Links, wiring: Wiring, traffic: Traffic) -> Layout:
    sessions, rates, first = traffic.sessions, traffic.limit, traffic.first
    heads = [Session(sessions[k].source, sessions[k].destinations) for k in first[:-1]]
    network = Network(links, heads, wiring)
    packet = float(np.mean(1 / network.airtime[: network.radio_links])) / PACKETS_PER_SLOT
    length = PACKETS_PER_SLOT * packet * network.airtime
    towards = commodities(heads, merge=False)
    distance = np.stack([network.to_roots(length, commodity)[0] for commodity in towards])
    start, order = group(np.r_[network.tx, network.rx], links.nodes)
    sources = np.array([site for session in sessions for site in session.sources])
    first_source = np.cumsum([0, *(len(session.sources) for session in sessions)])
    link, tx, rx = places(links.link, network.tx, network.rx)
    first_link, at_node, first_session, source = places(start, order % len(tx), first, sources)
    return Layout(
        *(packet, links.capacity, link, tx, rx, network.radio_links, first_link, at_node),
        airtime=network.airtime * packet,
        floor=np.minimum(BIAS * distance, NO_ROUTE),
        scale=rates.max() / np.maximum.reduceat(rates, first[:-1]),
        first=first_session,
        first_source=first_source.astype(np.uint32),
        source=source,
        destination=np.repeat(np.arange(len(towards)), np.diff(first)),
    )


def empty_backlog(layout: Layout) -> Backlog:
    (destinations, nodes), links = layout.floor.shape, len(layout.tx)
    sessions = len(layout.destination)
    arrived, delivered, waited = np.zeros((3, sessions))
    return Backlog(
        *(np.zeros((destinations, nodes)), layout.floor.copy(), np.zeros((nodes, sessions))),
        *(arrived, delivered, waited, np.zeros(1)),
        *(np.zeros((links, destinations)), np.zeros(links), np.zeros(len(layout.link))),
    )


@kernel
def advance(
    layout: Layout, backlog: Backlog, room: Room, slot: Ints, rates: Floats, arrivals: Floats
) -> None:
    """Run a legal slot at the `rates`, which are by state-link, and get ready for the next one.

    Its `arrivals` are let in only if the network holds fewer packets than there is `room` for.
    """
    for k in slot:
        if _pressure(backlog, layout.link[k]) > 0:
            _forward(layout, backlog, layout.link[k], rates[k] / layout.packet)
    for wire in range(layout.first_wire, len(layout.tx)):
        _pass_on(layout, backlog, wire)
    held, most = _held(layout, backlog)
    backlog.lowest[0] = min(backlog.lowest[0], held)
    for session, amount in enumerate(arrivals):
        if held < room.in_all and most < room.for_one and amount > 0:
            node, destination = (
                _lowest_source(layout, backlog, session),
                layout.destination[session],
            )
            backlog.held[node, session] += amount
            backlog.arrived[session] += amount
            _add(layout, backlog, node, destination, amount)
        backlog.waited[session] += backlog.arrived[session] - backlog.delivered[session]
    _weigh(layout, backlog)


@step
def _held(layout: Layout, backlog: Backlog) -> tuple[float, float]:
    """The packets in the network, and the most of them that have one destination."""
    held, most = 0.0, 0.0
    for destination in range(len(layout.scale)):
        before = held
        for session in range(layout.first[destination], layout.first[destination + 1]):
            held += backlog.arrived[session] - backlog.delivered[session]
        most = max(most, held - before)
    return held, most


@step
def _lowest_source(layout: Layout, backlog: Backlog, session: int) -> int:
    """New packets start from whichever source has the lowest queue for them."""
    destination, best = layout.destination[session], layout.source[layout.first_source[session]]
    for at in range(layout.first_source[session] + 1, layout.first_source[session + 1]):
        if backlog.height[destination, layout.source[at]] < backlog.height[destination, best]:
            best = layout.source[at]
    return best


@step
def _pass_on(layout: Layout, backlog: Backlog, wire: int) -> None:
    """A wire is always on, and serves one queue after another until it is full."""
    left = 1 / layout.airtime[wire]
    for _ in range(len(layout.scale)):
        if left <= 0 or _pressure(backlog, wire) <= LEVEL:
            break
        left -= _forward(layout, backlog, wire, left)


@step
def _forward(layout: Layout, backlog: Backlog, link: int, most: float) -> float:
    """Send up to `most` packets from the queue that presses hardest, and return how many went.

    If they would turn the slope round to one as steep, only enough go to level it. Otherwise the
    tall packets of a slow session could swing to and fro for ever, and shut all others out.
    """
    i, j, destination = layout.tx[link], layout.rx[link], 0
    while backlog.pressures[link, destination] != backlog.pressure[link]:
        destination += 1
    amount, arrives = min(most, backlog.queue[destination, i]), layout.floor[destination, j] == 0
    drop = backlog.height[destination, i] - backlog.height[destination, j]
    if amount * layout.scale[destination] >= drop and not arrives:
        amount = drop / (2 * layout.scale[destination])
    part = amount / backlog.queue[destination, i]
    sending, receiving = backlog.held[i], backlog.delivered if arrives else backlog.held[j]
    for session in range(layout.first[destination], layout.first[destination + 1]):
        moved = part * sending[session]
        sending[session] -= moved
        receiving[session] += moved
    _add(layout, backlog, i, destination, -amount)
    if not arrives:
        _add(layout, backlog, j, destination, amount)
    return float(amount)


@step
def _add(layout: Layout, backlog: Backlog, node: int, destination: int, amount: float) -> None:
    """Change one queue, and so its destination's pressure on the links at that node.

    A pressure is the drop in height along a link, times the part of a slot that its queue fills.
    """
    queue, height = backlog.queue[destination], backlog.height[destination]
    queue[node] += amount
    height[node] = layout.floor[destination, node] + layout.scale[destination] * queue[node]
    pressure = backlog.pressures[:, destination]
    for at in range(layout.first_link[node], layout.first_link[node + 1]):
        link = layout.links[at]
        i, j = layout.tx[link], layout.rx[link]
        pressure[link] = (height[i] - height[j]) * min(queue[i] * layout.airtime[link], 1.0)
        backlog.pressure[link] = STALE


@step
def _pressure(backlog: Backlog, link: int) -> float:
    if backlog.pressure[link] == STALE:
        most = 0.0
        for destination in range(backlog.pressures.shape[1]):
            most = max(most, backlog.pressures[link, destination])
        backlog.pressure[link] = most
    return float(backlog.pressure[link])


@step
def _weigh(layout: Layout, backlog: Backlog) -> None:
    """A state-link's weight is its link's pressure times its capacity."""
    for link in range(len(layout.tx)):
        _pressure(backlog, link)
    for k in range(len(layout.link)):
        backlog.weights[k] = backlog.pressure[layout.link[k]] * layout.capacity[k]
