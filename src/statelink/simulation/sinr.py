"""The built-in schedulers under SINR, where every sender lowers every other link's rate."""

from __future__ import annotations

from dataclasses import replace
from itertools import cycle
from typing import NamedTuple

import numpy as np

from statelink.arrays import Floats, Ints
from statelink.compiled import bound, kernel, step
from statelink.graph.model import ConflictGraph
from statelink.simulation.network import Choose, SimulatedNetwork
from statelink.simulation.reaim import MEMORY, ROUNDS
from statelink.slots.sinr.model import SinrModel
from statelink.slots.sinr.offers import SHIFT, rates_of

SENSED_LOSS = 0.3  # of a link's rate, from which a sender conflicts; 0.5 costs 4 to 13 points
LEAST_GAIN = 1e-9  # of a state-link's weight, so that rounding alone moves nothing
NONE = -1


class _Coupling(NamedTuple):
    """The state-links, with powers as multiples of the noise."""

    link_start: Ints
    tx: Ints
    rx: Ints
    sender: Ints
    receiver: Ints
    signal: Floats
    alone: Floats  # the rate at that signal
    power: Floats  # by sender and receiver
    rate: Floats  # see `Rates.most`; the bands' tables follow one another
    first_rate: Ints  # by state-link, where its band's begins
    shift: int


def reaim(network: SimulatedNetwork) -> Choose:
    """Nodes bid the exact change in the slot's weight, and the one highest bid of a round wins."""
    network.note = "Under SINR reaim is not local: each round has one winner in the whole network."
    table, nodes = _coupling(network), len(network.nodes)
    memory = cycle(np.full((MEMORY, nodes), NONE))
    improve = bound(_improve, (table, np.zeros(nodes), ROUNDS, True), table.tx, table.signal)

    def choose(weights: Floats) -> Ints:
        size, rounds = improve(slot := next(memory), weights)
        network.messages += nodes + rounds * (nodes + size)  # queues; then bids, and links' states
        return slot[:size]

    return choose


def greedy(network: SimulatedNetwork) -> Choose:
    """The state-link that adds most to the slot's weight, until none adds anything."""
    table, nodes = _coupling(network), len(network.nodes)
    improve = bound(_improve, (table, np.zeros(nodes), nodes, False), table.tx, table.signal)

    def choose(weights: Floats) -> Ints:
        slot = np.full(nodes, NONE)
        return slot[: improve(slot, weights)[0]]

    return choose


def sensed(network: SimulatedNetwork) -> ConflictGraph:
    """Conflicts for schedulers that know no others: senders that would cost a receiver much."""
    table, graph = _coupling(network), network.model.graph
    steps, starts = np.empty(graph.vertices, np.int64), np.unique(table.first_rate)
    for start, rate in zip(starts, np.split(table.rate, len(starts)), strict=True):
        own = table.first_rate == start
        steps[own] = np.maximum(np.searchsorted(rate, (1 - SENSED_LOSS) * table.alone[own]), 1)
    bearable = table.signal / (steps << table.shift).view(np.float64) - 1
    threshold = np.full(table.power.shape[1], np.inf)
    for receiver in np.unique(graph.receiver):
        threshold[receiver] = np.median(bearable[graph.receiver == receiver])
    sender, heard = np.nonzero(table.power > threshold)
    start = np.searchsorted(sender, np.arange(len(table.power) + 1))
    return replace(graph, heard_start=start, heard_by=heard.astype(np.int32))


