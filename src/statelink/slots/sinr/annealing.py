"""Simulated annealing for heavy slots under SINR, and filling a slot up. It proves nothing.

A move takes a link out, or puts one in and evicts those that share a node with it. It may lose some
weight by chance. That loss is measured against the moved link's own weight, so that the faintly
priced parts of a network are searched as finely as its bottleneck.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from statelink.arrays import Floats, Ints, Places, places
from statelink.compiled import kernel, signed, step
from statelink.slots.sinr.offers import Offers, Rates

HEAT = 0.12  # the mean loss allowed at first, of the moved link's weight; 0.05 to 0.3 do as well
MOVES_PER_DROP = 8  # fewer drops leave a large network's slots too full
DESCENTS = 6  # times that the last pass over the offers may start again; more gain little
LEAST_KEPT = 0.5  # of a link's worth when a slot is filled up; less lets more links in
LEAST_GIVEN = 0.1  # of a new link's rate alone; less fills slots with links that carry little
LUCK = -np.log((np.arange(256) + 0.5) / 256)  # equally likely draws from an exponential law
NONE = -1


class Moves(NamedTuple):
    """Offers in the order in which they are tried. `rate` is `Rates.least`: near enough."""

    sender: Places
    receiver: Places
    tx: Places
    rx: Places
    price: Floats
    signal: Floats
    power: Floats  # by sender and receiver, and 0 at the sender's own node
    rate: Floats
    shift: int


class _OnAir(NamedTuple):
    """The slot's links."""

    offer: Places
    receiver: Places
    price: Floats
    signal: Floats
    noise: Floats
    worth: Floats
    relief: Floats  # what the others would gain without it, or −1 until that is needed
    heard: Floats  # by receiver, the noise with every sender's power
    place: Ints  # by node, of its link


def moves_of(offers: Offers, rates: Rates, order: Ints) -> Moves:
    sender, receiver = offers.sender[order], offers.receiver[order]
    ends = places(sender, receiver, offers.sender_node[sender], offers.receiver_node[receiver])
    power = np.where(offers.power < np.inf, offers.power, 0.0)
    rest = offers.price[order], offers.signal[order], power, rates.least, rates.shift
    return Moves._make((*ends, *rest))


def anneal(table: Moves, nodes: int, start: Ints, moves: int, seed: int) -> Ints:
    """The heaviest slot met in so many moves from `start`, after a descent from it."""
    best, size = np.r_[start, np.zeros(nodes, np.int64)], len(start)
    air = _silence(table, nodes)
    for count, heat in ((moves, HEAT), (len(table.price) + MOVES_PER_DROP * len(start), 0.0)):
        size = _walk(table, air, best, size, count, heat, seed)
    return best[:size]


def fill(table: Moves, nodes: int, core: Ints, extra: Ints, spare: float) -> Ints:
    """`core`, and each of `extra` that gets a rate, leaves all others one, and `spare` can pay for.

    Every offer must have a price above 0, if only a token one.
    """
    air = _silence(table, nodes)
    return air.offer[: _fill(table, air, core, extra, spare)].astype(np.int64)


def _silence(table: Moves, nodes: int) -> _OnAir:
    by_link = *np.zeros((2, nodes), np.uint32), *np.zeros((5, nodes))
    return _OnAir._make((*by_link, np.ones(table.power.shape[1]), np.full(nodes, NONE)))


@kernel
def _walk(
    table: Moves, air: _OnAir, best: Ints, kept: int, moves: int, heat: float, seed: int
) -> int:
    """Cool down from the first `kept` of `best`, put the best slot there, and return its size."""
    size, record = kept, _start_from(table, air, best, kept)
    offers, random, left, descents = len(table.price), np.uint64(seed), moves, 0
    o = seed % offers
    while left > 0:
        left -= 1
        random = random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
        loss = heat * left / moves * LUCK[random >> np.uint64(56)] - 1e-9
        if size and left % MOVES_PER_DROP == 0:
            k = signed(random >> np.uint64(24) & np.uint64(0xFFFFFF)) * size >> 24
            lost = air.worth[k] - _relief(table, air, k, size)
            if air.worth[k] > 0 and lost >= loss * _alone(table, air.offer[k]):
                continue
            size = _switch_off(table, air, k, size)
        else:
            o = o + 1 if o + 1 < offers else 0
            if not _gains(table, air, o, size, -loss * _alone(table, o)):
                continue
            for node in (table.tx[o], table.rx[o]):
                if air.place[node] != NONE:
                    size = _switch_off(table, air, air.place[node], size)
            size = _switch_on(table, air, o, size)
        weight = _reweigh(table, air, size)
        if weight >= record:
            record, kept = weight, size
            for k in range(size):
                best[k] = air.offer[k]
        if not heat and descents < DESCENTS and left < moves // 2:
            left, descents = moves, descents + 1
    return kept


