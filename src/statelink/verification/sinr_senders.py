"""Whether any slot under SINR outweighs a cutoff, by branch and bound over who sends.

Another sender never raises a rate. So whatever follows from the chosen senders is worth at most
their present worth, plus that of further senders who are disturbed by the chosen ones alone.

Senders are taken in an order of their nodes. `most[k]` bounds the slots whose senders all come from
node k on, and is found for the last node first. `_extend` is the search itself.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from statelink.arrays import Floats, Ints
from statelink.compiled import kernel, step
from statelink.verification.candidates import SinrLinks

STEPS_PER_PAUSE = 2_000_000  # fewer keep a deadline more closely, and cost more calls
THINNED = 0.95  # of the later senders; nearer 1 rules out more of them, in more passes
UP = 1 + 1e-13  # on an SINR, so that rounding cannot hide a step of the rate table


class SinrTable(NamedTuple):
    """Senders (node, state) in node order, with their links. Powers are multiples of the noise."""

    node: Ints  # by sender, its node's place in the order
    start: Ints  # by sender, its first link
    receiver: Ints
    peer: Ints  # the place of the receiver's node; nodes that never send come last
    signal: Floats
    price: Floats  # the weight of a unit of rate
    power: Floats  # by sender and receiver; infinite at the sender's own node
    steps: Floats  # the rate table's rows of (SINR, rate); none for Shannon's formula
    ceiling: Floats  # by an SINR's leading bits, a rate that it does not exceed
    dropped_bits: int
    after_margin: float


class Sending(NamedTuple):
    """The chosen senders. There is one row for each depth, which is their number."""

    sender: Ints
    best: Floats  # by sender, the worth of its best link
    noise: Floats  # by receiver
    link: Ints  # by chosen sender, those that it may still use
    links: Ints  # their number
    against: Floats  # the noise on each of them


class Waiting(NamedTuple):
    """The senders that may follow, in a row for each depth."""

    later: Ints
    size: Ints  # of `later`
    at: Ints  # the next of `later` to try; −1 before they are looked over
    left: Floats  # what the chosen senders are worth beside each of them
    worth: Floats  # by link, beside the chosen senders
    rest: Floats  # see `_room`
    top: Floats  # scratch space for each node's best link out and in


class Trial(NamedTuple):
    """Scratch space, by chosen sender, for trying out who receives from whom."""

    weight: Floats  # of each of its links
    beyond: Floats  # the most that it and the next ones can add
    at: Ints
    peer: Ints
    total: Floats  # of those before it


def _start(t: SinrTable, places: int) -> tuple[Sending, Waiting, Trial]:
    rows, senders = min(t.node[-1] + 1, places // 2) + 2, len(t.node)
    sender, size, at, tried, peer = np.zeros((5, rows), np.int64)
    (best, beyond, total), by_link = np.zeros((3, rows)), (rows, rows, np.diff(t.start).max())
    worth = np.tile(t.price * t.ceiling[t.signal.view(np.int64) >> t.dropped_bits], (rows, 1))
    sending = Sending(
        *(sender, best, np.ones((rows, t.power.shape[1])), np.zeros(by_link, np.int64)),
        *(np.zeros((rows, rows), np.int64), np.zeros(by_link)),
    )
    waiting = Waiting(
        *(np.zeros((rows, senders), np.int64), size, at, np.zeros((rows, senders)), worth),
        *(np.zeros((rows, senders + 1)), np.zeros((2, places))),
    )
    return sending, waiting, Trial(np.zeros(by_link[1:]), beyond, tried, peer, total)


def by_senders(
    links: SinrLinks, order: Ints, cutoff: float, slack: float
) -> Iterator[tuple[float, float]]:
    """The heaviest weight found so far, and one that no slot exceeds. `order` is of the nodes."""
    everyone = np.r_[order, np.setdiff1d(links.rx, order)]
    place, alone = np.zeros(everyone.max() + 1, np.int64), np.zeros(len(order))
    place[everyone] = np.arange(len(everyone))
    np.maximum.at(alone, place[links.tx[links.sender]], links.weight)
    ranked = np.argsort(place[links.tx], kind="stable")
    sender = np.argsort(ranked)[links.sender]
    rows = np.argsort(sender, kind="stable")
    table = SinrTable(
        place[links.tx[ranked]], np.searchsorted(sender[rows], np.arange(len(ranked) + 1)),
        links.receiver[rows], place[links.rx[links.receiver[rows]]], links.signal[rows],
        links.price[rows], links.power[ranked], links.steps, links.ceiling, links.dropped_bits,
        links.after_margin,
    )  # fmt: skip
    before = np.r_[0.0, np.cumsum(alone)]  # what the earlier nodes can add
    most = np.r_[np.full(len(order), np.inf), np.zeros(len(everyone) - len(order) + 1)]
    _, waiting, _ = stack = _start(table, len(most))
    found, unseen, bound = 0.0, 0, before[-1]
    for k in reversed(range(len(order))):
        margin = 1 + slack * (1 - k / len(order)) ** 2
        limits = cutoff - before[k], margin, cutoff
        senders = np.flatnonzero(table.node >= k)
        waiting.later[0, : len(senders)], waiting.size[0] = senders, len(senders)
        waiting.at[0], depth = -1, 0
        while depth >= 0:
            depth, found, steps = _extend(table, *stack, depth, most, k, found, *limits)
            unseen += steps
            if unseen >= STEPS_PER_PAUSE or found > cutoff:
                yield found, bound
                unseen = 0
        most[k] = max(found, min(found * margin, cutoff), cutoff - before[k])
        bound = max(most[k] + before[k], cutoff) if k else most[0]
    yield found, bound


@kernel
def _extend(
    t: SinrTable, sending: Sending, waiting: Waiting, trial: Trial, depth: int, most: Floats,
    first: int, found: float, floor: float, margin: float, cutoff: float,
) -> tuple[int, float, int]:  # fmt: skip
    """Look for slots above the goal that begin at node `first`.

    Returns the depth to go on from (−1 at the end), the heaviest weight found, and the steps taken.
    """
    steps = 0
    while depth >= 0 and steps <= STEPS_PER_PAUSE and not (steps and found > cutoff):
        goal = max(found, min(found * margin, cutoff), floor)
        if waiting.at[depth] < 0:
            waiting.at[depth], steps = 0, steps + _shorten(t, waiting, depth, most, goal)
        n = waiting.at[depth]
        if n == waiting.size[depth] or (depth == 0 and t.node[waiting.later[0, n]] > first):
            depth -= 1
            continue
        waiting.at[depth], steps = n + 1, steps + 1
        if waiting.left[depth, n] + waiting.rest[depth, n] <= goal:
            continue
        room = most[first + 1] if depth == 0 else waiting.rest[depth, n + 1]
        _send(t, sending, waiting, depth, n)
        total, looked = _disturb_chosen(t, sending, depth)
        steps += 2 * looked
        if total + room <= goal:
            continue
        _drop_links(t, sending, depth + 1, total + room, goal)
        if total > found:
            _weigh_links(t, sending, trial, depth + 1)
            found, steps = _assign(t, sending, trial, depth + 1, found), steps + 50
        steps += _list_later(t, sending, waiting, depth, total, room, goal)
        if waiting.size[depth + 1]:
            waiting.at[depth + 1], depth = -1, depth + 1
    return depth, found, steps


@step
def _at_most(t: SinrTable, link: int, noise: float) -> float:
    """A weight that the link does not exceed against this noise."""
    bits = np.float64(t.signal[link] / noise).view(np.int64)
    return t.price[link] * t.ceiling[np.uint64(bits >> t.dropped_bits)]


@step
def _send(t: SinrTable, sending: Sending, waiting: Waiting, depth: int, n: int) -> None:
    """Choose the n-th of `later`, with its links that have a rate."""
    s, count = waiting.later[depth, n], 0
    for link in range(t.start[s], t.start[s + 1]):
        sending.link[depth, depth, count] = link
        sending.against[depth, depth, count] = sending.noise[depth, t.receiver[link]]
        count += waiting.worth[depth, link] > 0
    sending.sender[depth], sending.links[depth, depth] = s, count


@step
def _disturb_chosen(t: SinrTable, sending: Sending, depth: int) -> tuple[float, int]:
    """Add the new sender's power, and keep in the next row the links that still have a rate.

    Returns the sum of each sender's best, which is −∞ if one has none, and the links looked at.
    """
    s, below, total, looked = sending.sender[depth], depth + 1, 0.0, 0
    for d in range(depth, -1, -1):
        best, kept = -np.inf, 0
        for k in range(sending.links[depth, d]):
            link, heard = sending.link[depth, d, k], sending.against[depth, d, k]
            heard += t.power[s, t.receiver[link]] if d < depth else 0.0
            weight = _at_most(t, link, heard)
            if weight > 0:
                sending.link[below, d, kept], sending.against[below, d, kept] = link, heard
                best, kept = max(best, weight), kept + 1
        sending.links[below, d], sending.best[d] = kept, best
        total, looked = total + best, looked + sending.links[depth, d]
        if not kept:
            break
    return total, looked


@step
def _drop_links(t: SinrTable, sending: Sending, depth: int, hope: float, goal: float) -> None:
    """A link that loses too much against its sender's best is no use."""
    for d in range(depth):
        kept = 0
        for k in range(sending.links[depth, d]):
            link, heard = sending.link[depth, d, k], sending.against[depth, d, k]
            if hope + min(_at_most(t, link, heard) - sending.best[d], 0.0) > goal:
                sending.link[depth, d, kept], sending.against[depth, d, kept] = link, heard
                kept += 1
        sending.links[depth, d] = kept


