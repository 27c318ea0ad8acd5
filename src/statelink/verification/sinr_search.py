"""Whether any slot under SINR outweighs a cutoff, by branch and bound over who sends.

Another sender never raises a rate. So whatever follows from the chosen senders is worth at most
their present worth, plus that of further senders who are disturbed by the chosen ones alone.

A slot's senders are taken in bands of their final weight, heaviest band first, and by number within
a band. A chosen sender must stay in its band, and no later one counts for more than that band. With
a single band the nodes' order is all that counts, and `most[k]` then bounds the slots whose senders
all come from node k on; it is found for the last node first. `_extend` is the search itself.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import cycle
from typing import NamedTuple

import numpy as np

from statelink.arrays import Floats, Ints
from statelink.budget.capacity import rate_steps, spectral_efficiency
from statelink.compiled import kernel, step
from statelink.node_orders import sweep
from statelink.verification.candidates import Candidates, rows_by
from statelink.verification.topology import Topology

STEPS_PER_PAUSE = 2_000_000  # fewer keep a deadline more closely, and cost more calls
# The bands' edges, as parts of the cutoff. Narrower bands bound better, and branch more.
BANDS = np.array([np.inf, 0.4, 0.22, 0.14, 0.09, 0.05, 0.0])
DROPPED_BITS = 45  # of an SINR whose rate is looked up; fewer bound better, from a larger table
TRIAL = 1.2  # times the cutoff, for the race; nearer 1 picks the winner better, and takes longer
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


class Sending(NamedTuple):
    """The chosen senders. There is one row for each depth, which is their number."""

    sender: Ints
    band: Ints  # of that sender, or the one being tried
    best: Floats  # by sender, the worth of its best link
    noise: Floats  # by receiver
    link: Ints  # by chosen sender, those that it may still use
    links: Ints  # their number
    against: Floats  # the noise on each of them


class Waiting(NamedTuple):
    """The senders that may follow, in a row for each depth."""

    later: Ints
    size: Ints  # of `later`
    at: Ints  # the next of `later` to try; −1 before a band begins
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
    sender, band, size, at, tried, peer = np.zeros((6, rows), np.int64)
    (best, beyond, total), by_link = np.zeros((3, rows)), (rows, rows, np.diff(t.start).max())
    worth = np.tile(t.price * t.ceiling[t.signal.view(np.int64) >> DROPPED_BITS], (rows, 1))
    sending = Sending(
        *(sender, band, best, np.ones((rows, t.power.shape[1])), np.zeros(by_link, np.int64)),
        *(np.zeros((rows, rows), np.int64), np.zeros(by_link)),
    )
    waiting = Waiting(
        *(np.zeros((rows, senders), np.int64), size, at, np.zeros((rows, senders)), worth),
        *(np.zeros((rows, senders + 1)), np.zeros((2, places))),
    )
    return sending, waiting, Trial(np.zeros(by_link[1:]), beyond, tried, peer, total)


class SinrGroup:
    def __init__(self, topology: Topology, links: Candidates) -> None:
        radio = topology.scenario.radio_of(links.tx[0])
        stride = int(max(links.u.max(), links.v.max())) + 1
        senders, self.sender = np.unique(links.tx * stride + links.u, return_inverse=True)
        receivers, self.receiver = np.unique(links.rx * stride + links.v, return_inverse=True)
        self.tx, self.rx, self.weight = senders // stride, receivers // stride, links.weight
        above_noise_db = np.full((len(senders), len(receivers)), np.inf)
        listening = rows_by(self.rx)
        for i, rows in rows_by(self.tx).items():
            for j in listening.keys() - {i}:
                dbm = topology.dbm(i, j)[
                    senders[rows, None] % stride, receivers[listening[j]] % stride
                ]
                above_noise_db[rows[:, None], listening[j]] = dbm - radio.noise_dbm
        self.power = 10 ** (above_noise_db / 10)
        self.signal = self.power[self.sender, self.receiver]
        self.price = links.weight / spectral_efficiency(
            radio, above_noise_db[self.sender, self.receiver]
        )
        snr_db, rate = np.array(rate_steps(radio)).reshape(-1, 2).T
        with np.errstate(over="ignore"):
            self.steps = np.c_[10 ** (snr_db / 10), rate]
        ends = (np.arange(1, 2047 << 52 - DROPPED_BITS) << DROPPED_BITS).view(np.float64)
        self.ceiling = np.r_[0.0, spectral_efficiency(radio, 10 * np.log10(ends[1:]) + 1e-9)]
        self.nodes, self.place = np.unique(links.tx, return_inverse=True)
        self.alone = np.zeros(len(self.nodes))
        np.maximum.at(self.alone, self.place, self.weight)

    def decide(self, cutoff: float, slack: float) -> Iterator[tuple[float, float]]:
        """Bounds on the optimum, from the search that is the first to prove a looser one."""
        trials = list(self.searches(TRIAL * cutoff, TRIAL * (1 + slack) - 1))
        for k in cycle(range(len(trials))):
            yield (bounds := next(trials[k]))
            if bounds[1] <= TRIAL * cutoff:
                break
        yield from list(self.searches(cutoff, slack))[k]

    def searches(self, cutoff: float, slack: float) -> Iterator[Iterator[tuple[float, float]]]:
        """By bands, which suits a crowd; then from end to end, which suits a wide network."""
        yield self._search(np.argsort(-self.alone, kind="stable"), BANDS * cutoff, cutoff, 0.0)
        heard = np.array(
            [np.median(self.power[rows], axis=0) for rows in rows_by(self.tx).values()]
        )
        kept = self.signal / (self.signal + heard[:, self.receiver])
        near = np.array([np.bincount(self.place, self.weight * (1 - row)) for row in kept])
        near /= np.bincount(self.place, self.weight)
        along = sweep(near + near.T + 1e-9)
        for order in (along, along[::-1]):
            yield self._search(order, BANDS[[0, -1]], cutoff, slack)

    def _search(
        self, order: Ints, bands: Floats, cutoff: float, slack: float
    ) -> Iterator[tuple[float, float]]:
        """Bounds on the optimum, ever closer."""
        everyone = np.r_[self.nodes[order], np.setdiff1d(self.rx, self.nodes)]
        place = np.zeros(everyone.max() + 1, np.int64)
        place[everyone] = np.arange(len(everyone))
        ranked = np.argsort(place[self.tx], kind="stable")
        sender = np.argsort(ranked)[self.sender]
        links = np.argsort(sender, kind="stable")
        table = SinrTable(
            place[self.tx[ranked]],
            np.searchsorted(sender[links], np.arange(len(ranked) + 1)),
            *(self.receiver[links], place[self.rx[self.receiver[links]]]),
            *(self.signal[links], self.price[links], self.power[ranked], self.steps, self.ceiling),
        )
        before = np.r_[0.0, np.cumsum(self.alone[order])]  # what the earlier nodes can add
        most = np.r_[np.full(len(order), np.inf), np.zeros(len(everyone) - len(order) + 1)]
        sending, waiting, _ = stack = _start(table, len(most))
        found, unseen, bound = 0.0, 0, before[-1]
        for k in reversed(range(len(order) if len(bands) == 2 else 1)):
            margin = 1 + slack * (1 - k / len(order)) ** 2
            limits = cutoff - before[k], margin, cutoff
            senders = np.flatnonzero(table.node >= k)
            waiting.later[0, : len(senders)], waiting.size[0] = senders, len(senders)
            sending.band[0], waiting.at[0], depth = 0, -1, 0
            while depth >= 0:
                depth, found, steps = _extend(table, *stack, depth, bands, most, k, found, *limits)
                unseen += steps
                if unseen >= STEPS_PER_PAUSE or found > cutoff:
                    yield found, bound
                    unseen = 0
            most[k] = max(found, min(found * margin, cutoff), cutoff - before[k])
            bound = max(most[k] + before[k], cutoff) if k else most[0]
        yield found, bound


@kernel
def _extend(
    t: SinrTable, sending: Sending, waiting: Waiting, trial: Trial, depth: int, bands: Floats,
    most: Floats, first: int, found: float, floor: float, margin: float, cutoff: float,
) -> tuple[int, float, int]:  # fmt: skip
    """Look for slots above the goal: all of them or, with one band, those that begin at `first`.

    Returns the depth to go on from (−1 at the end), the heaviest weight found, and the steps taken.
    """
    steps = 0
    while depth >= 0 and steps <= STEPS_PER_PAUSE and not (steps and found > cutoff):
        goal, b = max(found, min(found * margin, cutoff), floor), sending.band[depth]
        if waiting.at[depth] < 0:
            waiting.at[depth] = _first_in_band(sending, waiting, depth)
            steps += _room(t, waiting, depth, most, waiting.at[depth], bands[b], bands[b + 1])
        n, leading = waiting.at[depth], depth == 0 and len(bands) == 2
        if n == waiting.size[depth] or (leading and t.node[waiting.later[0, n]] > first):
            if bands[b + 1] > 0 and _in_reach(waiting, depth, goal):
                sending.band[depth], waiting.at[depth] = b + 1, -1
            else:
                depth -= 1
            continue
        waiting.at[depth], steps = n + 1, steps + 1
        if waiting.left[depth, n] + waiting.rest[depth, n] <= goal:
            continue
        room = most[first + 1] if leading else waiting.rest[depth, n + 1]
        _send(t, sending, waiting, depth, n, bands[b + 1])
        total, looked = _disturb_chosen(t, sending, depth, bands)
        steps += 2 * looked
        if total + room <= goal:
            continue
        _drop_links(t, sending, depth + 1, total + room, goal)
        if total > found:
            _weigh_links(t, sending, trial, depth + 1)
            found, steps = _assign(t, sending, trial, depth + 1, found), steps + 50
        steps += _list_later(t, sending, waiting, depth, bands, total, room, goal)
        steps += _shorten(t, waiting, depth + 1, most, goal)
        if waiting.size[depth + 1]:
            depth += 1
            sending.band[depth], waiting.at[depth] = b, -1
    return depth, found, steps


@step
def _at_most(t: SinrTable, link: int, noise: float) -> float:
    """A weight that the link does not exceed against this noise."""
    bits = np.float64(t.signal[link] / noise).view(np.int64)
    return t.price[link] * t.ceiling[np.uint64(bits >> DROPPED_BITS)]


@step
def _first_in_band(sending: Sending, waiting: Waiting, depth: int) -> int:
    """In the last chosen sender's own band, only higher numbers may follow it."""
    n = 0
    if depth and sending.band[depth] == sending.band[depth - 1]:
        while n < waiting.size[depth] and waiting.later[depth, n] < sending.sender[depth - 1]:
            n += 1
    return n