@kernel
def _fill(table: Moves, air: _OnAir, core: Ints, extra: Ints, spare: float) -> int:
    size, least = len(core), _start_from(table, air, core, len(core)) - spare
    for o in extra:
        total = _worth(table, table.price[o], table.signal[o], air.heard[table.receiver[o]])
        busy = air.place[table.tx[o]] != NONE or air.place[table.rx[o]] != NONE
        if busy or total <= LEAST_GIVEN * _alone(table, o):
            continue
        for k in range(size):
            noise = air.noise[k] + table.power[table.sender[o], air.receiver[k]]
            left = _worth(table, air.price[k], air.signal[k], noise)
            total += left if left > LEAST_KEPT * air.worth[k] else -np.inf
        if total >= least:
            size = _switch_on(table, air, o, size)
            _reweigh(table, air, size)
    return size


@step
def _worth(table: Moves, price: float, signal: float, noise: float) -> float:
    bits = np.float64(signal / max(noise, 1.0)).view(np.int64)
    return price * table.rate[np.uint64(bits >> table.shift)]


@step
def _alone(table: Moves, o: int) -> float:
    bits = np.float64(table.signal[o]).view(np.int64)
    return table.price[o] * table.rate[np.uint64(bits >> table.shift)]


@step
def _start_from(table: Moves, air: _OnAir, slot: Ints, size: int) -> float:
    for r in range(len(air.heard)):
        air.heard[r] = 1.0
    for node in range(len(air.place)):
        air.place[node] = NONE
    for k in range(size):
        _switch_on(table, air, slot[k], k)
    return _reweigh(table, air, size)


@step
def _put(table: Moves, air: _OnAir, o: int, k: int) -> None:
    air.offer[k], air.receiver[k] = o, table.receiver[o]
    air.price[k], air.signal[k] = table.price[o], table.signal[o]
    air.place[table.tx[o]] = air.place[table.rx[o]] = k


@step
def _switch_on(table: Moves, air: _OnAir, o: int, size: int) -> int:
    _put(table, air, o, size)
    s = table.sender[o]
    for r in range(np.uint64(len(air.heard))):
        air.heard[r] += table.power[s, r]
    return size + 1


@step
def _switch_off(table: Moves, air: _OnAir, k: int, size: int) -> int:
    o = air.offer[k]
    _put(table, air, air.offer[size - 1], k)
    air.place[table.tx[o]] = air.place[table.rx[o]] = NONE
    s = table.sender[o]
    for r in range(np.uint64(len(air.heard))):
        air.heard[r] -= table.power[s, r]
    return size - 1


@step
def _reweigh(table: Moves, air: _OnAir, size: int) -> float:
    total = 0.0
    for k in range(np.uint64(size)):
        air.noise[k] = air.heard[air.receiver[k]] - air.signal[k]
        air.worth[k] = _worth(table, air.price[k], air.signal[k], air.noise[k])
        air.relief[k], total = -1.0, total + air.worth[k]
    return total


@step
def _relief(table: Moves, air: _OnAir, k: int, size: int) -> float:
    if air.relief[k] < 0:
        s, total = table.sender[air.offer[k]], 0.0
        for j in range(np.uint64(size)):
            if signed(j) != k:
                noise = air.noise[j] - table.power[s, air.receiver[j]]
                total += _worth(table, air.price[j], air.signal[j], noise) - air.worth[j]
        air.relief[k] = total
    return air.relief[k]


@step
def _gains(table: Moves, air: _OnAir, offer: int, size: int, least: float) -> bool:
    """Whether an offer gains more than `least`, if it evicts the links a and b at its nodes."""
    o = np.uint64(offer)
    a, b, r = air.place[table.tx[o]], air.place[table.rx[o]], table.receiver[o]
    if a != NONE and air.offer[a] == o:
        return False
    b = NONE if a == b else b
    noise, gain, hope = air.heard[r], 0.0, 0.0
    for k in (a, b):
        if k != NONE:
            noise -= table.power[table.sender[air.offer[k]], r]
            gain, hope = gain - air.worth[k], hope + _relief(table, air, k, size)
    own = _worth(table, table.price[o], table.signal[o], noise)
    gain, s = gain + own, table.sender[o]
    first, second = table.sender[air.offer[a]], table.sender[air.offer[b]]
    for j in range(np.uint64(size)):
        if gain + hope <= least:
            return False
        if signed(j) != a and signed(j) != b:
            at = air.receiver[j]
            noise = air.noise[j] + table.power[s, at]
            noise -= (a != NONE) * table.power[first, at] + (b != NONE) * table.power[second, at]
            gain += _worth(table, air.price[j], air.signal[j], noise) - air.worth[j]
    return gain > least and own > 0