@step
def _weigh_links(t: SinrTable, sending: Sending, trial: Trial, depth: int) -> None:
    """Give the chosen senders' links their true weights."""
    trial.beyond[depth] = 0.0
    for d in range(depth - 1, -1, -1):
        best = 0.0
        for k in range(sending.links[depth, d]):
            link = sending.link[depth, d, k]
            sinr = t.signal[link] / sending.against[depth, d, k]
            rate = 0.0 if len(t.steps) else math.log1p(t.after_margin * sinr) / math.log(2)
            for row in range(len(t.steps)):
                rate = max(rate, t.steps[row, 1] if sinr * UP >= t.steps[row, 0] else 0.0)
            trial.weight[d, k] = t.price[link] * rate
            best = max(best, trial.weight[d, k])
        trial.beyond[d] = trial.beyond[d + 1] + best


@step
def _assign(t: SinrTable, sending: Sending, trial: Trial, depth: int, found: float) -> float:
    """The heaviest way to give each chosen sender a receiving node, or `found` if that is more."""
    d = trial.at[0] = 0
    while d >= 0:
        k = trial.at[d]
        if d == depth or k == sending.links[depth, d]:
            found, d = max(found, trial.total[d]), d - 1
            continue
        trial.at[d], trial.peer[d] = k + 1, t.peer[sending.link[depth, d, k]]
        trial.total[d + 1] = trial.total[d] + trial.weight[d, k]
        usable = trial.total[d + 1] + trial.beyond[d + 1] > found
        for earlier in range(d):
            usable &= trial.peer[earlier] != trial.peer[d]
        if usable:
            d += 1
            trial.at[d] = 0
    return found


