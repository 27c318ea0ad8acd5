"""`reaim` under the protocol model: nodes bid for the slot, and senders turn aside to let them in.

This runs all nodes in one loop, for speed. Each step reads only what a node's neighbours have told
it; `tests/plain_reaim.py` has the same protocol with real messages.
"""

from __future__ import annotations

from itertools import cycle
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from statelink.arrays import Flags, Floats, Ints, Places, group, places, spans
from statelink.compiled import bound, kernel, signed, step
from statelink.graph.model import ConflictGraph
from statelink.simulation.network import Choose, SimulatedNetwork

Bits = NDArray[np.uint64]

MEMORY = 16  # slots; 8 lose half a point of the limit, and 32 gain a fifth of one
ROUNDS = 2  # of bids in a slot; the second, for those who lost the first, matters from 100 nodes
LEAST_GAIN = 0.05  # of a bid's weight; with none there are many more bids, for half a point
ONE = np.uint64(1)
NONE = -1


class _StateLinks(NamedTuple):
    """The state-links. A *choice* is those of one link that have the same receiver."""

    start: Places  # node i sends on the state-links from start[i] to start[i + 1] − 1
    sender: Places  # by state-link, like the next three
    receiver: Places
    rx: Places
    choice: Places
    choice_start: Places  # choice c has fastest_first[choice_start[c]:choice_start[c + 1]]
    fastest_first: Places
    into_start: Places  # receiver r is disturbed by into[into_start[r]:into_start[r + 1]]
    into: Places
    receiver_node: Places
    disturbs: Bits  # by sender and receiver


class _Air(NamedTuple):
    """The slot so far."""

    weight: Floats  # by node, of the link that it sends on
    talker: Ints  # by node, the sending end of the link that it is on, or NONE
    speaks: Ints  # by node, 1 if it has something to say in this step
    listening: Bits  # by receiver
    price: Floats  # by node and receiver: what it would lose by sparing that one too
    asked: Floats  # by receiver: those prices, and then also the cost of ending its node's link
    ended: Floats  # by sender, the weight of the links whose listeners it disturbs


class _Bids(NamedTuple):
    """Those of one round, the highest first."""

    node: Ints
    state_link: Ints
    gain: Floats
    allowed: Flags  # by node; after the first round, only the losers bid again


def reaim(network: SimulatedNetwork) -> Choose:
    graph = network.model.graph
    table, nodes, receivers = _state_links(graph), graph.nodes, graph.nodes * graph.rx_stride
    talker, speaks, bidder, state_link = np.zeros((4, nodes), np.int64)
    air = _Air(
        *(np.zeros(nodes), talker, speaks, np.zeros_like(table.disturbs[0])),
        *(np.zeros((nodes, receivers)), np.zeros(receivers), np.zeros(len(table.disturbs))),
    )
    bids = _Bids(bidder, state_link, np.zeros(nodes), np.zeros(nodes, bool))
    memory, slot = cycle(np.full((MEMORY, nodes), NONE)), np.zeros(nodes, np.int64)
    negotiate = bound(_negotiate, (table, air, bids, slot), slot, graph.capacity)

    def choose(weights: Floats) -> Ints:
        links, messages = negotiate(next(memory), weights)
        network.messages += messages
        return slot[:links]

    return choose