@step
def _in_reach(waiting: Waiting, depth: int, goal: float) -> bool:
    """Whether senders of the lighter bands could still lift the slot above the goal."""
    left = -np.inf
    for n in range(waiting.size[depth]):
        left = max(left, waiting.left[depth, n])
    return left + waiting.rest[depth, waiting.size[depth]] > goal


@step
def _send(t: SinrTable, sending: Sending, waiting: Waiting, depth: int, n: int, low: float) -> None:
    """Choose the n-th of `later`, with its links that are worth `low` at least."""
    s, count = waiting.later[depth, n], 0
    for link in range(t.start[s], t.start[s + 1]):
        sending.link[depth, depth, count] = link
        sending.against[depth, depth, count] = sending.noise[depth, t.receiver[link]]
        count += waiting.worth[depth, link] >= low
    sending.sender[depth], sending.links[depth, depth] = s, count


@step
def _disturb_chosen(t: SinrTable, sending: Sending, depth: int, bands: Floats) -> tuple[float, int]:
    """Add the new sender's power, and keep in the next row the links that stay in their band.

    Returns the sum of each sender's best, which is −∞ if one has none, and the links looked at.
    """
    s, below, total, looked = sending.sender[depth], depth + 1, 0.0, 0
    for d in range(depth, -1, -1):
        high, low, best, kept = bands[sending.band[d]], bands[sending.band[d] + 1], -np.inf, 0
        for k in range(sending.links[depth, d]):
            link, heard = sending.link[depth, d, k], sending.against[depth, d, k]
            heard += t.power[s, t.receiver[link]] if d < depth else 0.0
            weight = _at_most(t, link, heard)
            if weight > 0 and weight >= low:
                sending.link[below, d, kept], sending.against[below, d, kept] = link, heard
                best, kept = max(best, min(weight, high)), kept + 1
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
            rate = 0.0 if len(t.steps) else math.log1p(sinr) / math.log(2)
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
    t: SinrTable, sending: Sending, waiting: Waiting, depth: int, bands: Floats,
    total: float, room: float, goal: float,
) -> int:  # fmt: skip
    """Fill the next row: the noise, and the senders beside which the goal stays in reach.

    One from before the new sender may only join in a lighter band. Returns the steps taken.
    """
    s, b, below, after = sending.sender[depth], sending.band[depth], depth + 1, waiting.at[depth]
    for r in range(sending.noise.shape[1]):
        sending.noise[below, r] = sending.noise[depth, r] + t.power[s, r]
    kept, steps, full = 0, waiting.size[depth] + 20, below + 1 == len(sending.band)
    for n in range(0 if bands[b + 1] else after, 0 if full else waiting.size[depth]):
        q = waiting.later[depth, n]
        left = total if t.node[q] != t.node[s] else -np.inf
        for d in range(depth, -1, -1):
            if left + room <= goal:
                break
            left += _change(t, sending, below, d, q, bands[sending.band[d] + 1])
            steps += 2 * sending.links[below, d]
        if left + room > goal:
            waiting.later[below, kept], waiting.left[below, kept] = q, left
            kept += (
                _rate_later(t, sending, waiting, below, q, bands[b if n >= after else b + 1]) > 0
            )
            steps += 2 * (t.start[q + 1] - t.start[q])
    waiting.size[below] = kept
    return steps