def _coupling(network: SimulatedNetwork) -> _Coupling:
    assert isinstance(network.model, SinrModel)
    graph, powers = network.model.graph, network.model.powers
    bands, band = np.unique(powers.band[graph.tx], return_inverse=True)
    rate = np.concatenate([rates_of(powers.radios[k]).most for k in bands])
    first, signal = band * (len(rate) // len(bands)), powers.power[graph.sender, graph.receiver]
    return _Coupling(
        *(graph.link_start, graph.tx, graph.rx, graph.sender, graph.receiver, signal),
        *(rate[first + (signal.view(np.int64) >> SHIFT)], powers.power, rate, first, SHIFT),
    )


@kernel
def _improve(
    table: _Coupling, noise: Floats, rounds: int, evicts: bool, slot: Ints, weights: Floats
) -> tuple[int, int]:
    """Make the best move so many times. Returns the size of `slot`, and the rounds that it took.

    A move drops a link, or adds a state-link in place of those that share a node with it.
    `slot` is padded with NONE.
    """
    size = _keep(table, slot, NONE, weights)
    for done in range(rounds):
        gain, added, dropped = 0.0, NONE, NONE
        whole = _without(table, noise, slot, size, NONE, NONE, weights)
        for place in range(size if evicts else 0):
            node = table.tx[slot[place]]
            change = _without(table, noise, slot, size, node, node, weights) - whole
            if change > gain:
                gain, dropped = change, place
        for link in range(len(table.link_start) - 1):
            if weights[table.link_start[link]] > 0:
                k, change = _best_state(
                    table, noise, slot, size, link, evicts, whole, gain, weights
                )
                if k != NONE:
                    gain, added = change, k
        if added != NONE:
            size = _keep(table, slot, added, weights)
            slot[size], size = added, size + 1
        elif dropped != NONE:
            size -= 1
            slot[dropped], slot[size] = slot[size], NONE
        else:
            return size, done + 1
    return size, rounds


@step
def _touches(table: _Coupling, k: int, i: int, j: int) -> bool:
    return (table.tx[k] == i) | (table.tx[k] == j) | (table.rx[k] == i) | (table.rx[k] == j)


@step
def _worth(table: _Coupling, k: int, noise: float, weights: Floats) -> float:
    bits = np.float64(table.signal[k] / noise).view(np.int64)
    rate = table.rate[np.uint64(table.first_rate[k] + (bits >> table.shift))]
    return weights[k] * rate / table.alone[k]


@step
def _keep(table: _Coupling, slot: Ints, added: int, weights: Floats) -> int:
    """Keep the links that have a weight and share no node with the one to be added."""
    size = 0
    for place, k in enumerate(slot):
        if k == NONE:
            break
        slot[place] = NONE
        if weights[k] > 0 and (
            added == NONE or not _touches(table, k, table.tx[added], table.rx[added])
        ):
            slot[size], size = k, size + 1
    return size


@step
def _without(
    table: _Coupling, noise: Floats, slot: Ints, size: int, i: int, j: int, weights: Floats
) -> float:
    """The slot's weight without the links at nodes i and j.

    `noise` gets the noise at each link that stays, and 0 for the others.
    """
    total = 0.0
    for place in range(size):
        noise[place] = not _touches(table, slot[place], i, j)
    for place in range(size):
        if noise[place]:
            receiver = table.receiver[slot[place]]
            for other in range(size):
                if other != place and noise[other]:
                    noise[place] += table.power[table.sender[slot[other]], receiver]
            total += _worth(table, slot[place], noise[place], weights)
    return total


@step
def _best_state(
    table: _Coupling, noise: Floats, slot: Ints, size: int, link: int, evicts: bool,
    whole: float, gain: float, weights: Floats,
) -> tuple[int, float]:  # fmt: skip
    """The link's state that changes the slot's weight by more than `gain`, or NONE, and by what."""
    first, best = table.link_start[link], NONE
    for place in range(0 if evicts else size):
        if _touches(table, slot[place], table.tx[first], table.rx[first]):
            return best, gain
    rest = _without(table, noise, slot, size, table.tx[first], table.rx[first], weights)
    for k in range(first, table.link_start[link + 1]):
        if rest + weights[k] - whole <= gain:
            continue
        heard, total = 1.0, 0.0
        for place in range(size):
            if noise[place]:
                other = slot[place]
                heard += table.power[table.sender[other], table.receiver[k]]
                added = table.power[table.sender[k], table.receiver[other]]
                total += _worth(table, other, noise[place] + added, weights)
        change = total + _worth(table, k, heard, weights) * (1 - LEAST_GAIN) - whole
        if change > gain:
            best, gain = k, change
    return best, gain