def _state_links(graph: ConflictGraph) -> _StateLinks:
    """Only the senders that have a state-link are numbered."""
    receivers = graph.nodes * graph.rx_stride
    choice = np.unique(graph.tx * receivers + graph.receiver, return_inverse=True)[1]
    senders, sender = np.unique(graph.sender, return_inverse=True)
    positions, row = spans(graph.heard_start, senders)
    heard = graph.heard_by[positions].astype(np.int64)
    disturbs = np.zeros((len(senders), receivers // 64 + 1), np.uint64)
    np.bitwise_or.at(disturbs, (row, heard >> 6), ONE << (heard & 63).astype(np.uint64))
    into_start, order = group(heard, receivers)
    lists = places(
        *(
            np.searchsorted(graph.tx, np.arange(graph.nodes + 1)),
            sender,
            graph.receiver,
            graph.rx,
            choice,
        ),
        *(group(choice, choice.max() + 1)[0], np.lexsort((-graph.capacity, choice))),
        *(into_start, row[order], np.arange(receivers) // graph.rx_stride),
    )
    return _StateLinks._make([*lists, disturbs])


@kernel
def _negotiate(
    table: _StateLinks, air: _Air, bids: _Bids, slot: Ints, sends: Ints, weights: Floats
) -> tuple[int, int]:
    """Improve on the state-link that each node `sends` on, or NONE, and list them in `slot`.

    Returns their number, and that of the messages. The first of these tell the queues' lengths.
    """
    messages, links = len(sends), 0
    for node, k in enumerate(sends):
        bids.allowed[node] = True
        if k != NONE and weights[k] <= 0:
            sends[node] = NONE
    for left in range(ROUNDS, -1, -1):
        messages += _aim(table, air, sends, weights)
        if left:
            messages += _quote(table, air, sends, weights)
        if left and bids.allowed.any():
            _sum_costs(table, air, sends)
            count = _collect_bids(table, air, bids, sends, weights)
            messages += count + _settle(table, air, bids, count, sends)
    for k in sends:
        slot[links] = k
        links += k != NONE
    return links, messages


@step
def _disturbs(table: _StateLinks, sender: int, receiver: int) -> bool:
    return bool(table.disturbs[sender, receiver >> 6] >> np.uint64(receiver & 63) & ONE)


@step
def _lowest(word: int, bits: np.uint64) -> int:
    """The first receiver among these bits of a word."""
    alone = bits & (~bits + ONE)  # a power of two, whose exponent is the bit's place
    return 64 * word + (signed(np.float64(alone).view(np.int64)) >> 52) - 1023


@step
def _next_clear(table: _StateLinks, air: _Air, like: int, place: int) -> int:
    """From this place on, the first of a choice that spares the other listeners, or NONE."""
    own = table.receiver[like]
    for candidate in range(place, table.choice_start[table.choice[like] + 1]):
        sender, hit = table.sender[table.fastest_first[candidate]], np.uint64(0)
        for word in range(len(air.listening)):
            served = np.uint64(word == own >> 6) << np.uint64(own & 63)
            hit |= table.disturbs[sender, word] & air.listening[word] & ~served
        if not hit:
            return signed(candidate)
    return NONE


@step
def _aim(table: _StateLinks, air: _Air, sends: Ints, weights: Floats) -> int:
    """Listeners speak. Each sender then takes its fastest state that spares them, or gives up."""
    messages = 0
    for word in range(len(air.listening)):
        air.listening[word] = 0
    for node, k in enumerate(sends):
        air.talker[node] = NONE
        if k != NONE:
            air.listening[table.receiver[k] >> 6] |= ONE << np.uint64(table.receiver[k] & 63)
            messages += 2
    for node, k in enumerate(sends):
        if k != NONE:
            place = _next_clear(table, air, k, table.choice_start[table.choice[k]])
            sends[node] = NONE if place == NONE else signed(table.fastest_first[place])
            if place != NONE:
                air.weight[node] = weights[sends[node]]
                air.talker[node] = air.talker[table.rx[k]] = node
    return messages


@step
def _quote(table: _StateLinks, air: _Air, sends: Ints, weights: Floats) -> int:
    """Each sender prices the receivers that it disturbs. Their nodes pass the prices on."""
    for receiver in range(len(air.asked)):
        air.asked[receiver] = 0.0
    for node, k in enumerate(sends):
        for word in range(0 if k == NONE else len(air.listening)):
            place = signed(table.choice_start[table.choice[k]]) - 1
            unpriced = table.disturbs[table.sender[k], word]
            while unpriced:
                place = _next_clear(table, air, k, place + 1)
                spared, price = unpriced, air.weight[node]
                if place != NONE:
                    spared &= ~table.disturbs[table.sender[table.fastest_first[place]], word]
                    price -= weights[table.fastest_first[place]]
                unpriced ^= spared
                while spared:
                    receiver, spared = _lowest(word, spared), spared & spared - ONE
                    air.price[node, receiver] = price
                    air.asked[receiver] += price
                    air.speaks[table.receiver_node[receiver]] = 1
    return _spoken(air)


@step
def _spoken(air: _Air) -> int:
    """How many nodes have spoken in this step."""
    count = 0
    for node in range(len(air.speaks)):
        count += air.speaks[node]
        air.speaks[node] = 0
    return count


@step
def _eviction(table: _StateLinks, air: _Air, sends: Ints, talker: int, receiver: int) -> float:
    """What ending a link costs a bid for this receiver, beyond the price that it pays anyway."""
    quoted = _disturbs(table, table.sender[sends[talker]], receiver)
    return air.weight[talker] - quoted * air.price[talker, receiver]


@step
def _sum_costs(table: _StateLinks, air: _Air, sends: Ints) -> None:
    """What a bid costs at its receiver, and at its sender. It costs at least the larger."""
    for receiver, node in enumerate(table.receiver_node):
        if air.talker[node] != NONE:
            air.asked[receiver] += _eviction(table, air, sends, air.talker[node], receiver)
    for sender in range(len(air.ended)):
        air.ended[sender] = 0.0
    for node, k in enumerate(sends):
        if k != NONE:
            receiver, weight = table.receiver[k], air.weight[node]
            for at in range(table.into_start[receiver], table.into_start[receiver + 1]):
                air.ended[table.into[at]] += weight


@step
def _next_hopeful(
    table: _StateLinks, air: _Air, weights: Floats, first: int, end: int, best: float
) -> int:
    """From this state-link on, the first that outweighs both costs by `best`, or `end`. Few do."""
    for k in range(np.uint64(first), np.uint64(end)):
        least_cost = max(air.ended[table.sender[k]], air.asked[table.receiver[k]])
        if weights[k] * (1 - LEAST_GAIN) - least_cost > best:
            return signed(k)
    return end


@step
def _collect_bids(table: _StateLinks, air: _Air, bids: _Bids, sends: Ints, weights: Floats) -> int:
    """Each node bids the state-link that would add most to the slot's weight, if any would add."""
    count = 0
    for node in range(len(sends)):
        if not bids.allowed[node]:
            continue
        best, bid, end = 0.0, NONE, signed(table.start[node + 1])
        k = _next_hopeful(table, air, weights, table.start[node], end, best)
        while k < end:
            gain = weights[k] * (1 - LEAST_GAIN) - _cost(table, air, sends, node, k)
            if gain > best:
                best, bid = gain, k
            k = _next_hopeful(table, air, weights, k + 1, end, best)
        bids.allowed[node] = bid != NONE
        if bid != NONE:
            _insert(bids, count, node, bid, best)
            count += 1
    return count


@step
def _cost(table: _StateLinks, air: _Air, sends: Ints, node: int, k: int) -> float:
    """The prices of a bid, and the links that it would end at its two nodes or by disturbing."""
    receiver, mine, theirs = table.receiver[k], air.talker[node], air.talker[table.rx[k]]
    cost = air.asked[receiver]
    if mine != NONE and mine != theirs:
        cost += _eviction(table, air, sends, mine, receiver)
    for word in range(len(air.listening)):
        hit = table.disturbs[table.sender[k], word] & air.listening[word]
        while hit:
            talker, hit = air.talker[table.receiver_node[_lowest(word, hit)]], hit & hit - ONE
            if talker != NONE and talker != mine and talker != theirs:
                cost += _eviction(table, air, sends, talker, receiver)
    return cost


@step
def _insert(bids: _Bids, count: int, node: int, k: int, gain: float) -> None:
    """Of two equal bids, the earlier node's is the higher."""
    while count and bids.gain[count - 1] < gain:
        bids.node[count], bids.gain[count] = bids.node[count - 1], bids.gain[count - 1]
        bids.state_link[count] = bids.state_link[count - 1]
        count -= 1
    bids.node[count], bids.state_link[count], bids.gain[count] = node, k, gain


@step
def _outbid(table: _StateLinks, bids: _Bids, rank: int) -> bool:
    """Whether a higher bid conflicts with this one. One of their two listeners can always tell."""
    k = bids.state_link[rank]
    for higher in range(rank):
        rival = bids.state_link[higher]
        if (
            table.rx[rival] == bids.node[rank]
            or table.rx[k] == bids.node[higher]
            or table.rx[k] == table.rx[rival]
            or _disturbs(table, table.sender[rival], table.receiver[k])
            or _disturbs(table, table.sender[k], table.receiver[rival])
        ):
            return True
    return False


@step
def _settle(table: _StateLinks, air: _Air, bids: _Bids, count: int, sends: Ints) -> int:
    """Listeners judge the bids, winners say so, and nodes that these take or disturb leave."""
    for k in bids.state_link[:count]:
        air.speaks[table.rx[k]] = 1
    messages = _spoken(air)
    for rank, k in enumerate(bids.state_link[:count]):
        if _outbid(table, bids, rank):
            bids.gain[rank] = 0.0
            continue
        air.speaks[bids.node[rank]] = air.speaks[table.rx[k]] = 1
        for word in range(len(air.listening)):
            hit = table.disturbs[table.sender[k], word] & air.listening[word]
            while hit:
                air.speaks[table.receiver_node[_lowest(word, hit)]], hit = 1, hit & hit - ONE
    for node, talker in enumerate(air.talker):
        if talker == NONE:
            air.speaks[node] = 0
        elif air.speaks[node]:
            sends[talker] = NONE
    for rank in range(count):
        if bids.gain[rank]:
            sends[bids.node[rank]], bids.allowed[bids.node[rank]] = bids.state_link[rank], False
            messages += 1
    return messages + _spoken(air)
