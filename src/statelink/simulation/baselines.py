"""The schedulers that `reaim` is compared with. Each starts every slot from nothing."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from statelink.arrays import Flags, Floats, Ints, Places, places
from statelink.compiled import bound, kernel, signed, step
from statelink.graph.model import ConflictGraph
from statelink.simulation.network import Choose, SimulatedNetwork

SEARCH_STEPS = 4_000_000  # in a slot, about 20 ms; enough for 50 nodes under the protocol model
LONGEST_PAUSE = 1000  # slots
LOCAL_ROUNDS = 4  # more gain nothing on 110 nodes
NONE = -1


class _Sensing(NamedTuple):
    """A conflict graph, with who hears whom from both sides."""

    start: Places  # node i sends on the state-links from start[i] to start[i + 1] − 1
    tx: Places
    rx: Places
    sender: Places
    receiver: Places
    out_start: Places
    out: Places
    into_start: Places
    into: Places


class _Taken(NamedTuple):
    """What some state-links leave no room for."""

    node: Flags
    sender: Flags
    receiver: Flags


class _Proposals(NamedTuple):
    """By node, its heaviest state-link that fitted when it last looked, or NONE."""

    state_link: Ints
    weight: Floats


def max_weight(network: SimulatedNetwork, stand_in: Choose) -> Choose:
    """The heaviest slot, by the solver's exact search, wherever that ends within `SEARCH_STEPS`.

    Otherwise the `stand_in` chooses, for twice as long each time before the next try.
    """
    model, first = network.model, network.model.graph.link_start[:-1]
    airtime = np.reciprocal(network.capacity[first])
    slots, unproved, pause, resume, network.note = 0, 0, 0, 0, ""

    def weigh(slot: Ints, weights: Floats) -> float:
        return float(weights[slot] / network.capacity[slot] @ network.carried(slot)[slot])

    def choose(weights: Floats) -> Ints:
        nonlocal slots, unproved, pause, resume
        slot, proved, network.messages = stand_in(weights), not weights.any(), 0
        if not proved and slots >= resume:
            prices, known = weights[first] * airtime, weigh(slot, weights)
            _, found, proved = model.heaviest(prices, SEARCH_STEPS, slot)
            slot = found[0] if found and weigh(found[0], weights) > known else slot
            pause = 0 if proved else min(2 * pause + 1, LONGEST_PAUSE)
            resume = slots + 1 + pause
        slots, unproved = slots + 1, unproved + (not proved)
        if unproved:
            network.note = (
                f"The exact search was too long in {unproved:,} of {slots:,} slots, which reaim "
                "chose instead. So this is not max-weight's own share."
            )
        return slot

    return choose


def greedy(network: SimulatedNetwork) -> Choose:
    """The heaviest state-link that still fits, until none does."""
    graph = network.model.graph
    slot = np.zeros(graph.nodes, np.int64)
    state = _sensing(graph), _nothing(graph), _no_bids(graph), slot
    heaviest_first = bound(_heaviest_first, state, graph.capacity)
    return lambda weights: slot[: heaviest_first(weights)]


def local(network: SimulatedNetwork, graph: ConflictGraph) -> Choose:
    """In each round every free node bids, and a bid wins unless a higher one conflicts."""
    slot = np.zeros(graph.nodes, np.int64)
    state = _sensing(graph), _nothing(graph), _nothing(graph), _no_bids(graph), slot
    in_rounds = bound(_in_rounds, state, graph.capacity)

    def choose(weights: Floats) -> Ints:
        size, bids = in_rounds(weights)
        network.messages += graph.nodes + 2 * (bids + size)  # both ends speak of each
        return slot[:size]

    return choose


def csma(network: SimulatedNetwork, graph: ConflictGraph) -> Choose:
    """Nodes take turns in a random order, and each starts its heaviest state-link that fits."""
    network.note = (
        "csma is an idealisation: sensing is perfect, and back-offs are free and never collide."
    )
    order, slot = np.arange(graph.nodes), np.zeros(graph.nodes, np.int64)
    in_turns = bound(_in_turns, (_sensing(graph), _nothing(graph), order, slot), graph.capacity)

    def choose(weights: Floats) -> Ints:
        network.rng.shuffle(order)
        size = in_turns(weights)
        network.messages += graph.nodes + 2 * size
        return slot[:size]

    return choose


def _sensing(graph: ConflictGraph) -> _Sensing:
    start = np.searchsorted(graph.tx, np.arange(graph.nodes + 1))
    ends = graph.tx, graph.rx, graph.sender, graph.receiver
    return _Sensing(*places(start, *ends, graph.heard_start, graph.heard_by, *graph.hearing()))


def _nothing(graph: ConflictGraph) -> _Taken:
    return _Taken(*(np.zeros(graph.nodes * n, bool) for n in (1, graph.tx_stride, graph.rx_stride)))


def _no_bids(graph: ConflictGraph) -> _Proposals:
    return _Proposals(np.full(graph.nodes, NONE), np.zeros(graph.nodes))


@kernel
def _heaviest_first(
    graph: _Sensing, taken: _Taken, bids: _Proposals, slot: Ints, weights: Floats
) -> int:
    size = 0
    _clear(taken)
    _all_bid(graph, taken, weights, bids)
    node = _highest(bids)
    while node != NONE:
        if _fits(graph, taken, bids.state_link[node]):
            _take(graph, taken, bids.state_link[node])
            slot[size], size = bids.state_link[node], size + 1
        bids.state_link[node], bids.weight[node] = _bid(graph, taken, weights, node)
        node = _highest(bids)
    return size


@kernel
def _in_rounds(
    graph: _Sensing, taken: _Taken, outbid: _Taken, bids: _Proposals, slot: Ints, weights: Floats
) -> tuple[int, int]:
    """Returns the size of the slot, and the number of bids."""
    size, made = 0, 0
    _clear(taken)
    for _ in range(LOCAL_ROUNDS):
        _clear(outbid)
        _all_bid(graph, taken, weights, bids)
        node = _highest(bids)
        while node != NONE:
            if _fits(graph, outbid, bids.state_link[node]):
                _take(graph, taken, bids.state_link[node])
                slot[size], size = bids.state_link[node], size + 1
            _take(graph, outbid, bids.state_link[node])
            bids.weight[node], made = 0.0, made + 1
            node = _highest(bids)
    return size, made


@kernel
def _in_turns(graph: _Sensing, taken: _Taken, order: Ints, slot: Ints, weights: Floats) -> int:
    size = 0
    _clear(taken)
    for node in order:
        k, _ = _bid(graph, taken, weights, node)
        if k != NONE:
            _take(graph, taken, k)
            slot[size], size = k, size + 1
    return size


@step
def _clear(taken: _Taken) -> None:
    for flags in taken:
        for k in range(len(flags)):
            flags[k] = False


@step
def _fits(graph: _Sensing, taken: _Taken, k: int) -> bool:
    ends = taken.node[graph.tx[k]] | taken.node[graph.rx[k]]
    return not (ends | taken.sender[graph.sender[k]] | taken.receiver[graph.receiver[k]])


@step
def _take(graph: _Sensing, taken: _Taken, k: int) -> None:
    taken.node[graph.tx[k]] = taken.node[graph.rx[k]] = True
    for at in range(graph.out_start[graph.sender[k]], graph.out_start[graph.sender[k] + 1]):
        taken.receiver[graph.out[at]] = True
    for at in range(graph.into_start[graph.receiver[k]], graph.into_start[graph.receiver[k] + 1]):
        taken.sender[graph.into[at]] = True


@step
def _bid(graph: _Sensing, taken: _Taken, weights: Floats, node: int) -> tuple[int, float]:
    best, most = NONE, 0.0
    if not taken.node[node]:
        for k in range(graph.start[node], graph.start[node + 1]):
            if weights[k] * _fits(graph, taken, k) > most:
                best, most = signed(k), weights[k]
    return best, most


@step
def _all_bid(graph: _Sensing, taken: _Taken, weights: Floats, bids: _Proposals) -> None:
    for node in range(len(bids.weight)):
        bids.state_link[node], bids.weight[node] = _bid(graph, taken, weights, node)


@step
def _highest(bids: _Proposals) -> int:
    """The node with the highest bid, or NONE."""
    best, most = NONE, 0.0
    for node, weight in enumerate(bids.weight):
        if weight > most:
            best, most = node, weight
    return best