@step
def _list_later(
    t: SinrTable, sending: Sending, waiting: Waiting, depth: int,
    total: float, room: float, goal: float,
) -> int:  # fmt: skip
    """Fill the next row: the noise, and the senders beside which the goal stays in reach.

    Returns the steps taken.
    """
    s, below = sending.sender[depth], depth + 1
    for r in range(sending.noise.shape[1]):
        sending.noise[below, r] = sending.noise[depth, r] + t.power[s, r]
    kept, steps, full = 0, waiting.size[depth] + 20, below + 1 == len(sending.sender)
    for n in range(waiting.at[depth], 0 if full else waiting.size[depth]):
        q = waiting.later[depth, n]
        left = total if t.node[q] != t.node[s] else -np.inf
        for d in range(depth, -1, -1):
            if left + room <= goal:
                break
            left += _change(t, sending, below, d, q)
            steps += 2 * sending.links[below, d]
        if left + room > goal:
            waiting.later[below, kept], waiting.left[below, kept] = q, left
            kept += _rate_later(t, sending, waiting, below, q) > 0
            steps += 2 * (t.start[q + 1] - t.start[q])
    waiting.size[below] = kept
    return steps


@step
def _change(t: SinrTable, sending: Sending, depth: int, d: int, q: int) -> float:
    """How the d-th chosen sender's worth changes if q sends too; −∞ if it is left no rate."""
    weight = 0.0
    for k in range(sending.links[depth, d]):
        link = sending.link[depth, d, k]
        heard = sending.against[depth, d, k] + t.power[q, t.receiver[link]]
        weight = max(weight, _at_most(t, link, heard))
    return min(weight - sending.best[d], 0.0) if weight > 0 else -np.inf