@step
def _change(t: SinrTable, sending: Sending, depth: int, d: int, q: int, low: float) -> float:
    """How the d-th chosen sender's worth changes if q sends too; −∞ if it falls below `low`."""
    weight = 0.0
    for k in range(sending.links[depth, d]):
        link = sending.link[depth, d, k]
        heard = sending.against[depth, d, k] + t.power[q, t.receiver[link]]
        weight = max(weight, _at_most(t, link, heard))
    return min(weight - sending.best[d], 0.0) if weight > 0 and weight >= low else -np.inf


@step
def _rate_later(
    t: SinrTable, sending: Sending, waiting: Waiting, depth: int, q: int, high: float
) -> float:
    """Note what q's links are worth beside the chosen senders, up to `high`. Returns the best."""
    best = 0.0
    for link in range(t.start[q], t.start[q + 1]):
        weight = min(_at_most(t, link, sending.noise[depth, t.receiver[link]]), high)
        waiting.worth[depth, link], best = weight, max(best, weight)
    return best


@step
def _shorten(t: SinrTable, waiting: Waiting, depth: int, most: Floats, goal: float) -> int:
    """Drop the later senders that the others cannot make up for, again and again."""
    steps, size = 0, 2 * waiting.size[depth]
    while 0 < waiting.size[depth] < THINNED * size:
        size, kept = waiting.size[depth], 0
        steps += _room(t, waiting, depth, most, size, np.inf, np.inf)
        for n in range(size):
            if waiting.left[depth, n] + waiting.rest[depth, size] > goal:
                waiting.later[depth, kept] = waiting.later[depth, n]
                waiting.left[depth, kept], kept = waiting.left[depth, n], kept + 1
        waiting.size[depth] = kept
    return steps


