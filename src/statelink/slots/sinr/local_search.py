"""Iterated local search for heavy slots under SINR, and filling a slot up. It proves nothing.

A kick forces a random link into the slot, or takes one out. Links that cost the others more than
they are worth then leave, and the best link that fits is added until none gains. The kick is undone
unless the slot ends at least as heavy.
"""

from __future__ import annotations

import numpy as np

from statelink.arrays import Floats, Ints
from statelink.compiled import compiled, step
from statelink.slots.sinr.offers import Offers, Rates

NONE = -1
PROMISING = 0.93  # of the best weight, for a kicked slot to be polished; less is slower and better
LEAST_KEPT = 0.5  # of a link's worth when a slot is filled up; less lets more links in
LEAST_GIVEN = 0.1  # of a new link's rate alone; less fills slots with links that carry little


@step
def _worth(offers: Offers, rates: Rates, o: int, noise: float) -> float:
    """An offer's weight, from `Rates.least`, which is near enough for a heuristic."""
    bits = np.float64(offers.signal[o] / max(noise, 1.0)).view(np.int64)
    return offers.price[o] * rates.least[np.uint64(bits >> rates.shift)]


@compiled
def _weigh(offers: Offers, rates: Rates, slot: list[int]) -> tuple[Floats, Floats]:
    """The noise that each of a slot's offers must overcome, and its weight."""
    noise, worth = np.ones(len(slot)), np.empty(len(slot))
    for k, o in enumerate(slot):
        for other in slot:
            if other != o:
                noise[k] += offers.power[offers.sender[other], offers.receiver[o]]
        worth[k] = _worth(offers, rates, o, noise[k])
    return noise, worth


@compiled
def _change(
    offers: Offers, rates: Rates, slot: list[int], noise: Floats, worth: Floats, s: int, sign: float
) -> float:
    """What the slot's other links gain if sender s starts (sign 1) or stops (sign −1)."""
    change = 0.0
    for k, o in enumerate(slot):
        if offers.sender[o] != s:
            added = sign * offers.power[s, offers.receiver[o]]
            change += _worth(offers, rates, o, noise[k] + added) - worth[k]
    return change


@compiled
def _descend(
    offers: Offers, rates: Rates, slot: list[int], forced: int, barred: int, moves: int
) -> float:
    """Change `slot` until no single link is worth dropping or adding, and return its weight.

    It stops after so many `moves`, unless that is 0.
    """
    busy, heard = np.empty(offers.nodes, np.bool_), np.empty(len(offers.receiver_node))
    for _ in range(moves or 2 * offers.nodes):
        noise, worth = _weigh(offers, rates, slot)
        best, gain = NONE, 1e-9 * worth.sum()
        for k, o in enumerate(slot):
            relief = _change(offers, rates, slot, noise, worth, offers.sender[o], -1.0) - worth[k]
            if o != forced and (relief > gain or (worth[k] == 0 and best == NONE)):
                best, gain = k, relief
        if best != NONE:
            slot.pop(best)
            continue
        busy[:], heard[:] = False, 1.0
        for o in slot:
            busy[offers.sender_node[offers.sender[o]]] = True
            busy[offers.receiver_node[offers.receiver[o]]] = True
            for r in range(len(heard)):
                heard[r] += offers.power[offers.sender[o], r]
        for s, node in enumerate(offers.sender_node):
            if not busy[node]:
                offer, own = NONE, gain
                for o in range(offers.start[s], offers.start[s + 1]):
                    r = offers.receiver[o]
                    free = o != barred and not busy[offers.receiver_node[r]]
                    weight = _worth(offers, rates, o, heard[r]) if free else 0.0
                    if weight > own:
                        offer, own = o, weight
                if offer != NONE:
                    own += _change(offers, rates, slot, noise, worth, s, 1.0)
                    if own > gain:
                        best, gain = offer, own
        if best == NONE:
            break
        slot.append(best)
    return float(_weigh(offers, rates, slot)[1].sum())