@step
def _rate_later(t: SinrTable, sending: Sending, waiting: Waiting, depth: int, q: int) -> float:
    """Note what q's links are worth beside the chosen senders. Returns the best."""
    best = 0.0
    for link in range(t.start[q], t.start[q + 1]):
        weight = _at_most(t, link, sending.noise[depth, t.receiver[link]])
        waiting.worth[depth, link], best = weight, max(best, weight)
    return best


@step
def _shorten(t: SinrTable, waiting: Waiting, depth: int, most: Floats, goal: float) -> int:
    """Drop the later senders that the others cannot make up for, again and again."""
    steps, size = 0, 2 * waiting.size[depth]
    while 0 < waiting.size[depth] < THINNED * size:
        size, kept = waiting.size[depth], 0
        steps += _room(t, waiting, depth, most)
        room = waiting.rest[depth, 0]
        for n in range(size):
            if waiting.left[depth, n] + room > goal:
                waiting.later[depth, kept] = waiting.later[depth, n]
                waiting.left[depth, kept] = waiting.left[depth, n]
                waiting.rest[depth, kept], kept = waiting.rest[depth, n], kept + 1
        waiting.size[depth], waiting.rest[depth, kept] = kept, 0.0
    return steps


@step
def _room(t: SinrTable, waiting: Waiting, depth: int, most: Floats) -> int:
    """rest[n]: what `later` can add from n on. Returns the steps taken.

    A node sends once at most, receives once at most, and is an end of one link at most.
    """
    size, top, steps = waiting.size[depth], waiting.top, 20 + len(most)
    for i in range(len(most)):
        top[0, i] = top[1, i] = 0.0
    out = into = ends = beyond = 0.0
    for n in range(size - 1, -1, -1):
        s, i = waiting.later[depth, n], t.node[waiting.later[depth, n]]
        if n + 1 < size and t.node[waiting.later[depth, n + 1]] != i:
            beyond = waiting.rest[depth, n + 1]
        for link in range(t.start[s], t.start[s + 1]):
            weight = waiting.worth[depth, link]
            out, ends = _raise_top(top, 0, i, weight, out, ends)
            into, ends = _raise_top(top, 1, t.peer[link], weight, into, ends)
        steps += t.start[s + 1] - t.start[s]
        waiting.rest[depth, n] = min(out, into, ends / 2, beyond + top[0, i], most[i])
    return steps


@step
def _raise_top(
    top: Floats, side: int, node: int, weight: float, total: float, ends: float
) -> tuple[float, float]:
    """Let a link count at one of its ends, and return the new sums of that side and of both."""
    if weight > top[side, node]:
        ends += max(weight - max(top[0, node], top[1, node]), 0.0)
        total, top[side, node] = total + weight - top[side, node], weight
    return total, ends