@step
def _room(
    t: SinrTable, waiting: Waiting, depth: int, most: Floats, first: int, high: float, low: float
) -> int:
    """rest[n]: what `later` can add, with those from n on worth up to `high` and others to `low`.

    A node sends once at most, receives once at most, and is an end of one link at most. Returns the
    steps taken.
    """
    size, top, steps = waiting.size[depth], waiting.top, _tops(t, waiting, depth, low)
    out = into = ends = 0.0
    for i in range(len(most) - 1, -1, -1):
        out, into = min(out + top[0, i], most[i]), into + top[1, i]
        ends += max(top[0, i], top[1, i])
    waiting.rest[depth, size] = beyond = min(out, into, ends / 2)
    for n in range(size - 1, first - 1, -1):
        s, i = waiting.later[depth, n], t.node[waiting.later[depth, n]]
        if n + 1 < size and t.node[waiting.later[depth, n + 1]] != i:
            beyond = waiting.rest[depth, n + 1]
        for link in range(t.start[s], t.start[s + 1]):
            weight = min(waiting.worth[depth, link], high)
            out, ends = _raise_top(top, 0, i, weight, out, ends)
            into, ends = _raise_top(top, 1, t.peer[link], weight, into, ends)
        steps += t.start[s + 1] - t.start[s]
        rest = min(out, into, ends / 2, beyond + top[0, i])
        waiting.rest[depth, n] = rest if low else min(rest, most[i])
    return steps


@step
def _tops(t: SinrTable, waiting: Waiting, depth: int, low: float) -> int:
    """Find each node's best link out and in, while none counts for more than `low`."""
    top, steps = waiting.top, 20 + waiting.top.shape[1]
    for i in range(top.shape[1]):
        top[0, i] = top[1, i] = 0.0
    for n in range(waiting.size[depth] if low else 0):
        s = waiting.later[depth, n]
        for link in range(t.start[s], t.start[s + 1]):
            weight, i, j = min(waiting.worth[depth, link], low), t.node[s], t.peer[link]
            top[0, i], top[1, j] = max(top[0, i], weight), max(top[1, j], weight)
        steps += t.start[s + 1] - t.start[s]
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