@compiled
def descend(offers: Offers, rates: Rates, start: Ints, moves: int) -> Ints:
    """The offers `start`, after at most so many links were added or dropped."""
    slot = list(start)
    _descend(offers, rates, slot, NONE, NONE, moves)
    return np.array(slot, np.int64)


@compiled
def improve(offers: Offers, rates: Rates, start: Ints, draws: Ints) -> Ints:
    """From the offers `start`, with a kick for each of the random numbers `draws`."""
    best = list(start)
    weight = _polish(offers, rates, best)
    for draw in draws:
        if draw % 4 == 0 and best:
            slot = best.copy()
            _descend(offers, rates, slot, NONE, slot.pop(draw // 4 % len(best)), 0)
        else:
            forced = draw // 4 % len(offers.vertex)
            slot = [o for o in best if not _share_a_node(offers, o, forced)] + [forced]
            _descend(offers, rates, slot, forced, NONE, 0)
        near = _descend(offers, rates, slot, NONE, NONE, 0)
        if near > PROMISING * weight:
            near = _polish(offers, rates, slot)
        if near >= weight:
            best, weight = slot, near
    return np.array(best, np.int64)


@compiled
def _polish(offers: Offers, rates: Rates, slot: list[int]) -> float:
    """Descend, and let each sending node in turn take its best state and receiver."""
    weight = _descend(offers, rates, slot, NONE, NONE, 0)
    for _ in range(3):
        before = weight
        for _ in range(len(slot)):
            old = slot.pop(0)
            noise, worth = _weigh(offers, rates, slot)
            node, best, gain = offers.sender_node[offers.sender[old]], old, -np.inf
            s = offers.sender[old]
            while s and offers.sender_node[s - 1] == node:
                s -= 1
            while s < len(offers.sender_node) and offers.sender_node[s] == node:
                change = _change(offers, rates, slot, noise, worth, s, 1.0)
                for o in range(offers.start[s], offers.start[s + 1]):
                    heard = 1.0
                    for other in slot:
                        power = offers.power[offers.sender[other], offers.receiver[o]]
                        heard += np.inf if _share_a_node(offers, o, other) else power
                    if heard < np.inf and change + _worth(offers, rates, o, heard) > gain:
                        best, gain = o, change + _worth(offers, rates, o, heard)
                s += 1
            slot.append(best)
        weight = _descend(offers, rates, slot, NONE, NONE, 0)
        if weight <= before * (1 + 1e-9):
            break
    return weight


@step
def _share_a_node(offers: Offers, a: int, b: int) -> bool:
    i, j = offers.sender_node[offers.sender[a]], offers.receiver_node[offers.receiver[a]]
    m, n = offers.sender_node[offers.sender[b]], offers.receiver_node[offers.receiver[b]]
    return i in (m, n) or j in (m, n)


@compiled
def fill(offers: Offers, rates: Rates, core: Ints, extra: Ints, spare: float) -> Ints:
    """`core`, and each of `extra` that gets a rate, leaves all others one, and `spare` can pay for.

    Every offer must have a price above 0, if only a token one.
    """
    slot = list(core)
    noise, worth = _weigh(offers, rates, slot)
    least = worth.sum() - spare
    for new in extra:
        heard, total, s = 1.0, 0.0, offers.sender[new]
        for k, o in enumerate(slot):
            left = _worth(offers, rates, o, noise[k] + offers.power[s, offers.receiver[o]])
            if left <= LEAST_KEPT * worth[k] or _share_a_node(offers, o, new):
                break
            heard += offers.power[offers.sender[o], offers.receiver[new]]
            total += left
        else:
            own = _worth(offers, rates, new, heard)
            if own > LEAST_GIVEN * _worth(offers, rates, new, 1.0) and total + own >= least:
                slot.append(new)
                noise, worth = _weigh(offers, rates, slot)
    return np.array(slot, np.int64)
